"""How a sentence can end: a final mark, and the quotes, footnote marks or emphasis after it."""

import re

from ..._typography.marks import CLOSING, FINALS

# For classes of characters.
MARKUP = "*_`~"
NOTE_SIGNS = "†‡⁰¹²³⁴-⁹ᵃᵇᶜᵈᵉᶠ"

_NUMBERS = r"\d{1,3}(?:(?:[,–-]|,[ ])\d{1,3}){0,8}"
# After a space, only what cannot begin the next sentence is a note.
_NOTE = rf"""[{MARKUP}§¶] | [,˒⁻–-]? \ ? [{NOTE_SIGNS}] | \({_NUMBERS}\)
           | [,–-]? \[ [^\[\]]{{1,24}} \]
           | \ \[ (?: \^?{_NUMBERS} | [a-z] | [a-z]+\ (?:\d+|needed) ) \]"""
# After a digit, more digits are decimals.
ENDING = re.compile(
    rf"""(?P<mark>[{FINALS}]) {CLOSING}
         (?P<tail> (?:(?:{_NOTE}){CLOSING}){{1,8}} | (?P<numbers>(?<!\d\.){_NUMBERS}) )? $""",
    re.VERBOSE,
)
