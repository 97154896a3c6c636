"""`nbest`, `explain` and `head_prob`."""

import random

import pytest
from spacy.tokens import Doc
from spacy.training import Example

from spacy_hanstholm import HanstholmError, HanstholmWarning

from ..helpers import MODELS, TEXTS, arcs, blank, fit, parses, read, reloaded, trained


def tagged(nlp, text=TEXTS[0]):
    return nlp(text, disable=["parser"])


@pytest.mark.parametrize("n", [1, 3, 8])
@pytest.mark.parametrize("model", MODELS)
def test_the_first_of_the_n_best_is_the_beams_parse(model, n):
    nlp = reloaded(trained(model), beam_width=8)
    for doc in read(nlp, "dev.conllu"):
        found = nlp.get_pipe("parser").nbest(nlp.get_pipe("tagger")(doc.predicted), n)
        best = [arc for trees in found for arc in zip(trees[0].heads, trees[0].deps)]
        assert best == arcs(nlp(doc.predicted))
        assert n // 2 < max(map(len, found)) <= n


def test_a_greedy_parser_gives_n_best_too():
    nlp = trained()
    found = nlp.get_pipe("parser").nbest(tagged(nlp), 1)
    assert [arc for (tree,) in found for arc in zip(tree.heads, tree.deps)] == parses(nlp)[0]
    assert [len(trees) for trees in nlp.get_pipe("parser").nbest(tagged(nlp), 5)] == [5, 5]


@pytest.mark.parametrize("n", [0, 10**6, "2"])
def test_n_is_checked(n):
    with pytest.raises(HanstholmError, match="`n` must be"):
        trained().get_pipe("parser").nbest(tagged(trained()), n)


def test_an_explanation_names_weighted_features_and_leaves_the_doc_alone():
    nlp = trained()
    doc = tagged(nlp, "The cat sang.")
    doc[0]._.pos_probs = {"DET": 0.7, "PRON": 0.3}
    (explanation,) = nlp.get_pipe("parser").explain(doc, n_features=1000)
    forced, step = explanation.steps[:2]
    assert (forced.move, forced.runner_up) == ("SHIFT", None)
    assert (step.move, step.stack, step.buffer[0]) == ("LEFT-ARC det", [doc[0]], doc[1])
    assert step.margin > 0
    values = {feature.name: feature.value for feature in step.features}
    assert (values["S0:p=DET"], values["S0:p=PRON"], values["S0:lower=the"]) == (0.7, 0.3, 1)
    assert values["S1:p=<absent>"] == 1
    assert sorted(step.features, key=lambda feature: -feature.push) == step.features
    assert not doc.has_annotation("DEP")


def test_a_linear_models_pushes_add_up_to_the_margin_less_the_bias():
    nlp = trained("linear")
    rests = {}
    for explanation in nlp.get_pipe("parser").explain(tagged(nlp, TEXTS[0] + " " + TEXTS[0]), 1000):
        for step in filter(lambda step: step.runner_up, explanation.steps):
            rest = step.margin - sum(feature.push for feature in step.features)
            assert rest == pytest.approx(
                rests.setdefault((step.move, step.runner_up), rest), abs=1e-2
            )
    assert rests


def test_an_explanation_follows_constraints():
    nlp = trained()
    doc = tagged(nlp, "The cat sang")
    doc[1]._.required_head, doc[1]._.required_dep = 0, "obj"
    assert nlp.get_pipe("parser").explain(doc)[0].steps[1].move == "RIGHT-ARC obj"


def noisy_examples(nlp, n, seed):
    """Two-word sentences. "sure" is always the dependent, and "torn" 70% of the time."""
    rng = random.Random(seed)
    for i in range(n):
        words = [rng.choice(["sure", "torn"]), f"word{seed}-{i}"]
        is_left = words[0] == "sure" or rng.random() < 0.7
        heads, deps = ([1, 1], ["dep", "ROOT"]) if is_left else ([0, 0], ["ROOT", "dep"])
        predicted = Doc(nlp.vocab, words, sent_starts=[True, False])
        yield Example(predicted, Doc(nlp.vocab, words, heads=heads, deps=deps))


@pytest.mark.parametrize("model, width", [("hidden", 1), ("linear", 4)])
def test_head_prob_is_calibrated_and_saved(model, width):
    nlp = blank(templates=["S0:w"], model=MODELS[model], confidence=True, beam_width=width)
    fit(nlp, list(noisy_examples(nlp, 4000, seed=0)), passes=1)
    for pipeline in nlp, reloaded(nlp):
        sure, torn = (
            pipeline(Doc(nlp.vocab, [word, "new"], sent_starts=[True, False]))[0]._.head_prob
            for word in ("sure", "torn")
        )
        assert sure > 0.9
        assert torn == pytest.approx(0.7, abs=0.15)


@pytest.mark.parametrize("width", [1, 4])
def test_an_uncalibrated_head_prob_warns_and_changes_no_tree(width):
    nlp = reloaded(trained(), confidence=True, beam_width=width)
    with pytest.warns(HanstholmWarning, match="not calibrated"):
        docs = list(nlp.pipe([*TEXTS, " "]))
        alone = nlp(" ")
    assert list(map(arcs, docs[:-1])) == parses(reloaded(trained(), beam_width=width))
    for token in (token for doc in [*docs, alone] for token in doc):
        assert token._.head_prob is None if token.is_space else 0 <= token._.head_prob <= 1


@pytest.mark.filterwarnings("ignore:.*not calibrated")
def test_a_required_head_is_certain_and_a_new_parse_drops_old_probabilities():
    nlp = reloaded(trained(), confidence=True)
    doc = nlp.make_doc("The cat sang")
    doc[2]._.required_head = 0
    assert nlp(doc)[2]._.head_prob == 1
    assert [token._.head_prob for token in trained()(doc)] == [None] * 3
