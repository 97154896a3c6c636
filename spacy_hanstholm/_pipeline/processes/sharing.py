"""Shares the texts of one call of `nlp.pipe` among processes, and hands on their Docs in order."""

import multiprocessing
import sys
import traceback
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, suppress
from itertools import count
from typing import Any, NamedTuple

from spacy.errors import Errors
from spacy.language import Language
from spacy.tokens import Doc
from spacy.tokens.underscore import Underscore

from ..._errors import HanstholmError
from ..._process_pool import MAIN_GUARD, NotStartedError, ProcessPool, Start, ahead
from .packing import pack, unpack

# A batch of long texts ends here, so that all the workers get some.
_CHARACTERS = 100_000
_CHARACTERS_PER_TOKEN = 5
_BATCHES_PER_WORKER = 2


class _Texts(NamedTuple):
    """In `texts`, the class `Doc` stands for the next one of `docs`."""

    texts: list[Any]
    docs: bytes | None


class _Results(NamedTuple):
    """A handler of errors may have dropped some Docs, so each has its number in the batch."""

    docs: bytes
    numbers: list[int | None]


def pipe_in_processes(
    nlp: Language,
    texts: Iterable[Any],
    n_process: int,
    *,
    as_tuples: bool = False,
    batch_size: int | None = None,
    disable: Iterable[str] = (),
    component_cfg: dict[str, dict[str, Any]] | None = None,
) -> Iterator[Any]:
    """The contexts of `as_tuples` stay in this process."""
    n_process = multiprocessing.cpu_count() if n_process == -1 else n_process
    disable = disable if isinstance(disable, str) else list(disable)
    work = _Work(nlp, batch_size=batch_size, disable=disable, component_cfg=component_cfg)
    pairs = texts if as_tuples else ((text, None) for text in texts)
    batches = _batches(pairs, batch_size or nlp.batch_size)
    start: Start = "fork" if multiprocessing.get_start_method() == "fork" else "spawn"
    with closing(ProcessPool(work, n_process, start)) as pool:

        def submit(batch: Sequence[Any]) -> Any:
            return pool.submit(_to_send([text for text, _ in batch]))

        for batch, future in ahead(batches, submit, lambda: _BATCHES_PER_WORKER * n_process):
            try:
                results = future.result()
            except NotStartedError:
                raise HanstholmError(f"{MAIN_GUARD}, or leave out `n_process`.") from None
            except ChildProcessError:
                raise HanstholmError(
                    "A process of `nlp.pipe` died, perhaps for lack of memory. Try again with a "
                    "smaller `n_process`."
                ) from None
            if isinstance(results, str):
                error = ValueError(Errors.E871.format(error=results))
                nlp.default_error_handler(None, None, None, error)
                continue
            for doc, number in zip(unpack(results.docs, nlp.vocab), results.numbers):
                yield (doc, None if number is None else batch[number][1]) if as_tuples else doc


def _batches(pairs: Iterable[Any], size: int) -> Iterator[list[Any]]:
    batch, n_characters = [], 0
    for text, context in pairs:
        batch.append((text, context))
        if isinstance(text, str | Doc):
            n_characters += len(text) * (1 if isinstance(text, str) else _CHARACTERS_PER_TOKEN)
        if len(batch) >= size or n_characters >= _CHARACTERS:
            yield batch
            batch, n_characters = [], 0
    if batch:
        yield batch


def _to_send(texts: list[Any]) -> _Texts:
    docs = [text for text in texts if isinstance(text, Doc)]
    return _Texts([Doc if isinstance(t, Doc) else t for t in texts], pack(docs) if docs else None)


class _Work:
    """What a worker does with a batch. As on spaCy's route, an error returns as its traceback."""

    def __init__(self, nlp: Language, **options: Any) -> None:
        self.nlp, self.options = nlp, options

    def __getstate__(self) -> Any:
        return self.__dict__, Underscore.get_state()

    def __setstate__(self, state: Any) -> None:
        self.__dict__ = state[0]
        Underscore.load_state(state[1])

    def __call__(self, batch: _Texts) -> _Results | str:
        try:
            given = unpack(batch.docs, self.nlp.vocab) if batch.docs else iter(())
            texts = (next(given) if text is Doc else text for text in batch.texts)
            pairs = list(self.nlp.pipe(zip(texts, count()), as_tuples=True, **self.options))
            return _Results(pack([doc for doc, _ in pairs]), [number for _, number in pairs])
        except Exception:
            return traceback.format_exc()
        finally:
            # The pool kills its workers, and what a component has printed must not go with them.
            for stream in sys.stdout, sys.stderr:
                with suppress(AttributeError, OSError, ValueError):
                    stream.flush()
