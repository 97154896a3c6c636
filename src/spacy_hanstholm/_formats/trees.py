"""Check that heads form a tree, before any code that would loop on a cycle sees them."""

from collections.abc import Sequence

from .._errors import HanstholmError
from .messages import line_error, shorten
from .sentence import ROOT, Sentence

WAY_OUT = (
    "Correct the head, or skip such sentences with --skip-invalid "
    "(skip_invalid = true in a config)."
)


def find_fault(heads: Sequence[int | None]) -> tuple[int, str] | None:
    """Return a word that keeps the heads from being a tree, and how; None if there is none.

    Several roots are allowed, as in CoNLL-X, and so are words without a head.
    """
    for word, head in enumerate(heads):
        if head is not None and not ROOT <= head < len(heads):
            return word, f"has a head outside the sentence, which has {len(heads)} words"
    # Walk up from each word until a word that has been seen: on this walk, it closes a cycle.
    seen_from = [-1] * len(heads)
    for start in range(len(heads)):
        node: int | None = start
        while node is not None and node != ROOT:
            if seen_from[node] == start:
                own = heads[node] == node
                return node, "is its own head" if own else "is in a cycle of heads"
            if seen_from[node] >= 0:
                break
            seen_from[node] = start
            node = heads[node]
    return None


def check_tree(sentence: Sentence) -> None:
    """Raise HanstholmError, with the file and line, if the sentence's heads are no tree."""
    if fault := find_fault(sentence.heads):
        word, cause = fault
        problem = f"'{shorten(sentence.forms[word])}' {cause}. {WAY_OUT}"
        if sentence.lines:
            raise line_error(sentence.source, *sentence.lines[word], problem)
        raise HanstholmError(f"In the sentence '{shorten(sentence.text)}', {problem}")
