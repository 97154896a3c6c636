import unicodedata

import numpy
import pytest
from spacy.lang.en import English
from spacy.tokens import Doc, Token
from spacy.vocab import create_vocab

from spacy_hanstholm import HanstholmError
from spacy_hanstholm._extensions.stored import (
    MAX_FEATURES_PER_TOKEN,
    feature_key,
    set_file_namespaces,
)
from spacy_hanstholm._features.tokens import ABSENT
from spacy_hanstholm._namespaces.reader import BatchReader
from spacy_hanstholm._namespaces.sources import parse_source
from spacy_hanstholm._typography.writing import Writing

from ..probes import probe

NOTHING = [(ABSENT, 1.0)]


@pytest.fixture
def doc(extensions):
    Token.set_extension("mine", default=None)
    return Doc(
        create_vocab("en", English.Defaults),
        words=["Tails", "\n", "wag"],
        spaces=[False, False, False],
        tags=["NNS", "_SP", ""],
        pos=["NOUN", "SPACE", "VERB"],
        morphs=["Case=Nom|Number=Plur", "", "_"],
        lemmas=["tail", "\n", "wag"],
        ents=["B-PART", "O", "O"],
    )


def cells(docs, sources):
    tokens = BatchReader(["n"], {"n": sources}).read(docs).tokens
    return [probe.features(tokens, word, 0) for word in range(tokens.n_words)]


def keyed(row):
    return [(feature_key(name), pytest.approx(value)) for name, value in row.items()] or NOTHING


@pytest.mark.parametrize(
    "source, names",
    [
        ("ORTH", ["Tails"]),
        ("LOWER", ["tails"]),
        ("lower_", ["tails"]),
        ("NORM", ["tails"]),
        ("SHAPE", ["Xxxxx"]),
        ("LENGTH", ["5"]),
        ("IS_TITLE", ["True"]),
        ("LIKE_NUM", ["False"]),
        ("prefix:2", ["Ta"]),
        ("suffix:3", ["ils"]),
        ("suffix:9", ["Tails"]),
        ("TAG", ["NNS"]),
        ("POS", ["NOUN"]),
        ("LEMMA", ["tail"]),
        ("MORPH", ["Case=Nom", "Number=Plur"]),
        ("ENT_TYPE", ["PART"]),
        ("ENT_IOB", ["B"]),
        ("SPACY", ["True"]),
        ("VECTOR", []),
        ("TENSOR", []),
    ],
)
def test_an_attribute_gives_the_features_that_a_file_would(doc, source, names):
    row = dict.fromkeys(names, 1.0)
    assert cells([doc], source)[0] == keyed(row)
    assert dict(parse_source(source, Writing.learn("en")).rows(doc)[0]) == row


@pytest.mark.parametrize(
    "value, row",
    [
        ("city", {"city": 1}),
        (True, {"True": 1}),
        (2.5, {"0": 2.5}),
        (numpy.int64(3), {"0": 3}),
        (["a", "b"], {"a": 1, "b": 1}),
        ({"b", "a"}, {"a": 1, "b": 1}),
        ({"a": 0.7, "b": -2}, {"a": 0.7, "b": -2}),
        ([("a", 0.7), ["b", 0.3]], {"a": 0.7, "b": 0.3}),
        ([0.5, 0, 2], {"0": 0.5, "1": 0, "2": 2}),
        (numpy.array([0.5, 0, 2]), {"0": 0.5, "1": 0, "2": 2}),
        (numpy.zeros(3), {}),
        (None, {}),
        ("", {}),
        ([], {}),
        ({}, {}),
    ],
)
def test_an_extension_may_hold_any_of_these(doc, value, row):
    doc[0]._.mine = value
    assert cells([doc], "_.mine") == [keyed(row), NOTHING]
    assert dict(parse_source("_.mine", Writing.learn("en")).rows(doc)[0]) == row


def test_vectors_and_tensors_give_one_feature_per_dimension(doc):
    doc.vocab.set_vector("wag", numpy.array([1, 2], dtype="f"))
    doc.tensor = numpy.array([[1, 2], [3, 4], [5, 6]], dtype="f")
    assert cells([doc], "VECTOR") == [NOTHING, keyed({"0": 1, "1": 2})]
    assert cells([doc], "TENSOR") == [keyed({"0": 1, "1": 2}), keyed({"0": 5, "1": 6})]


def test_the_first_source_with_a_value_wins_for_each_token(doc):
    assert cells([doc], ["_.tag_probs", "TAG", "POS"]) == [keyed({"NNS": 1}), keyed({"VERB": 1})]
    doc[0]._.tag_probs = {"VBZ": 0.6, "NNS": 0.4}
    assert cells([doc], ["_.tag_probs", "TAG"]) == [keyed({"VBZ": 0.6, "NNS": 0.4}), NOTHING]


def test_a_files_namespace_wins_over_the_configured_source(doc):
    set_file_namespaces(doc, {"n": [[("filed", 0.5)], [], []]})
    assert cells([doc], "POS") == [keyed({"filed": 0.5}), keyed({"VERB": 1})]


def test_forms_are_looked_up_in_nfc_and_the_text_stays(doc):
    decomposed = unicodedata.normalize("NFD", "Café")
    doc = Doc(doc.vocab, [decomposed, "Café"], lemmas=[decomposed, "Café"])
    for source in "ORTH", "LOWER", "SHAPE", "suffix:1", "LENGTH", "LEMMA", "NORM":
        one, other = cells([doc], source)
        assert one == other != NOTHING
    assert doc[0].text == decomposed


def test_a_batch_may_mix_vocabs_and_hold_empty_docs(doc):
    other = Doc(create_vocab("en", English.Defaults), ["Hund"], morphs=["Gender=Masc"])
    docs = [Doc(doc.vocab), doc, Doc(doc.vocab), other]
    assert cells(docs, "LOWER")[-1] == keyed({"hund": 1})
    assert cells(docs, "MORPH")[-1] == keyed({"Gender=Masc": 1})


@pytest.mark.parametrize(
    "value, complaint",
    [
        (float("nan"), "NaN"),
        ({"a": float("inf")}, "infinite"),
        ([("a", 1e300)], "too large"),
        (numpy.array([1, numpy.nan]), "NaN"),
        (object(), "must be a string"),
        ({"a": "much"}, "must be a string"),
        (["a"] * (MAX_FEATURES_PER_TOKEN + 1), "the limit is"),
        (numpy.ones(MAX_FEATURES_PER_TOKEN + 1), "the limit is"),
    ],
)
def test_a_bad_value_names_its_token(doc, value, complaint):
    doc[2]._.mine = value
    with pytest.raises(HanstholmError, match=rf"_.mine of token 2 \('wag'\).*{complaint}"):
        cells([doc], "_.mine")
