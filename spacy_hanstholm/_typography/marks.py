"""The marks that end or close a sentence, in every script. No other file lists them.

The strings are for use in a character class of a regular expression, and with `in`.
"""

import re

# Besides `.`, which also ends abbreviations and stands in numbers.
SCRIPT_STOPS = "。｡।॥۔։።܁܂။។៕།༎᙮᠃᠉᱾᱿᭞᭟꧈꧉꩝꩞꩟꯫꓿꘎꛳꡶꡷꣎꣏꤯᰻᰼᜵᜶᪨᪩᪪᪫"
SCRIPT_EXCLAMATIONS = "！？؟‽‼⁇⁈⁉﹖﹗፧⸮꘏꛷᥄᥅\u037e"
# These end a sentence, and have no other use.
SCRIPT_FINALS = SCRIPT_STOPS + SCRIPT_EXCLAMATIONS
EXCLAMATIONS = "!?" + SCRIPT_EXCLAMATIONS
FINALS = ".…" + SCRIPT_STOPS + EXCLAMATIONS
FINAL_TOKENS = frozenset([*FINALS, "..."])
# What can stand for a script's usual stop at the end of a sentence.
ALTERNATIVES = {"。": "！？", "।": "?!॥", "۔": "؟!", "։": "!", "።": "፧?!", "။": "?!", "។": "?!៕"}

# Which way a quote faces differs by language: `“` opens in English, and closes in German.
QUOTES = "\"'“”‘’«»‹›＂"
OPENING_QUOTES = "“‘«‹"
CLOSING_BRACKETS = ")」』）》〉】"
CLOSERS = QUOTES + CLOSING_BRACKETS
CLOSING = f"[{re.escape(CLOSERS)}]{{0,3}}"
COMMAS = ",，、،"
COLONS = ":："
BULLETS = "•◦‣⁃∙·▪▫■□●○◆◇►▸▶➢➤☐\uf0a7\uf0b7"  # The last two are Word's, from its symbol fonts.

# The soft hyphen, zero-width spaces and marks of direction. The two joiners are not among them,
# since they are part of the spelling in Persian, in India's scripts and in emoji.
INVISIBLE = (
    "\u00ad\u061c\u200b\u200e\u200f\u202a\u202b\u202c\u202d\u202e"
    "\u2060\u2066\u2067\u2068\u2069\ufeff"
)
