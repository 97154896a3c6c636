"""What the parser and the tagger learn from, and what they must not."""

import numpy
import pytest
from spacy.tokens import Doc, Token
from spacy.training import Example

from spacy_hanstholm import HanstholmError, HanstholmWarning
from spacy_hanstholm._corpus.batcher import create_batcher
from spacy_hanstholm._extensions.stored import set_file_namespaces
from spacy_hanstholm._parser.gold_trees import GoldArcs
from spacy_hanstholm._systems.registry import SYSTEMS

from ..helpers import (
    LINEAR,
    MODELS,
    TEMPLATES,
    arcs,
    blank,
    fit,
    read,
    reloaded,
    sentence,
    trained,
)


def example(nlp, text, heads, deps, **annotation):
    predicted = sentence(nlp.vocab, text, **annotation)
    return Example(predicted, Doc(nlp.vocab, text.split(" "), heads=heads, deps=deps))


@pytest.mark.parametrize("width", [1, 4])
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("system", SYSTEMS)
def test_every_system_scorer_and_search_learns_the_treebank(system, model, width):
    nlp = fit(blank(system=system, model=MODELS[model], beam_width=width))
    assert nlp.evaluate(read(nlp, "dev.conllu"))["dep_las"] > 0.7


@pytest.mark.parametrize("width", [1, 4])
@pytest.mark.parametrize("loss", ["logistic", "hinge", "squared_hinge", "crammer_singer"])
def test_every_loss_learns_the_treebank(loss, width):
    nlp = fit(blank(model=LINEAR | {"loss": loss, "penalty": "l2"}, beam_width=width))
    assert nlp.evaluate(read(nlp, "dev.conllu"))["dep_las"] > 0.7


@pytest.mark.parametrize(
    "system, lifts, crosses",
    [
        ("arc_eager", True, True),
        ("arc_eager", False, False),
        ("arc_standard", True, True),
        ("swap", False, True),
        ("covington", False, True),
    ],
)
def test_crossing_arcs_are_learned(system, lifts, crosses):
    templates = ["S0:w ++ N0:w ++ N1:w", "S0:w ++ N0:w ++ S0:@rval"]
    nlp = blank(system=system, pseudo_projective=lifts, model=LINEAR, templates=templates)
    text, heads = "A hearing is scheduled on the issue today", [1, 3, 3, 3, 6, 6, 1, 3]
    deps = ["det", "nsubj", "aux", "ROOT", "case", "det", "nmod", "obl"]
    fit(nlp, [example(nlp, text, heads, deps)], passes=20)
    heads[6] = 1 if crosses else 3
    assert arcs(nlp(sentence(nlp.vocab, text))) == list(zip(heads, deps))
    assert set(nlp.get_pipe("parser").labels) == set(deps)


@pytest.mark.parametrize("model", MODELS)
def test_changing_only_the_values_changes_a_parse(model):
    def doubtful(noun):
        doc = sentence(nlp.vocab, "tail wags")
        doc[0]._.pos_probs = {"NOUN": noun, "VERB": 1 - noun}
        return doc

    nlp = blank(templates=["S0:w ++ S0:p"], model=MODELS[model])
    golds = {0.9: ([1, 1], ["nsubj", "ROOT"]), 0.1: ([0, 0], ["ROOT", "obj"])}
    examples = [
        Example.from_dict(doubtful(noun), {"heads": heads, "deps": deps})
        for noun, (heads, deps) in golds.items()
    ]
    fit(nlp, examples * 20)
    assert arcs(nlp(doubtful(0.9))) == [(1, "nsubj"), (1, "ROOT")]
    assert arcs(nlp(doubtful(0.1))) == [(0, "ROOT"), (0, "obj")]


def test_a_model_trained_on_a_hanstholm_file_parses_docs():
    nlp = blank(templates=["S0:w", "N0:w", "S0:p ++ N0:p", "N0:p ++ N1:p", "S0:@label"])
    fit(nlp, read(nlp, "train.hanstholm"))
    doc = sentence(nlp.vocab, "The cat sang .", pos=["DET", "NOUN", "VERB", "PUNCT"])
    assert arcs(nlp(doc)) == [(1, "det"), (2, "nsubj"), (2, "ROOT"), (2, "punct")]
    assert nlp.get_pipe("parser").root_label == "root"


