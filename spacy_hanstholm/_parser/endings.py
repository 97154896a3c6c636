"""How a sentence can end: a final mark, and the quotes, footnote marks or emphasis after it."""

import re

SUPERSCRIPTS = "⁰¹²³⁴-⁹"
_CLOSING = "[\"'”’»)]{0,3}"
_NOTE = (
    rf"[*_`~†‡§¶]|[{SUPERSCRIPTS}][,˒⁻–-]?|\[[^\[\]]{{1,24}}\]"
    r"| \[(?:\^?\d[\d, –-]{0,20}|[a-z]|[a-z]+ (?:\d+|needed))\]"
)
_NUMBERS = r"\d{1,3}(?:[,–-]\d{1,3}){0,8}"
# After a digit, more digits are decimals.
ENDING = re.compile(
    rf"(?P<mark>[.!?…]){_CLOSING}"
    rf"(?P<tail>(?:(?:{_NOTE}){_CLOSING}){{1,8}}|(?P<numbers>(?<!\d\.){_NUMBERS}))?$"
)
