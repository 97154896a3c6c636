"""`--word-classes`: sorts the words of a pipeline into classes, by k-means over their vectors."""

import os
from collections.abc import Callable
from itertools import islice

import numpy
from spacy.language import Language

from ..._errors import HanstholmError
from ..._namespaces.word_classes import SIZES, WordClasses
from ..._pipeline.base.network_component import NetworkComponent
from ..loading import load_pipeline
from ..progress import log
from ..sources import PathLike

# Forms that differ only in letter case count as one. Each takes 7 bytes of every model.
_MOST_WORDS = 300_000
_LEAST_PER_CLASS = 5
# The centres are fitted on a sample, in a few rounds.
_SAMPLE, _ROUNDS = 60_000, 8
_ROWS_AT_ONCE = 4096


def giving_classes(pipeline: PathLike | Language | None) -> Callable[[Language], None] | None:
    """A function that prepares the components of a new pipeline to read these word classes."""
    if pipeline is None:
        return None
    if not isinstance(pipeline, Language):
        pipeline = load_pipeline(os.fspath(pipeline), role="pipeline for --word-classes")
    classes = find_classes(pipeline)

    def prepare(nlp: Language) -> None:
        for _, pipe in nlp.components:
            if isinstance(pipe, NetworkComponent):
                pipe._word_classes = classes

    return prepare


def find_classes(nlp: Language) -> WordClasses:
    rows = _rows_of_words(nlp)
    if not rows:
        raise HanstholmError(
            "The pipeline for --word-classes has no table of word vectors. Name one that has, such "
            "as spaCy's `_md` and `_lg` pipelines, or make one with `spacy init vectors`. Floret "
            "vectors have no list of words, and cannot be used."
        )
    used, which = numpy.unique(list(rows.values()), return_inverse=True)
    log.info(f"Sorting {len(used):,} word vectors into classes.")
    vectors = numpy.asarray(nlp.vocab.vectors.data)[used].astype(numpy.float32, copy=False)
    # Scaled first, so that a few long vectors do not decide where the middle is.
    _normalize(numpy.nan_to_num(vectors, copy=False, posinf=0, neginf=0))
    vectors -= vectors.mean(axis=0)
    _normalize(vectors)
    most = max(len(used) // _LEAST_PER_CLASS, min(len(used), 2))
    classes = numpy.column_stack([_cluster(vectors, min(n, most)) for n in SIZES.values()])
    return WordClasses.of(dict(zip(rows, (classes[which] + 1).tolist())))


def _rows_of_words(nlp: Language) -> dict[str, int]:
    """Without numbers, and without what the tokenizer would cut up. Where there are too many,
    the table's first, which are usually the commonest."""
    strings, key2row = nlp.vocab.strings, getattr(nlp.vocab.vectors, "key2row", {})
    listed = ((strings[key], row) for key, row in key2row.items() if key in strings)
    rows = {word: row for word, row in listed if word.isalpha() or _is_word(nlp, word)}
    kept = set(islice(dict.fromkeys(map(str.lower, rows)), _MOST_WORDS))
    return {word: row for word, row in rows.items() if word.lower() in kept}


def _is_word(nlp: Language, text: str) -> bool:
    has_letters = any(map(str.isalpha, text)) and not any(map(str.isdigit, text))
    return has_letters and len(nlp.make_doc(text)) == 1


def _normalize(vectors: numpy.ndarray) -> numpy.ndarray:
    vectors /= numpy.sqrt(numpy.einsum("ij,ij->i", vectors, vectors))[:, None] + 1e-9
    return vectors


def _cluster(vectors: numpy.ndarray, n: int) -> numpy.ndarray:
    """Each vector's class, by spherical k-means (Dhillon and Modha 2001)."""
    sample = vectors[numpy.random.default_rng(n).permutation(len(vectors))[:_SAMPLE]]
    centres = sample[:n]
    for _ in range(_ROUNDS):
        # A centre that gets no vector stays where it is.
        sums = centres * 1e-3
        numpy.add.at(sums, _nearest(sample, centres), sample)
        centres = _normalize(sums)
    return _nearest(vectors, centres)


def _nearest(vectors: numpy.ndarray, centres: numpy.ndarray) -> numpy.ndarray:
    parts = numpy.split(vectors, range(_ROWS_AT_ONCE, len(vectors), _ROWS_AT_ONCE))
    return numpy.concatenate([(part @ centres.T).argmax(axis=1) for part in parts])
