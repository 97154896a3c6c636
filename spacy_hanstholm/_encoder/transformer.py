"""Runs a converted encoder: texts to pieces, and pieces to vectors."""

import json
import multiprocessing
import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import ctranslate2
import numpy
from tokenizers import Tokenizer

from .._errors import HanstholmError
from .checkpoint import CONFIG, TOKENIZER
from .conversion import first_position

# Attention costs the square of a window's length.
_LONGEST_WINDOW = 512
_PIECES_PER_CALL = 256


class Window(NamedTuple):
    """Some of a text's pieces from `start`, of which those from `first` to `end` are wanted."""

    text: int
    ids: list[int]
    start: int
    first: int
    end: int


class Transformer:
    def __init__(self, folder: Path, gpu_id: int) -> None:
        self.n_threads = 1 if gpu_id >= 0 else _count_threads()
        try:
            config = json.loads((folder / f"source_{CONFIG}").read_bytes())
            self._tokenizer = Tokenizer.from_file(str(folder / TOKENIZER))
            # One thread to a batch, since those that share one spin while they wait for a core.
            self._model = ctranslate2.Encoder(
                str(folder),
                "cuda" if gpu_id >= 0 else "cpu",
                device_index=max(gpu_id, 0),
                compute_type="int8",
                inter_threads=self.n_threads,
                intra_threads=1,
            )
        except Exception as error:  # The tokenizer raises nothing more exact.
            raise HanstholmError(
                f"Cannot open the converted encoder: {error}. To convert it again, delete {folder}."
            ) from None
        self._tokenizer.no_truncation()
        self._tokenizer.no_padding()
        self._marks = self._tokenizer.encode("").ids
        self._tokenizer.encode_special_tokens = True  # `<s>` in a text is text.
        self.width: int = config["hidden_size"]
        n_positions = config["max_position_embeddings"] - first_position(config)
        self._room = min(n_positions, _LONGEST_WINDOW) - 2
        self._n_ids = config["vocab_size"]
        if len(self._marks) != 2 or self._room < 1:
            raise HanstholmError(
                f"The encoder's {TOKENIZER} must put one mark before a text and one after it, as "
                "those of BERT and RoBERTa do, and its positions must leave room between them."
            )

    def cut(self, text: str) -> tuple[list[int], numpy.ndarray]:
        """The ids of a text's pieces, and the (start, end) characters of each."""
        pieces = self._tokenizer.encode(text, add_special_tokens=False)
        if max(ids := pieces.ids, default=0) >= self._n_ids:
            raise HanstholmError(f"The encoder's {TOKENIZER} has pieces that its weights lack.")
        if not ids:  # Its words must have a vector all the same.
            return self._marks[1:], numpy.array([[0, len(text)]])
        return ids, numpy.array(pieces.offsets)

    def encode(self, texts: Sequence[list[int]]) -> Iterator[tuple[int, int, numpy.ndarray]]:
        """Runs of vectors, each after the number of its text and that of its first piece.

        A batch has windows of one length. Padding would cost time, and would make a text's
        vectors depend on the other texts.
        """
        windows = [window for n, ids in enumerate(texts) for window in self._windows(n, ids)]
        windows.sort(key=lambda window: -len(window.ids))
        batches = []
        for length, group in groupby(windows, key=lambda window: len(window.ids)):
            some, size = list(group), max(_PIECES_PER_CALL // length, 1)
            batches += [some[i : i + size] for i in range(0, len(some), size)]
        pool = ThreadPoolExecutor(self.n_threads)
        try:
            for batch, vectors in zip(batches, pool.map(self._run, batches)):
                for w, matrix in zip(batch, vectors):
                    yield w.text, w.first, matrix[w.first - w.start : w.end - w.start]
        finally:
            pool.shutdown(cancel_futures=True)

    def _windows(self, text: int, ids: list[int]) -> Iterator[Window]:
        """Where a text is too long, each piece has a margin of context on both sides."""
        margin, first = self._room // 8, 0
        while first < len(ids):
            start = max(min(first - margin, len(ids) - self._room), 0)
            stop = start + self._room
            end = len(ids) if stop >= len(ids) else stop - margin
            yield Window(text, ids[start:stop], start, first, end)
            first = end

    def _run(self, batch: list[Window]) -> numpy.ndarray:
        ids = [[self._marks[0], *window.ids, self._marks[1]] for window in batch]
        states = self._model.forward_batch(ids).last_hidden_state.to_device(ctranslate2.Device.cpu)
        return numpy.array(states.to(ctranslate2.DataType.float32))[:, 1:-1]


def open_transformer(folder: Path, gpu_id: int) -> Transformer:
    """A forked process opens its own, since the parent's threads are not in it. It must not free
    the parent's either, which would wait for them."""
    return _opened(folder, gpu_id, os.getpid())


@cache
def _opened(folder: Path, gpu_id: int, process: int) -> Transformer:
    return Transformer(folder, gpu_id)


def check_gpu(gpu_id: int) -> None:
    if gpu_id >= (n_gpus := ctranslate2.get_cuda_device_count()):
        cause = f"there are only {n_gpus}, counted from 0" if n_gpus else "CUDA finds none"
        raise HanstholmError(
            f"The encoder cannot use GPU {gpu_id}: {cause}. It needs an NVIDIA card with its "
            "driver and CUDA 12. Leave out --gpu-id to use the processor."
        )


def _count_threads() -> int:
    """A worker is one of several, which share the cores."""
    if (asked := os.environ.get("OMP_NUM_THREADS", "")).isdecimal() and int(asked):
        return int(asked)
    if multiprocessing.parent_process() is not None:
        return 1
    n_cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(n_cores or 1, 16)
