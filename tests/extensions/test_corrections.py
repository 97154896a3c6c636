"""A tag that changed after its distribution was written wins."""

import pytest
import spacy
from spacy.tokens import Doc, DocBin

from spacy_hanstholm._extensions.stored import feature_key
from spacy_hanstholm._features.tokens import ABSENT
from spacy_hanstholm._namespaces.reader import BatchReader
from spacy_hanstholm._pipeline.defaults import PARSER_NAMESPACES

from ..helpers import arcs
from ..probes import probe

TEXT = "She saw the dogs in the garden."
DOGS = 3


@pytest.fixture(scope="module")
def nlp():
    nlp = spacy.blank("en")
    nlp.add_pipe("hanstholm_tagger", "tagger", config={"min_prob": 0.0, "temperature": 4.0})
    nlp.add_pipe("hanstholm_parser", "parser")
    return nlp


@pytest.fixture
def doc(nlp):
    doc = nlp(TEXT, disable=["parser"])
    assert (doc[DOGS].tag_, doc[DOGS].pos_, str(doc[DOGS].morph)) == ("NNS", "NOUN", "Number=Plur")
    return doc


def seen(doc, word=DOGS, names="xpm"):
    """What the parser reads, by namespace."""
    namespaces = {name: PARSER_NAMESPACES[name] for name in names}
    tokens = BatchReader(list(names), namespaces).read([doc]).tokens
    return {
        name: {key: round(value, 3) for key, value in probe.features(tokens, word, i)}
        for i, name in enumerate(names)
    }


def certain(*names):
    return {feature_key(name): 1.0 for name in names} or {ABSENT: 1.0}


def test_corrected_tags_are_certain_and_the_neighbours_keep_their_doubt(doc):
    before = seen(doc, DOGS - 1)
    token = doc[DOGS]
    token.tag_, token.pos_ = "VBZ", "VERB"
    token.set_morph("Number=Sing|Person=3")
    morph = certain("Number=Sing", "Person=3")
    assert seen(doc) == {"x": certain("VBZ"), "p": certain("VERB"), "m": morph}
    assert (token._.tag_probs, token._.pos_probs) == ({"VBZ": 1}, {"VERB": 1})
    assert token._.morph_probs == {"Number=Sing": 1, "Person=3": 1}
    assert seen(doc, DOGS - 1) == before and len(before["x"]) > 1


def test_taking_a_correction_back_restores_the_distribution(doc):
    before = seen(doc)
    doc[DOGS].tag_ = "VBZ"
    assert seen(doc) != before
    doc[DOGS].tag_ = "NNS"
    assert seen(doc) == before


@pytest.mark.parametrize("attribute, tag", [("pos_", "VERB"), ("tag_", "VBZ")])
def test_one_corrected_tag_stands_in_for_those_that_went_with_the_wrong_one(doc, attribute, tag):
    setattr(doc[DOGS], attribute, tag)
    assert seen(doc) == {"x": certain(tag), "p": certain(tag), "m": certain()}


def test_a_model_that_reads_no_upos_keeps_the_xpos(doc):
    before = seen(doc, names="x")
    doc[DOGS].pos_ = "VERB"
    assert seen(doc, names="x") == before


def test_a_kindred_upos_and_a_corrected_morphology_leave_the_others(doc):
    before = seen(doc)
    doc[DOGS].pos_ = "PROPN"
    assert seen(doc) == before | {"p": certain("PROPN")}
    doc[DOGS].set_morph("")
    assert seen(doc) == before | {"p": certain("PROPN"), "m": certain()}


def test_tags_that_are_unset_or_translated_change_nothing(doc):
    before = seen(doc)
    doc[DOGS].tag_ = "noun:plural"
    assert seen(doc) == before
    doc[DOGS].tag, doc[DOGS].pos = 0, 0
    doc[DOGS].set_morph(None)
    assert seen(doc) == before


def test_of_a_tag_and_an_assigned_distribution_the_later_one_holds(doc):
    token, doubt = doc[DOGS], {"VBZ": 0.75, "NN": 0.25}
    keyed = {feature_key(tag): prob for tag, prob in doubt.items()}
    token._.tag_probs = doubt
    assert (token._.tag_probs, seen(doc)["x"]) == (doubt, keyed)
    token.tag_ = "NN"
    assert (token._.tag_probs, seen(doc)["x"]) == ({"NN": 1}, certain("NN"))
    token._.tag_probs = None
    assert (token._.tag_probs, seen(doc)["x"]) == ({}, certain("NN"))


def test_a_tagger_of_ones_own_may_set_the_distribution_before_its_best_tag(doc):
    token = Doc(doc.vocab, ["dogs"])[0]
    token._.tag_probs = tags = {"VBZ": 0.75, "NN": 0.25}
    token._.morph_probs = features = {"Number=Sing": 0.6, "Number=Plur": 0.3, "Person=3": 0.4}
    token.tag_, token.pos_ = "VBZ", "VERB"
    token.set_morph("Number=Sing")
    assert (token._.tag_probs, token._.morph_probs) == (tags, features)
    assert len(seen(token.doc, 0)["x"]) == 2


def test_a_correction_holds_after_saving_slicing_and_merging(doc):
    (doc,) = (
        DocBin().from_bytes(DocBin(docs=[doc], store_user_data=True).to_bytes()).get_docs(doc.vocab)
    )
    doc = doc[1:].as_doc(copy_user_data=True)
    with doc.retokenize() as retokenizer:
        retokenizer.merge(doc[:2])
    assert doc[1].text == "dogs" and len(seen(doc, 1)["x"]) > 1
    doc[1].tag_ = "VBZ"
    assert seen(doc, 1)["x"] == certain("VBZ")


def test_a_rule_before_the_parser_changes_the_tree_as_the_bare_tags_do(nlp):
    text = "The old man the boats."
    with_rule = spacy.blank("en", vocab=nlp.vocab)
    with_rule.add_pipe("tagger", source=nlp)
    ruler = with_rule.add_pipe("attribute_ruler")
    ruler.add([[{"LOWER": "old"}]], {"TAG": "NNS", "POS": "NOUN", "MORPH": "Number=Plur"})
    ruler.add([[{"LOWER": "man"}]], {"TAG": "VBP", "POS": "VERB", "MORPH": "VerbForm=Fin"})
    ruled, cleared = with_rule(text), with_rule(text)
    for token in cleared[1:3]:
        token._.tag_probs = token._.pos_probs = token._.morph_probs = None
    assert [seen(ruled, i) for i in range(6)] == [seen(cleared, i) for i in range(6)]
    parser = nlp.get_pipe("parser")
    assert arcs(parser(ruled)) == arcs(parser(cleared)) != arcs(nlp(text))
