"""Check that heads form a tree, before any code that would loop on a cycle sees them."""

from ..._errors import HanstholmError
from ..._heads import find_fault
from ..._rows.sentence import Sentence
from ..files.messages import SKIP_HINT, line_error, shorten

WAY_OUT = f"Correct the head. {SKIP_HINT}"


def check_tree(sentence: Sentence) -> None:
    """Raise HanstholmError, with the file and line, if the sentence's heads are no tree."""
    if fault := find_fault(sentence.heads):
        word, cause = fault
        problem = f"'{shorten(sentence.forms[word])}' {cause}. {WAY_OUT}"
        if sentence.lines:
            raise line_error(sentence.source, *sentence.lines[word], problem)
        raise HanstholmError(f"In the sentence '{shorten(sentence.text)}', {problem}")
