"""The entity recognizer inside the package."""

import random

import pytest
import spacy
from spacy.training import Example

from spacy_hanstholm._corpus.corpus import create_corpus

TEXT = "John Smith flew from London to Germany on Monday to visit Microsoft."
ENTS = [
    ("John Smith", "PERSON"),
    ("London", "GPE"),
    ("Germany", "GPE"),
    ("Monday", "DATE"),
    ("Microsoft", "ORG"),
]
FRAMES = [
    "Mary Jones takes {} every morning.",
    "The doctor in Boston prescribed {} on Monday.",
    "He was given {} for the pain.",
    "A dose of {} costs $5 in Canada.",
    "Do not mix {} with alcohol.",
    "Pfizer stopped selling {} in 2019.",
]
DRUGS = ["aspirin", "ibuprofen", "insulin", "warfarin", "codeine", "morphine"]


def build(**settings):
    nlp = spacy.blank("en")
    nlp.add_pipe("hanstholm_ner", "ner", config=settings)
    return nlp


@pytest.fixture(scope="module")
def nlp():
    return build()


def ents(doc):
    return [(ent.text, ent.label_) for ent in doc.ents]


def agreement(nlp, data):
    """With the teacher, whose labels these are, on gold tokens and sentences."""
    corpus = create_corpus(data / "en_silver" / "spacy_ewt" / "dev.conllu.gz", tags=False)
    examples = list(corpus(nlp))
    for example in examples:
        example.predicted.set_ents([], default="missing")
    return nlp.evaluate(examples)["ents_f"]


def taught_drugs():
    nlp, examples = build(), []
    for frame in FRAMES:
        for drug in DRUGS:
            doc, start = nlp.make_doc(frame.format(drug)), frame.index("{}")
            doc.set_ents([doc.char_span(start, start + len(drug), "DRUG")])
            examples.append(Example(nlp.make_doc(doc.text), nlp(doc)))
    spacy.util.fix_random_seed(0)
    for _ in range(10):
        random.shuffle(examples)
        for batch in spacy.util.minibatch(examples, 8):
            nlp.update(batch)
    return nlp


@pytest.mark.parametrize("retype", [str, str.lower, str.upper, str.title])
def test_it_finds_entities_in_any_letter_case(nlp, retype):
    """In a headline, `John Smith Flew` may pass for a name, as it does with en_core_web_sm."""
    found = [(text.removesuffix(" Flew"), label) for text, label in ents(nlp(retype(TEXT)))]
    assert found == [(retype(text), label) for text, label in ENTS]


def test_it_has_the_labels_of_spacys(nlp, spacy_english):
    theirs = spacy.util.load_meta(spacy_english / "meta.json")["labels"]["ner"]
    assert list(nlp.get_pipe("ner").labels) == theirs


def test_it_comes_calibrated(recwarn):
    doc = build(confidence=True)(TEXT)
    assert ents(doc) == ENTS and all(0.5 < ent._.ent_prob <= 1 for ent in doc.ents)
    assert not recwarn


def test_a_few_dozen_examples_teach_it_a_label_for_words_that_they_lack(tmp_path):
    taught_drugs().to_disk(tmp_path)
    nlp = spacy.load(tmp_path)
    assert ents(nlp("She was given heparin for the pain.")) == [("heparin", "DRUG")]
    assert ents(nlp(TEXT)) == ENTS


def test_it_agrees_with_its_teacher_also_after_learning_a_label(nlp, data):
    before = agreement(nlp, data)
    assert before > 0.77
    assert agreement(taught_drugs(), data) > before - 0.02


@pytest.mark.parametrize("street", ["42 Elm Street", "1600 Sunset Boulevard", "7 Mill Lane"])
def test_a_street_is_found_with_its_house_number(street):
    nlp = spacy.blank("en")
    nlp.add_pipe("hanstholm_ner")
    for frame in "Our office is at {}.", "Send it to {}, Springfield, IL 62704.":
        assert (street, "FAC") in [(e.text, e.label_) for e in nlp(frame.format(street)).ents]


@pytest.mark.parametrize(
    "place", ["Quantity: {}", "| Widgets | {} |", '{{"count": {}, "ok": true}}']
)
@pytest.mark.parametrize("number", ["7", "450", "15,000"])
def test_a_quantity_in_a_field_is_a_number(nlp, place, number):
    assert (number, "CARDINAL") in ents(nlp(place.format(number)))


@pytest.mark.parametrize("dates", [["2024-01-05", "2024-02-06"], ["March 3, 2021", "May 9, 2021"]])
def test_dates_on_consecutive_lines_are_separate(nlp, dates):
    assert ents(nlp("\n".join(dates))) == [(date, "DATE") for date in dates]
