"""The batcher `spacy_hanstholm.batch_by_pass.v1`."""

from collections.abc import Callable, Iterable, Iterator, Sized
from itertools import islice
from typing import Any

from .._checks import check_int


def create_batcher(steps: int = 100) -> Callable[[Iterable[Any]], Iterator[list[Any]]]:
    """Cut every pass into the same number of steps, whatever the size of the corpus.

    With `eval_frequency = steps`, spaCy then evaluates at the end of each pass, the last one too.
    The models learn word by word, so the size of a batch does not affect them.
    """
    return _PassBatcher(check_int("steps", steps, 1, 1_000_000))


class _PassBatcher:
    # Enough for a batch of single sentences to be read as running text.
    SMALLEST = 8

    def __init__(self, steps: int) -> None:
        self.steps = steps
        self.has_started = False

    def __call__(self, items: Iterable[Any]) -> Iterator[list[Any]]:
        # A stream knows its length, and must not be listed.
        items = items if isinstance(items, Sized) else list(items)
        left, rest = len(items), iter(items)
        if not self.has_started:
            # spaCy counts from step 0, evaluates after it, and needs its losses.
            self.has_started = True
            yield list(islice(rest, 1))
            left -= 1
        for steps_left in range(self.steps, 0, -1):
            size = max(self.SMALLEST, -(-left // steps_left))
            left -= size
            yield list(islice(rest, size))
