"""`Token._.ent_probs`, with the English weights."""

import pytest
import spacy
from spacy.tokens import Doc, DocBin, Span

from .made_up import ents

TEXT = "Jordan Banks flew from Jordan to the Bank of England on Monday.\nMy name is Table."


def english(**settings):
    nlp = spacy.blank("en")
    nlp.add_pipe("hanstholm_ner", "ner", config=settings)
    return nlp


@pytest.fixture(scope="module")
def nlp():
    return english(confidence=True)


def probs(doc):
    return [token._.ent_probs for token in doc]


def test_each_word_of_an_entity_has_its_label_and_the_likeliest_comes_first(nlp):
    doc = nlp(TEXT)
    assert all(token.ent_type_ in token._.ent_probs for ent in doc.ents for token in ent)
    by_text = {token.text: token._.ent_probs for token in doc}
    assert by_text["Monday"]["DATE"] > 0.9 and by_text["\n"] == {}
    assert any(len(row) > 1 for row in probs(doc))
    for row in probs(doc):
        assert list(row.values()) == sorted(row.values(), reverse=True)
        assert sum(row.values()) < 1.001 and set(row) <= set(nlp.get_pipe("ner").labels)


def test_asking_changes_no_entity_and_not_asking_stores_nothing(nlp):
    plain = english()(TEXT)
    assert ents(plain) == ents(nlp(TEXT))
    assert not plain.user_data and not any(probs(plain))


def test_a_form_that_begins_no_entity_still_gets_the_networks_answer(nlp):
    skipped = set(nlp.get_pipe("ner")._trained._plain_forms.tolist())
    words = sorted(word.title() for word in nlp.Defaults.stop_words if word.isalpha())
    docs = list(nlp.pipe(f"I spoke to Mr. {word} about it." for word in words))
    doubted = [doc[4] for doc in docs if doc[4].orth in skipped and doc[4]._.ent_probs]
    assert doubted and not any(token.ent_iob_ == "B" for token in doubted)


def test_a_preset_entity_is_certain_and_a_blocked_word_has_no_label(nlp):
    doc = nlp.make_doc("John Smith flew to London.")
    doc.set_ents([Span(doc, 0, 2, "PILOT")], blocked=[doc[4:5]], default="unmodified")
    doc = nlp(doc)
    assert probs(doc[:2]) == [{"PILOT": 1.0}] * 2 and doc[4]._.ent_probs == {}


def test_the_values_travel_with_the_doc(nlp):
    doc = nlp(TEXT)
    packed = DocBin(docs=[doc], store_user_data=True).to_bytes()
    (unpacked,) = DocBin().from_bytes(packed).get_docs(spacy.blank("en").vocab)
    assert probs(unpacked) == probs(doc) == probs(nlp(TEXT))
    assert probs(Doc.from_docs([doc, doc])) == probs(doc) * 2
    assert probs(doc[4:].as_doc(copy_user_data=True)) == probs(doc)[4:]
    assert probs(Doc(nlp.vocab).from_json(doc.to_json(underscore=["ent_probs"]))) == probs(doc)


@pytest.mark.filterwarnings("ignore::spacy_hanstholm.HanstholmWarning")
def test_other_processes_and_other_docs_change_nothing(nlp):
    texts = [TEXT, "", " ", "Jordan is hot.", TEXT]
    assert list(map(probs, nlp.pipe(texts, n_process=2))) == [probs(nlp(text)) for text in texts]
