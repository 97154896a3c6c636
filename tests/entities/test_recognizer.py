"""`hanstholm_ner`, trained on made-up sentences."""

import json
from functools import partial

import pytest
import spacy
from hypothesis import given, settings
from hypothesis import strategies as st
from spacy.tokens import Doc, DocBin, Span, Token
from spacy.training import Example

from spacy_hanstholm import HanstholmError, HanstholmWarning, train

from ..helpers import edited, fit
from .made_up import PLACES, TEXT, blank, ents, example, examples


def test_it_learns_entities_and_is_scored_by_spacy(nlp):
    doc = nlp(TEXT)
    assert ents(doc) == [("Grace Hopper", "PER"), ("New York", "LOC")]
    assert [token.ent_iob_ for token in doc] == list("BIOOBIO")
    assert nlp.get_pipe("ner").labels == ("LOC", "PER")
    assert nlp.evaluate(examples(nlp))["ents_f"] == 1
    assert ents(nlp("")) == ents(nlp(" \n ")) == []


@pytest.mark.parametrize("retype", [str.lower, str.upper])
def test_it_has_learned_other_letter_case(nlp, retype):
    assert [label for _, label in ents(nlp(retype(TEXT)))] == ["PER", "LOC"]


def test_it_saves_and_the_same_seed_gives_the_same_bytes(nlp, tmp_path):
    nlp.to_disk(tmp_path)
    assert ents(spacy.load(tmp_path)(TEXT)) == ents(blank(weights=str(tmp_path))(TEXT)) != []
    again = blank()
    fit(again, examples(again), passes=12)
    assert again.get_pipe("ner").to_bytes() == nlp.get_pipe("ner").to_bytes()
    with pytest.raises(HanstholmError, match="not trained"):
        blank().get_pipe("ner").from_bytes(nlp.get_pipe("ner").to_bytes(exclude=["model"]))(
            nlp(TEXT)
        )


@pytest.mark.parametrize(
    "change",
    [
        {"types": ["LOC"]},
        {"types": ["", "PER"]},
        {"calibration": [1]},
        {"unambiguous": {}},
        {"names": ["A"]},
        {"pulls": [1]},
        {"pulls": [1, 1, -1, 1]},
    ],
    ids=str,
)
def test_a_damaged_model_is_refused(nlp, change):
    ner = nlp.get_pipe("ner")
    with pytest.raises(HanstholmError, match="Cannot load"):
        ner.from_bytes(edited(ner.to_bytes(), lambda data: data.update(change)))


def test_preset_entities_keep_their_labels_and_ids(nlp):
    ruler = nlp.add_pipe("entity_ruler", first=True)
    ruler.add_patterns([{"label": "STATE", "pattern": "York", "id": "york"}])
    doc = nlp.make_doc(TEXT)
    doc.set_ents([Span(doc, 2, 3, "VERB", kb_id="Q1")], default="unmodified")
    doc = nlp(doc)
    found = [(ent.text, ent.label_, ent.id_, ent.kb_id_) for ent in doc.ents]
    assert found[:2] == [("Grace Hopper", "PER", "", ""), ("lives", "VERB", "", "Q1")]
    assert found[-1] == ("York", "STATE", "york", "")


def test_blocked_tokens_stay_blocked_and_a_later_ruler_works(nlp):
    nlp.add_pipe("entity_ruler").add_patterns([{"label": "VERB", "pattern": "lives"}])
    doc = nlp.make_doc(TEXT)
    doc.set_ents([], blocked=[doc[:2]], default="unmodified")
    assert [(t.ent_iob_, t.ent_type_) for t in nlp.get_pipe("ner")(doc.copy())[:2]] == [
        ("B", "")
    ] * 2
    assert ents(nlp(doc)) == [("lives", "VERB"), ("New York", "LOC")]


WORDS = st.sampled_from([*TEXT.split(), *PLACES[-1].split(), " ", "\n"])


@settings(max_examples=150)
@given(st.lists(st.tuples(WORDS, st.sampled_from("-----SPB")), max_size=9))
def test_no_entity_has_space_at_its_edge_or_crosses_a_boundary_or_a_preset(trained, tokens):
    starts = [True if mark == "S" else None for _, mark in tokens]
    doc = Doc(trained.vocab, [word for word, _ in tokens], sent_starts=starts)
    marked = {m: [i for i, (_, mark) in enumerate(tokens) if mark == m] for m in "PB"}
    blocked = [doc[i : i + 1] for i in marked["B"]]
    doc.set_ents([Span(doc, i, i + 1, "OWN") for i in marked["P"]], blocked=blocked)
    found = trained(doc).ents
    assert [(ent.start, len(ent)) for ent in found if ent.label_ == "OWN"] == [
        (i, 1) for i in marked["P"]
    ]
    for ent in (ent for ent in found if ent.label_ != "OWN"):
        assert not ent[0].is_space and not ent[-1].is_space
        assert tokens[ent.start][1] in "-S" and all(tokens[t.i][1] == "-" for t in ent[1:])


def test_an_entity_can_hold_a_line_break(nlp):
    assert ents(nlp("Ada lives in New\nYork .")) == [("Ada", "PER"), ("New\nYork", "LOC")]


