import random

import numpy
import pytest
from spacy.tokens import Doc
from spacy.vocab import Vocab

from spacy_hanstholm._errors import HanstholmError
from spacy_hanstholm._features.templates import parse_templates
from spacy_hanstholm._namespaces.inputs import Inputs
from spacy_hanstholm._segmenter.splitter import Splitter

CASED = ["Cats", "chase", "small", "birds", "."]
BARE = ["cats", "chase", "small", "birds"]


def inputs_of(source="KIND"):
    templates = parse_templates(["N0:w", "S0:w", "N0:k"], "the test")
    return Inputs({"sentences": templates}, {"w": "ORTH", "k": source})


def learn(inputs, words, n_sentences=500, passes=3):
    random.seed(0)
    splitter = Splitter(inputs)
    batch = inputs.read_for_training([Doc(Vocab(), words * n_sentences)], None)
    splitter.weights.n_words = len(words) * n_sentences
    gold = numpy.array([word == words[0] for word in words] * n_sentences, dtype=numpy.int32)
    for visit in range(passes):
        for job in splitter.boundary_jobs(batch, batch.spans(), gold, numpy.full(len(gold), visit)):
            job()
    return splitter


def answers(splitter, inputs, words):
    """For the second of two such sentences."""
    batch = inputs.read([Doc(Vocab(), words * 2)], "parser")
    ranked = splitter.find(batch, batch.spans(), numpy.ones(len(words) * 2, bool), 1)
    return ranked.labels[len(words) :, 0, 0].tolist()


def test_gaps_that_are_never_a_boundary_are_passed_over_also_after_saving():
    inputs = inputs_of()
    splitter, loaded = learn(inputs, CASED), Splitter(inputs)
    loaded.from_data(splitter.to_data())
    assert answers(splitter, inputs, CASED) == answers(loaded, inputs, CASED) == [1, -1, -1, -1, -1]


def test_a_corpus_without_capitals_or_marks_keeps_every_gap():
    inputs = inputs_of()
    assert answers(learn(inputs, BARE), inputs, BARE) == [1, 0, 0, 0]


def test_many_passes_over_little_text_close_no_gap():
    inputs = inputs_of()
    splitter = learn(inputs, CASED, n_sentences=50, passes=20)
    assert answers(splitter, inputs, CASED) == [1, 0, 0, 0, 0]


def test_templates_without_kinds_are_asked_everywhere():
    inputs = inputs_of("LENGTH")
    assert answers(learn(inputs, CASED), inputs, CASED) == [1, 0, 0, 0, 0]


def test_damaged_counts_are_refused():
    inputs = inputs_of()
    data = learn(inputs, CASED, n_sentences=5).to_data()
    with pytest.raises(HanstholmError, match="gaps"):
        Splitter(inputs).from_data(data | {"gaps": [[-1, 2, 1]]})
