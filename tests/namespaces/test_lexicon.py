import numpy
import pytest
import spacy

from spacy_hanstholm._extensions.stored import feature_key, feature_keys
from spacy_hanstholm._namespaces.lexicon import Lexicon
from spacy_hanstholm._namespaces.reader import BatchReader

from ..probes import probe

READER = BatchReader(["tags", "known"], {"tags": "TAGS:LOWER", "known": "KNOWN:LOWER"})
NOUN, VERB = 0, 1


@pytest.fixture
def lexicon():
    lexicon = Lexicon()
    seen = [("flies", NOUN, 0), ("flies", VERB, 1), ("flies", VERB, 2), ("time", NOUN, 0)]
    words, tags, folds = zip(*seen)
    lexicon.add(feature_keys(words), numpy.array(tags), numpy.array(folds))
    return lexicon


def recall(lexicon, word, fold=None):
    """The word's tags with their values, and whether it is known."""
    batch = READER.read([spacy.blank("xx")(word)])
    sources = [(number, sources[1]) for number, sources in enumerate(READER.sources)]
    lexicon.fill(batch, sources, None if fold is None else numpy.array([fold]))
    tags = probe.features(batch.tokens, 0, 0) if batch.tokens.count(0) else []
    ((known, _),) = probe.features(batch.tokens, 0, 1)
    assert known in (feature_key(word.lower()), feature_key("<unknown>"))
    return {key - 1: value for key, value in tags}, known == feature_key(word.lower())


def test_a_word_has_its_tags_weighted_by_their_counts(lexicon):
    expected = {VERB: (2 / 3.5) ** 0.5, NOUN: (1 / 3.5) ** 0.5}
    assert recall(lexicon, "Flies") == (pytest.approx(expected), True)
    assert recall(lexicon, "arrow") == ({}, False)


def test_a_training_word_sees_only_the_other_folds(lexicon):
    assert set(recall(lexicon, "flies", fold=0)[0]) == {VERB}
    assert recall(lexicon, "time", fold=0) == ({}, False)
    assert recall(lexicon, "time", fold=1)[1]


def test_a_saved_lexicon_gives_the_same_and_goes_on_counting(lexicon):
    loaded = Lexicon.from_data(lexicon.to_data())
    assert recall(loaded, "flies") == recall(lexicon, "flies")
    loaded.add(feature_keys(["time", "arrow"]), numpy.array([VERB, NOUN]), numpy.array([3, 3]))
    assert set(recall(loaded, "time")[0]) == {NOUN, VERB}
    assert set(recall(loaded, "time", fold=3)[0]) == {NOUN}
    assert recall(loaded, "arrow")[1]