def test_missing_annotation_teaches_nothing(nlp):
    def partly(eg):
        eg.reference.set_ents(
            [e for e in eg.reference.ents if e.label_ == "PER"], default="missing"
        )
        return eg

    before = nlp.get_pipe("ner").to_bytes()
    nlp.update([Example(nlp.make_doc(TEXT), nlp.make_doc(TEXT))])
    assert nlp.get_pipe("ner").to_bytes() == before
    for _ in range(20):
        nlp.update(list(map(partly, examples(nlp))))
    assert ents(nlp(TEXT)) == [("Grace Hopper", "PER"), ("New York", "LOC")]


def test_it_learns_from_other_tokens_than_the_references():
    nlp = blank()
    retokenized = [Example(nlp.make_doc(eg.text + "\n"), eg.reference) for eg in examples(nlp)]
    assert ents(fit(nlp, retokenized, passes=12)(TEXT))[1] == ("New York", "LOC")


def test_labels_can_be_added_before_and_after_training(nlp):
    untrained = blank()
    for ner in untrained.get_pipe("ner"), nlp.get_pipe("ner"):
        assert (ner.add_label("FOOD"), ner.add_label("FOOD")) == (1, 0)
    assert fit(untrained, examples(untrained), passes=1).get_pipe("ner").labels[0] == "FOOD"
    assert len(nlp(TEXT).ents) == 2


def test_a_corpus_without_entities_gets_a_warning_and_train_refuses_it():
    nlp = blank()
    corpus = [example(nlp, "It rains .")] * 50
    with pytest.warns(HanstholmWarning, match="has no entities"):
        nlp.initialize(lambda: corpus)
    for weights in None, "en":
        with pytest.raises(HanstholmError, match="has no entities"):
            overrides = {"components.ner.weights": weights}
            train([eg.reference for eg in corpus], config="ner", overrides=overrides)


def test_it_starts_without_labels_and_takes_them_as_they_come(recwarn):
    nlp = blank()
    nlp.initialize()
    assert nlp.get_pipe("ner").labels == () and ents(nlp(TEXT)) == [] and not recwarn
    nlp.from_bytes(nlp.to_bytes())
    for _ in range(12):
        nlp.update(examples(nlp))
    assert ents(nlp(TEXT)) == [("Grace Hopper", "PER"), ("New York", "LOC")]


def test_it_takes_the_labels_of_spacys_recognizer_also_from_json():
    theirs = spacy.blank("xx").add_pipe("ner")
    theirs.add_label("FOOD")
    for labels in theirs.label_data, json.loads(json.dumps(theirs.label_data)):
        nlp = blank()
        nlp.get_pipe("ner").initialize(partial(examples, nlp), labels=labels)
        assert nlp.get_pipe("ner").labels == ("FOOD", "LOC", "PER")


def test_predict_and_set_annotations_take_one_doc(nlp):
    ner, doc = nlp.get_pipe("ner"), nlp.make_doc(TEXT)
    ner.set_annotations(doc, ner.predict(doc))
    assert ents(doc) == ents(nlp(TEXT)) != []


def test_it_can_learn_that_a_line_break_parts_two_names():
    nlp = blank(templates=["S0:break", "N0:break", "S0:@label", "N0:shape"])
    spans = {"Ada Grace": [(0, 9, "PER")], "Ada\nGrace": [(0, 3, "PER"), (4, 9, "PER")]}
    fit(nlp, [Example.from_dict(nlp.make_doc(t), {"entities": s}) for t, s in spans.items()] * 50)
    assert [len(nlp(f"Alan{gap}Barbara").ents) for gap in (" ", "\n", "\r\n")] == [1, 2, 2]


def test_it_reads_a_gazetteer_in_an_extension(extensions):
    Token.set_extension("listed", getter=lambda token: token.text in ("Oslo", "Bergen"))
    nlp = blank(templates=["N0:listed"], namespaces={"listed": "_.listed"})
    fit(nlp, [example(nlp, "in {LOC} or Ada", LOC="Oslo")] * 50)
    assert ents(nlp("Rome or Bergen")) == [("Bergen", "LOC")]


def test_threads_find_the_same(nlp):
    texts = [eg.text for eg in examples(nlp)] + [" ".join([TEXT] * 100)]
    expected = list(map(ents, nlp.pipe(texts)))
    nlp.get_pipe("ner").configure(n_threads=2)
    assert list(map(ents, nlp.pipe(texts, batch_size=7))) == expected


def test_a_probability_belongs_to_a_span_with_its_label_and_travels_with_the_doc(nlp):
    assert nlp(TEXT).ents[0]._.ent_prob is None
    nlp.get_pipe("ner").configure(confidence=True)
    with pytest.warns(HanstholmWarning, match="not calibrated"):
        doc = nlp(TEXT)
    probs = [ent._.ent_prob for ent in doc.ents]
    assert all(0.5 < prob < 1 for prob in probs)
    assert Span(doc, 0, 2, "LOC")._.ent_prob is doc[:1]._.ent_prob is None
    (unpacked,) = DocBin(docs=[doc], store_user_data=True).get_docs(nlp.vocab)
    from_json = Doc(nlp.vocab).from_json(doc.to_json(underscore=["ent_prob"]))
    for copy in unpacked, from_json:
        assert [ent._.ent_prob for ent in copy.ents] == probs
    assert [ent._.ent_prob for ent in Doc.from_docs([doc, doc]).ents] == probs * 2