@pytest.mark.parametrize("model", MODELS)
def test_an_embedding_teaches_the_same_features_as_its_numbers_in_a_file(model):
    def examples(dense):
        found = read(nlp)
        for doc in (eg.predicted for eg in found):
            tensor = numpy.eye(20, dtype="f")[doc.to_array("POS") % 20]
            if dense:
                doc.tensor = tensor
            else:
                rows = [[(str(i), x) for i, x in enumerate(row)] for row in tensor]
                set_file_namespaces(doc, {"v": rows})
        return found

    nlp = blank(templates=["S0:v", "N0:v"], namespaces={"v": "TENSOR"}, model=MODELS[model])
    fit(nlp, examples(dense=True))
    dense, listed = (nlp.evaluate(examples(dense))["dep_las"] for dense in (True, False))
    assert dense == listed > 0.4


@pytest.mark.parametrize("width", [1, 3])
@pytest.mark.parametrize("system", SYSTEMS)
def test_tokens_without_a_gold_head_teach_nothing_and_break_nothing(system, width):
    nlp = fit(blank(system=system, model=LINEAR, beam_width=width), passes=1)
    parser, tags = nlp.get_pipe("parser"), {"pos": ["DET", "NOUN", "VERB", "ADV"]}
    labels = parser.labels
    bare = example(nlp, "The cat sang loudly", None, None, **tags)
    assert nlp.update([bare]) == {"parser": 0.0}
    deps = ["det", None, "ROOT", "-"]
    for _ in range(3):
        nlp.update([example(nlp, "The cat sang loudly", [1, None, 2, 2], deps, **tags), *read(nlp)])
    assert parser.labels == labels
    assert nlp.evaluate(read(nlp))["dep_las"] > 0.7


def test_only_tokens_that_align_with_the_gold_ones_teach():
    vocab = blank().vocab
    predicted = Doc(vocab, ["I", "\n", "cannot", "go", "!"])
    reference = Doc(
        vocab,
        ["I", "can", "not", "go", "!"],
        heads=[3, 3, 3, 3, 3],
        deps=["nsubj", "aux", "advmod", "ROOT", "punct"],
    )
    gold = GoldArcs([Example(predicted, reference)])
    assert gold.known.tolist() == [True, False, True, True]
    assert [gold.names[label] for label in gold.labels] == ["nsubj", "", "ROOT", "punct"]


def test_training_goes_on_where_the_tokenizer_disagrees_with_the_treebank():
    nlp = blank(tagger=True)
    texts = [(eg.reference.text.replace(" ", "  ", 1), eg.reference) for eg in read(nlp)]
    examples = [Example(Doc(nlp.vocab, text.split()), gold) for text, gold in texts]
    spaced = [Example(nlp.make_doc(text), gold) for text, gold in texts]
    scores = fit(nlp, examples + spaced).evaluate(spaced)
    assert scores["dep_las"] > 0.7 and scores["tag_acc"] > 0.8


def test_a_gold_cycle_is_reported_with_its_place():
    nlp = blank()
    bad = example(nlp, "a b c d", [0, 2, 1, 2], ["ROOT", "x", "x", "x"])
    with pytest.raises(HanstholmError, match=r"token [12] \('[bc]', in 'a b c d'\) is in a cycle"):
        fit(nlp, [bad])


def test_a_list_of_single_sentences_teaches_boundaries():
    nlp = blank()
    spans = [span for eg in read(nlp) for span in eg.reference.sents]
    fit(nlp, [Example(sentence_of(nlp, span), span.as_doc()) for span in spans])
    assert nlp.evaluate(read(nlp, "dev.conllu", gold_sentences=False))["sents_f"] > 0.8


def sentence_of(nlp, span):
    words, spaces = [t.text for t in span], [bool(t.whitespace_) for t in span]
    return Doc(nlp.vocab, words, spaces, pos=[t.pos_ for t in span])


