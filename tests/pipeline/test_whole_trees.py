"""The graph-based parser and the reranker, as components."""

import random

import pytest
from spacy.tokens import Doc
from spacy.training import Example

from spacy_hanstholm import HanstholmError, HanstholmWarning
from spacy_hanstholm._search import maxent
from spacy_hanstholm._search.candidates import Candidates
from spacy_hanstholm._search.graph import LONGEST_SENTENCE

from ..helpers import (
    KINDS,
    LINEAR,
    MODELS,
    TEXTS,
    assert_well_formed,
    blank,
    fit,
    parses,
    random_tree,
    read,
    reloaded,
    scramble,
    sentence,
    trained_kind,
)
from .test_inspection import noisy_examples, tagged
from .test_requirements import require


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("kind", KINDS)
def test_it_learns_the_treebank_and_is_saved_whole(kind, model):
    nlp = trained_kind(kind, model)
    assert nlp.evaluate(read(nlp, "dev.conllu"))["dep_las"] > 0.7
    assert parses(reloaded(nlp)) == parses(nlp)
    assert reloaded(nlp).get_pipe("parser").to_bytes() == nlp.get_pipe("parser").to_bytes()


@pytest.mark.parametrize("kind", KINDS)
def test_a_seed_gives_one_model_which_can_be_trained_further(kind):
    one, other = (fit(blank(**KINDS[kind]), passes=6) for _ in range(2))
    assert one.get_pipe("parser").to_bytes() == other.get_pipe("parser").to_bytes()
    resumed = reloaded(one)
    resumed.get_pipe("parser").add_label("new")
    resumed.update(read(resumed))
    assert reloaded(resumed).evaluate(read(resumed, "dev.conllu"))["dep_las"] > 0.7


def test_mst_has_templates_of_its_own_by_default():
    nlp = fit(blank(system="mst", templates="default"), passes=1)
    assert any("B:" in line for line in nlp.get_pipe("parser").list_templates())


def test_one_step_of_mira_puts_the_gold_tree_ahead_by_its_margin():
    nlp = blank(system="mst", model=LINEAR, templates=["H:w ++ D:w"])
    gold = Doc(nlp.vocab, list("abcd"), heads=[2, 3, 2, 2], deps=["x", "y", "ROOT", "z"])
    fit(nlp, [Example(sentence(nlp.vocab, "a b c d"), gold)], passes=1)
    assert [token.head.i for token in nlp(sentence(nlp.vocab, "a b c d"))] == [2, 3, 2, 2]
    # Four wrong heads cost 16 each, and the update has eight features: 64 / (8 + 1).
    model = nlp.get_pipe("parser")._trained
    first = abs(model.weights.frozen.to_arrays()["values"]).max()
    assert first == pytest.approx(64 / 9, rel=0.01)


@pytest.mark.parametrize("model", MODELS)
def test_mst_meets_random_required_arcs_that_may_cross(model):
    nlp, rng = reloaded(trained_kind("mst", model)), random.Random(0)
    parser = scramble(nlp.get_pipe("parser"), 0)
    for _ in range(200):
        tree, share = random_tree(rng, rng.randint(1, 10), projective=False), rng.random()
        chosen = [[pair for pair in enumerate(tree) if rng.random() < share] for _ in range(2)]
        heads = {word: word if head < 0 else head for word, head in chosen[0]}
        deps = {word: "ROOT" if head < 0 else "obj" for word, head in chosen[1]}
        starts = rng.choice([None, [True] + [False] * (len(tree) - 1)])
        doc = Doc(nlp.vocab, rng.choices(["cat", ".", "The"], k=len(tree)), sent_starts=starts)
        doc = nlp(require(doc, heads, deps))
        assert_well_formed(doc, parser.labels)
        assert {word: doc[word].head.i for word in heads} == heads
        assert {word: doc[word].dep_ for word in deps} == deps


@pytest.mark.parametrize(
    "n, constraints, message",
    [
        (3, {"heads": {0: 1, 1: 0}}, "cycle through token"),
        (2, {"deps": {0: "obj", 1: "obj"}}, "left to be the root"),
        (3, {"spans": [(0, 1)]}, r"token 0 .* only 'arc_eager' supports"),
        (LONGEST_SENTENCE + 1, {"heads": {0: 1}}, "in pieces"),
    ],
)
def test_mst_names_the_constraints_that_it_cannot_meet(n, constraints, message):
    nlp = reloaded(trained_kind("mst"), subtrees="phrases")
    with pytest.raises(HanstholmError, match=message):
        nlp(require(sentence(nlp.vocab, " ".join(["cat"] * n)), **constraints))


