from collections.abc import Sequence
from typing import Any

from numpy import ndarray
from spacy.tokens import Doc
from spacy.vocab import Vocab

def gather(
    docs: Sequence[Doc], attributes: list[int]
) -> tuple[ndarray, list[int], list[Vocab], list[dict[Any, Any]], set[Any]]: ...
