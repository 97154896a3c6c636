"""About how long `train --unlabelled` will take. The encoder is timed, since it differs most."""

import time
from collections.abc import Iterable

from spacy.tokens import Doc
from spacy.vocab import Vocab

from ..._encoder.pinned import PinnedEncoder

# Words a second on a laptop, with the copies that training adds: for trees, and for the rest.
_TRAINING = {True: 20_000, False: 90_000}
_LABELLING = 8_000
_TEACHER_SLOWDOWN = 4
_WORDS_PER_SENTENCE, _TIMED_WORDS = 24, 960


def time_encoder(encoder: PinnedEncoder, words: Iterable[str]) -> float:
    """In words a second."""
    some = [word[:40] for word, _ in zip(words, range(_TIMED_WORDS))]
    vocab, size = Vocab(), _WORDS_PER_SENTENCE
    docs = [Doc(vocab, some[i : i + size]) for i in range(0, len(some), size)]
    encoder(docs[:1])
    start = time.perf_counter()
    encoder(docs)
    return max(len(some), 1) / (time.perf_counter() - start)


def training_seconds(n_words: float, passes: int, trees: bool, rate: float | None = None) -> float:
    """With the `rate` of an encoder, for a teacher."""
    seconds = n_words * passes / _TRAINING[trees]
    return seconds if rate is None else seconds * _TEACHER_SLOWDOWN + n_words * (1 + trees) / rate


def labelling_seconds(n_words: float, rate: float) -> float:
    return n_words / rate + n_words / _LABELLING


def describe(stages: dict[str, float]) -> str:
    parts = ", ".join(f"{_rounded(time)} {what}" for what, time in stages.items() if time >= 45)
    return f"This will take about {_rounded(sum(stages.values()))}{parts and ': '}{parts}."


def _rounded(seconds: float) -> str:
    if seconds < 90:
        return "1 minute"
    return f"{seconds / 60:.0f} minutes" if seconds < 6000 else f"{seconds / 3600:.1f} hours"
