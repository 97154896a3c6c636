"""The parser's setting `agreement`."""

import itertools

import numpy
import pytest
import spacy
from hypothesis import given
from hypothesis import strategies as st
from spacy.tokens import Doc
from spacy.training import Example

from spacy_hanstholm import HanstholmError

from ..helpers import edited

WORDS, POS = ["die", "Frau", "sieht", "die", "Katze"], ["DET", "NOUN", "VERB", "DET", "NOUN"]
HEADS, DEPS = [1, 2, 2, 4, 2], ["nk", "sb", "ROOT", "nk", "oa"]
CASES = ["Case=Nom", "Case=Nom", "VerbForm=Fin", "Case=Acc", "Case=Acc"]


def train(**settings):
    nlp = spacy.blank("xx")
    nlp.add_pipe("hanstholm_parser", "parser", config={"agreement": "Case", **settings})
    gold = Doc(nlp.vocab, WORDS, pos=POS, heads=HEADS, deps=DEPS, morphs=CASES)
    examples = [Example(Doc(nlp.vocab, WORDS, pos=POS), gold) for _ in range(40)]
    spacy.util.fix_random_seed(0)
    nlp.initialize(lambda: examples)
    for _ in range(5):
        nlp.update(examples)
    return nlp


@pytest.fixture(scope="module")
def nlp():
    return train()


def cases(nlp, nominative):
    """After parsing, when the tagger gave the four words these probabilities of `Nom`."""
    doc = Doc(nlp.vocab, WORDS, pos=POS, sent_starts=[True] + [False] * 4)
    for i, prob in zip([0, 1, 3, 4], nominative):
        doc[i].set_morph(f"Case={'Nom' if prob > 0.5 else 'Acc'}|Number=Sing")
        if 0 < prob < 1:
            doc[i]._.morph_probs = {"Case=Nom": prob, "Case=Acc": 1 - prob, "Number=Sing": 1}
    assert [token.dep_ for token in nlp(doc)] == DEPS
    assert all(doc[i].morph.get("Number") == ["Sing"] for i in (0, 1, 3, 4))
    return [case for token in doc for case in token.morph.get("Case")]


def test_a_doubtful_case_follows_the_role_and_a_certain_one_stays(nlp, tmp_path):
    nlp.to_disk(tmp_path)
    for pipeline in nlp, spacy.load(tmp_path):
        assert cases(pipeline, [0.6] * 4) == ["Nom", "Nom", "Acc", "Acc"]
        assert cases(pipeline, [0.4, 0.4, 0.4, 1]) == ["Nom", "Nom", "Nom", "Nom"]


@given(st.lists(st.sampled_from([0.05, 0.2, 0.45, 0.7, 0.95]), min_size=4, max_size=4))
def test_the_values_are_the_best_of_all(nlp, nominative):
    agreement = nlp.get_pipe("parser")._agreement
    table = dict(zip(agreement._contexts, agreement._scores))
    under_noun, roles = table[1, "nk", ""], [table[2, role, "sieht"][0] for role in ("sb", "oa")]

    def score(values):  # `Acc` is value 0.
        probs = [prob if value else 1 - prob for prob, value in zip(nominative, values)]
        phrases = zip(roles, values[::2], values[1::2])
        arcs = sum(role[noun] + under_noun[noun, article] for role, article, noun in phrases)
        return arcs + numpy.log(numpy.add(probs, 0.01)).sum()

    found = [int(case == "Nom") for case in cases(nlp, nominative)]
    assert score(found) == pytest.approx(max(map(score, itertools.product([0, 1], repeat=4))))


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"agreement": "case"}, "0 values"), ({"templates": ["S0:w"]}, "read the namespace lower")],
)
def test_a_setting_that_cannot_work_is_refused(settings, message):
    with pytest.raises(HanstholmError, match=message):
        train(**settings)


@pytest.mark.parametrize(
    "damage", [{"scores": b"1234"}, {"values": []}, {"contexts": [[-1, "a", "b"]]}, {"values": 3}]
)
def test_damaged_counts_are_refused(nlp, damage):
    content = edited(nlp.get_pipe("parser").to_bytes(), lambda d: d["agreement"].update(damage))
    with pytest.raises(HanstholmError):
        spacy.blank("xx").add_pipe("hanstholm_parser").from_bytes(content)