@pytest.mark.filterwarnings("ignore:.*not calibrated")
def test_mst_parses_and_learns_a_longer_sentence_in_pieces():
    nlp, n = reloaded(trained_kind("mst"), confidence=True), 2 * LONGEST_SENTENCE + 2
    doc = nlp(sentence(nlp.vocab, " ".join(["The", "cat"] * (n // 2))))
    assert_well_formed(doc, nlp.get_pipe("parser").labels)
    size = -(-n // 3)
    leaving = [token for token in doc if token.i // size != token.head.i // size]
    assert [token.head.dep_ for token in leaving] == ["ROOT", "ROOT"]
    chain = Doc(nlp.vocab, [t.text for t in doc], heads=[0, *range(n - 1)], deps=["dep"] * n)
    nlp = reloaded(nlp, confidence=False)
    assert nlp.update([Example(sentence(nlp.vocab, doc.text.strip()), chain)])["parser"] > 100


def test_mst_calibrates_head_prob():
    nlp = blank(system="mst", templates=["H:@dir ++ D:w"], model=LINEAR, confidence=True)
    fit(nlp, list(noisy_examples(nlp, 4000, seed=0)), passes=1)
    sure, torn = (
        reloaded(nlp)(sentence(nlp.vocab, f"{word} new"))[0]._.head_prob
        for word in ("sure", "torn")
    )
    assert sure > 0.9
    assert torn == pytest.approx(0.7, abs=0.15)


def test_mst_explains_each_head():
    nlp = trained_kind("mst", "linear")
    doc = tagged(nlp, "The cat sang.")
    (explanation,) = nlp.get_pipe("parser").explain(doc, 1000)
    step = explanation.steps[0]
    assert (step.move, step.stack, step.buffer) == ("ARC det", [doc[1]], [doc[0]])
    assert explanation.steps[2].move == "ROOT" and explanation.selection == []
    assert step.margin == pytest.approx(sum(feature.push for feature in step.features), rel=1e-3)
    assert step.margin > 0


@pytest.mark.parametrize(
    "settings",
    [
        {"system": "mst", "beam_width": 2},
        {"system": "mst", "rerank_templates": "rerank"},
        {"rerank_templates": "rerank"},
    ],
)
def test_settings_that_do_not_go_together_are_refused(settings):
    with pytest.raises(HanstholmError, match="beam.width"):
        fit(blank(**settings), passes=0)


@pytest.mark.parametrize("line", ["H_head:p", "D_prev_left:p", "H:p ++ D:@label", "H:@lval"])
def test_mst_refuses_templates_that_need_a_tree(line):
    with pytest.raises(HanstholmError, match="line 2: .* reads the tree"):
        fit(blank(system="mst", templates=["H_next:p ++ H:@dir", line]), passes=1)


def test_a_reranker_that_was_never_fitted_warns_when_it_is_loaded():
    nlp = fit(blank(**KINDS["rerank"]), passes=2)
    with pytest.warns(HanstholmWarning, match="at least 5 passes"):
        reloaded(nlp)


def test_the_reranker_learns_what_the_parser_cannot_see():
    """The last word decides the tree, and only the reranker's templates read it."""
    settings = {"rerank_templates": ["D_next_next_next:w ++ H:w"], "rerank_variance": 1.0}
    nlp = blank(templates=["S0:shape", "N0:shape"], beam_width=8, **settings)

    def example(i):
        words = ["a", "B", "1", "yes" if i % 2 else "no!"]
        heads = [1 if i % 2 else 2, 2, 2, 2]
        gold = Doc(
            nlp.vocab, [*words, f"{i}."], heads=[*heads, 2], deps=["x", "x", "ROOT", "x", "x"]
        )
        return Example(sentence(nlp.vocab, gold.text.strip()), gold)

    fit(nlp, [example(i) for i in range(200)], passes=4)
    assert len({nlp(example(i).predicted)[0].head.i for i in (0, 1)}) == 1
    nlp.update([example(i) for i in range(200)])
    assert [nlp(example(i).predicted)[0].head.i for i in (0, 1)] == [2, 1]


@pytest.mark.parametrize("text", TEXTS[:2])
def test_the_features_of_a_selection_add_up_to_the_lead_of_the_chosen_tree(text):
    nlp = trained_kind("rerank")
    parser, doc = nlp.get_pipe("parser"), tagged(nlp, text)
    for explanation, (best, second) in zip(parser.explain(doc, 1000), parser.nbest(doc, 2)):
        own, *features = explanation.selection
        assert own.name == "the parser's score" and features
        assert sum(f.push for f in explanation.selection) == pytest.approx(
            best.score - second.score
        )
    # What is left for the parser's score is its own lead, which the plain beam also reports.
    plain = reloaded(nlp).get_pipe("parser")
    plain._trained._selection = maxent.fit(Candidates(), 1)
    scores = {tuple(tree.heads + tree.deps): tree.score for tree in plain.nbest(doc, 8)[-1]}
    lead = scores[tuple(best.heads + best.deps)] - scores[tuple(second.heads + second.deps)]
    assert own.value == pytest.approx(lead, abs=1e-3)
