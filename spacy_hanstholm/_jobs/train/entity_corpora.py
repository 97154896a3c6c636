"""Corpora of entities that come beside a treebank, and which of them are in its language."""

import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice

from spacy.language import Language
from spacy.tokens import Doc

from ..._corpus.corpus import create_corpus
from ..._errors import HanstholmError
from ..._formats import Reader
from ..evaluate.scores import has_trees

_SAMPLE = 2000
_SAMPLE_WORDS = 50_000
_COMMONEST = 100
# Two kinds of text in one language share 0.6 or more, and Spanish and Portuguese about 0.35.
_SAME_LANGUAGE = 0.45


def has_entities(path: str, encoding: str | None, *, alone: bool = False) -> bool:
    """In its first sentences. With `alone`, they must have no trees."""
    with suppress(HanstholmError), warnings.catch_warnings():  # The corpus will tell of faults.
        warnings.simplefilter("ignore")
        reader = Reader(None, encoding, "skip", entities=False)
        if not (alone and has_trees(islice(reader.sentences(path), _SAMPLE))):
            sentences = Reader(None, encoding, "skip").sentences(path)
            return any(sentence.entities for sentence in islice(sentences, _SAMPLE))
    return False


def read_entities(
    paths: Iterable[str], nlp: Language, encoding: str | None, skip_invalid: bool
) -> Iterator[Doc]:
    """The Docs of several corpora, which can each have its own format. `nlp` has a recognizer."""
    for path in paths:
        corpus = create_corpus(path, tags=False, encoding=encoding, skip_invalid=skip_invalid)
        n_entities = 0
        for example in corpus(nlp):
            n_entities += len(example.reference.ents)
            yield example.reference
        if not n_entities:
            raise HanstholmError(f"{path} has no entities. Give --entities a file that has.")


def count_words(words: Iterable[str]) -> Counter[str]:
    return Counter(word.lower() for word in islice(filter(str.isalpha, words), _SAMPLE_WORDS))


def is_same_language(wanted: Counter[str], other: Counter[str]) -> bool:
    """By how much of their frequency the commonest words of one text keep in the other."""
    common, scale = wanted.most_common(_COMMONEST), wanted.total() / max(other.total(), 1)
    shared = sum(min(n, other[word] * scale) for word, n in common)
    return shared >= _SAME_LANGUAGE * sum(n for _, n in common)
