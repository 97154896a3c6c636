"""From the tags that a file has, in IOB1, IOB2, BILOU or BIOES, to IOB2."""

import re

from ..._errors import HanstholmError
from ..._rows.entities import OUTSIDE
from ..._rows.sentence import Sentence
from ..files.messages import SKIP_HINT, line_error, shorten

TAG = re.compile(r"([BILUES])[-_](\S.*)", re.IGNORECASE)
_SECOND_TAG = re.compile(r"[|+,;/ #](?:[BILUES]-\w|O$)")
_BILOU = {"E": "L", "S": "U"}


def to_iob2(sentence: Sentence) -> list[str]:
    """Raises HanstholmError, with the line, for an unknown scheme or entities that overlap.

    No tag means one thing in one scheme and another in the next, so a file need not name its own.
    """
    tags = []
    open_label = ""
    is_begun = False  # By a B that IOB1 would not have, so that the next entity needs a B too.
    for word, tag in enumerate(sentence.entities):
        if tag in (OUTSIDE, "o", ""):
            tags.append(tag.upper())
            open_label, is_begun = "", False
            continue
        if not (match := TAG.fullmatch(tag)):
            raise _error(
                sentence,
                word,
                "is of an unknown scheme. Use IOB1, IOB2 or BILOU tags, such as B-PER, I-PER and O",
            )
        if _SECOND_TAG.search(tag):
            raise _error(sentence, word, "puts the word in overlapping entities. Keep one of them")
        prefix, label = _BILOU.get(match[1].upper(), match[1].upper()), match[2]
        continues = prefix in "IL" and label == open_label
        if not continues and (prefix == "L" or (prefix == "I" and is_begun)):
            before = f"follows an entity of {shorten(open_label)}" if open_label else "has no start"
            raise _error(sentence, word, f"{before}. Entities cannot overlap, so correct the tags")
        tags.append(("I-" if continues else "B-") + label)
        if prefix in "LU":
            open_label, is_begun = "", False
        elif not continues:
            open_label, is_begun = label, prefix == "B" and label != open_label
    return tags


def _error(sentence: Sentence, word: int, problem: str) -> HanstholmError:
    problem = f"the entity tag '{shorten(sentence.entities[word])}' {problem}. {SKIP_HINT}"
    return line_error(sentence.source, *sentence.lines[word], problem)