@pytest.mark.parametrize("annotates", [[], ["tagger"]])
def test_the_parser_never_trains_on_tags_that_were_learned_from_its_sentence(annotates):
    """Each word has a tag of its own, which only its own sentence can teach."""
    nlp, examples, seen = blank(tagger=True), [], []
    for i in range(12):
        words, tags = [f"a{i}", f"b{i}"], [f"A{i}", f"B{i}"]
        gold = Doc(nlp.vocab, words, tags=tags, heads=[1, 1], deps=["dep", "ROOT"])
        # The gold tags are on the predicted side too, as a careless reader would leave them.
        examples.append(Example(Doc(nlp.vocab, words, tags=tags), gold))
    fit(nlp, examples, passes=60)
    nlp.get_pipe("parser").update = lambda batch, **_: seen.extend(batch)
    nlp.update(examples, annotates=annotates)
    pairs = [pair for eg in seen for pair in zip(eg.predicted, eg.reference)]
    assert len(pairs) == 24
    assert all(token._.tag_probs and token.tag_ != gold.tag_ for token, gold in pairs)
    assert nlp.evaluate(examples)["tag_acc"] > 0.9


def test_the_tagger_predicts_only_what_the_treebank_has():
    nlp = blank(tagger=True)
    examples = read(nlp)
    for token in (token for eg in examples for token in eg.reference):
        token.tag_ = ""
        token.set_morph(None)
    token = fit(nlp, examples)("The cat sang.")[1]
    assert (token.pos_, token.tag_, str(token.morph)) == ("NOUN", "", "")
    assert token._.pos_probs and not token._.tag_probs and not token._.morph_probs


def test_a_tagger_with_nothing_to_learn_says_so():
    nlp = blank(tagger=True)
    with pytest.raises(HanstholmError, match="nothing to learn"):
        fit(nlp, [example(nlp, "a b", [1, 1], ["dep", "ROOT"])])


def test_the_taggers_distributions_agree_with_its_tags():
    for token in trained()("The quokka chased unheard birds."):
        for tag, probs in (token.tag_, token._.tag_probs), (token.pos_, token._.pos_probs):
            assert next(iter(probs)) == tag
            assert sorted(probs.values(), reverse=True) == list(probs.values())
            assert sum(probs.values()) <= 1.001
        assert set(token.morph) <= set(token._.morph_probs)


@pytest.mark.parametrize(
    "settings, complaint",
    [
        ({"templates": ["S0:w", "N0:gaz"]}, "line 2: unknown namespace 'gaz'.*lower"),
        ({"templates": ["S0:gaz"], "namespaces": {"gaz": "COLOUR"}}, "Known sources: .*LEMMA"),
        (
            {"templates": ["S0:gaz"], "namespaces": {"gaz": "_.gaz"}},
            "Known extensions: .*tag_probs",
        ),
    ],
)
def test_an_unknown_namespace_or_source_fails_at_initialize(settings, complaint):
    nlp = blank(**settings)
    with pytest.raises(HanstholmError, match=complaint):
        fit(nlp, passes=0)


def test_a_namespace_that_no_template_uses_is_not_computed(extensions):
    calls = []
    Token.set_extension("costly", getter=calls.append)
    fit(blank(tagger=True, namespaces={"unused": "_.costly"}), passes=1)("Dogs bark.")
    assert calls == []


def test_missing_tags_get_one_warning_that_says_what_to_add():
    nlp = reloaded(trained())
    with pytest.warns(HanstholmWarning, match="hanstholm_tagger") as caught:
        for _ in range(3):
            nlp("Dogs bark.", disable=["tagger"])
    assert len(caught) == 1


def test_a_users_missing_namespace_gets_one_warning_that_says_what_to_add(extensions):
    Token.set_extension("gaz", default=None)
    nlp = blank(tagger=True, templates=[*TEMPLATES, "N0:gaz"], namespaces={"gaz": "_.gaz"})
    examples = read(nlp)
    examples[0].predicted[0]._.gaz = "city"
    fit(nlp, examples, passes=1)
    with pytest.warns(HanstholmWarning, match="sets _.gaz") as caught:
        for _ in range(3):
            nlp("Dogs bark.")
    assert len(caught) == 1


@pytest.mark.parametrize("n_items", [1, 7, 1003])
def test_the_batcher_cuts_each_pass_into_the_same_number_of_steps(n_items):
    batcher, items = create_batcher(steps=10), list(range(n_items))
    # spaCy evaluates after its step 0, so the first pass has one more.
    for n_steps in 11, 10:
        batches = list(batcher(items))
        assert len(batches) == n_steps
        assert [item for batch in batches for item in batch] == items
