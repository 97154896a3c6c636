"""`train --word-classes`."""

import pickle

import numpy
import pytest
import spacy
from spacy.tokens import Doc

from spacy_hanstholm import HanstholmError, train

from ..helpers import edited

GROUPS = {
    "FRUIT": ["apple", "pear", "plum", "fig", "lime", "quince"],
    "METAL": ["iron", "zinc", "tin", "lead", "gold", "cobalt"],
}


@pytest.fixture(scope="module")
def vectors():
    nlp, rng = spacy.blank("xx"), numpy.random.default_rng(0)
    for centre, words in zip(numpy.eye(8), GROUPS.values()):
        for word in words:
            nlp.vocab.set_vector(word, centre + rng.normal(0, 0.01, 8))
    return nlp


@pytest.fixture(scope="module")
def docs(vectors):
    """They lack the last word of each group."""
    return [
        Doc(vectors.vocab, ["some", word], ents=["O", f"B-{label}"])
        for label, words in GROUPS.items()
        for word in words[:-1]
    ] * 10


@pytest.fixture(scope="module")
def nlp(vectors, docs):
    overrides = {"components.ner.templates": ["N0:form_kind", "S0:form_kind"]}
    return train(docs, config="ner", word_classes=vectors, overrides=overrides)


def labels(nlp):
    return [ent.label_ for word in ("quince", "Cobalt") for ent in nlp(f"some {word}").ents]


def test_a_word_that_the_data_lacks_is_known_by_its_class_in_any_case(nlp):
    assert labels(nlp) == list(GROUPS)


def test_the_classes_are_saved_and_the_vectors_are_not(nlp, tmp_path):
    nlp.to_disk(tmp_path)
    for loaded in spacy.load(tmp_path), pickle.loads(pickle.dumps(nlp)):
        assert labels(loaded) == list(GROUPS) and not loaded.vocab.vectors.size


@pytest.mark.parametrize("change", [{"keys": bytes(48)}, {"keys": b""}, {"broad": b"x"}], ids=str)
def test_damaged_classes_are_refused(nlp, change):
    content = nlp.get_pipe("ner").to_bytes()
    damaged = edited(content, lambda data: data["inputs"]["word_classes"].update(change))
    with pytest.raises(HanstholmError, match="Cannot load"):
        spacy.blank("xx").add_pipe("hanstholm_ner").from_bytes(damaged)


def test_the_parser_reads_them_too_from_a_saved_pipeline(vectors, toy, tmp_path):
    vectors.to_disk(tmp_path)
    nlp = train(toy / "train.conllu", word_classes=tmp_path, passes=1)
    parser = nlp.get_pipe("parser")
    assert "S0:word_class" in map(str, parser.list_templates())
    assert "word_class" in str(parser.explain(nlp("an apple fell"), n_features=500))


def test_it_needs_vectors_and_empty_weights(vectors, docs):
    with pytest.raises(HanstholmError, match="no table of word vectors"):
        train(docs, config="ner", word_classes=spacy.blank("en"))
    with pytest.raises(HanstholmError, match="Leave out --word-classes"):
        train(docs, config="ner", word_classes=vectors, overrides={"components.ner.weights": "en"})
