"""The model that decides whether a sentence goes on across a blank line."""

import random

import pytest
import spacy
from spacy.tokens import Doc
from spacy.training import Example

from spacy_hanstholm._pipeline.base import storage

SENTENCES = ["Cats chase birds in gardens .", "Dogs sleep in gardens .", "Birds sing in trees ."]
GOES_ON, ENDS = "Cats chase birds\n\nin gardens.", "Dogs sleep in gardens\n\n|birds sing in trees."


@pytest.fixture(scope="module")
def nlp():
    spacy.util.fix_random_seed(0)
    nlp = spacy.blank("xx")
    nlp.add_pipe("hanstholm_senter")
    examples = []
    for _ in range(150):
        words = " ".join(random.choices(SENTENCES, k=4)).split()
        reference = Doc(nlp.vocab, words, sent_starts=[word.istitle() for word in words])
        examples.append(Example(Doc(nlp.vocab, words), reference))
    nlp.initialize(lambda: examples)
    for batch in spacy.util.minibatch(examples * 2, 10):
        nlp.update(batch)
    return nlp


def split(nlp, marked):
    return "|".join(span.text_with_ws for span in nlp(marked.replace("|", "")).sents)


def reloaded(nlp, change):
    with storage.load("senter", nlp.get_pipe("hanstholm_senter").to_bytes(), "it") as data:
        change(data["splitter"])
    other = spacy.blank("xx")
    other.add_pipe("hanstholm_senter").from_bytes(storage.dump("senter", data))
    return other


@pytest.mark.parametrize("marked", [GOES_ON, ENDS])
def test_both_cases_are_learned_from_text_without_breaks_and_saved(nlp, marked):
    assert split(nlp, marked) == split(reloaded(nlp, lambda data: None), marked) == marked


def test_weights_from_before_the_model_still_cut_at_a_blank_line(nlp):
    old = reloaded(nlp, lambda data: data.pop("continuation"))
    assert split(old, GOES_ON) == "Cats chase birds\n\n|in gardens."


def test_a_final_mark_or_a_capital_leaves_no_doubt(nlp):
    for marked in "Cats chase birds.\n\n|in gardens.", "Cats chase birds\n\n|In gardens.":
        assert split(nlp, marked) == marked
