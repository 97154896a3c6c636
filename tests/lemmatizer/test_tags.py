"""What a lemmatizer trained on any data makes of tags, corrections, signs and contexts."""

import zlib

import pytest
import spacy
from spacy.tokens import Doc
from spacy.training import Example

from spacy_hanstholm import HanstholmError
from tests.helpers import edited

NOUN, PLURAL = "NOUN NN Number=Sing", "NOUN NNS Number=Plur"
VERB, PAST = "VERB VB VerbForm=Inf", "VERB VBD Tense=Past"
NAME, NAMES = "PROPN NNP Number=Sing", "PROPN NNPS Number=Plur"
TRAINING = {
    NOUN: "saw dog cat pound round a pre->pre ex->ex",
    PLURAL: "dogs>dog cats>cat " + "Bills>bill " * 50,
    VERB: "walk see wind sound",
    PAST: "walked>walk " + "saw>see wound>wind " * 50,
    NAME: "Anna O'Hara",
    NAMES: "Alps Andes",
    "AUX VBP Tense=Pres": "'re>be 's>be " * 50,
    "AUX VBP Tense=Pres|Typo=Yes": "r>be",
    "NUM CD Abbr=Yes": "b>billion " * 50,
    f"{NOUN}|Typo=Yes": "catt>cat dogg>dog",
}


def doc_of(vocab, words, tags, **more):
    pos, xpos, morphs = zip(*(each.split() or ["", "", ""] for each in tags))
    if not any(pos):
        return Doc(vocab, words=words)
    return Doc(vocab, words=words, pos=list(pos), tags=list(xpos), morphs=list(morphs), **more)


def trained(**saved):
    """`saved` replaces keys of the saved form, and None takes one out."""
    nlp = spacy.blank("xx")
    rows = [(word.split(">"), tags) for tags, words in TRAINING.items() for word in words.split()]
    words, lemmas = ([pair[side] for pair, _ in rows] for side in (0, -1))
    gold = doc_of(nlp.vocab, words, [tags for _, tags in rows], lemmas=lemmas)
    lemmatizer = nlp.add_pipe("hanstholm_lemmatizer", "lemmatizer")
    lemmatizer.initialize(lambda: [Example(gold, gold)])

    def change(data):
        data.update(saved)
        for key in [key for key, value in saved.items() if value is None]:
            del data[key]

    return lemmatizer.from_bytes(edited(lemmatizer.to_bytes(), change))


def lemma(lemmatizer, word, tags):
    return lemmatizer(doc_of(lemmatizer.vocab, [word], [tags]))[0].lemma_


@pytest.mark.parametrize(
    ("word", "tags", "expected"),
    [
        # Tags that fit together are overruled only if they lead to no known lemma.
        ("wound", NOUN, "wind"),
        ("saw", NOUN, "saw"),
        # A name is believed.
        ("Bills", NAMES, "Bills"),
        # The odd one out is a correction.
        ("wound", "NOUN VBD Tense=Past", "wound"),
        ("wound", "VERB NN Tense=Past", "wound"),
        ("wound", "VERB VB Tense=Past", "wound"),
        ("wound", "NOUN NN Tense=Past", "wound"),
        ("saw", "VERB NN Number=Sing", "see"),
        ("saw", "NOUN VBD Number=Sing", "see"),
        # Where nothing tells which is, the UPOS decides.
        ("Bills", "PROPN NNS Number=Plur", "Bills"),
        ("Bills", "NOUN NNPS Number=Plur", "bill"),
        # A typo or an abbreviation is for its own form and class.
        ("catt", NOUN, "cat"),
        ("mutt", NOUN, "mutt"),
        ("r", "AUX VBP Tense=Pres", "be"),
        ("r", NOUN, "r"),
        ("b", NOUN, "b"),
        ("b", "", "b"),
        # So is the loss of a sign.
        ("pre-", NOUN, "pre"),
        ("dog-", NOUN, "dog-"),
        # Curly apostrophes.
        ("’re", "AUX VBP Tense=Pres", "be"),
        ("O’Hara", NAME, "O’Hara"),
    ],
)
def test_lemmas(word, tags, expected):
    assert lemma(trained(), word, tags) == expected


@pytest.mark.parametrize(("seen", "expected"), [("rome>Rome", "Oslo"), ("rome", "oslo")])
def test_the_data_says_whether_a_name_gets_its_usual_capitals(monkeypatch, seen, expected):
    monkeypatch.setitem(TRAINING, NAME, f"Rome Oslo {seen} bell ebay ikea")
    assert lemma(trained(), "oslo", NAME) == expected


def test_one_that_a_release_saved_keeps_its_results_even_after_more_training():
    old = trained(follows_tags=None, lexicon=None, contexts=None)
    cases = [("wound", "NOUN VBD Tense=Past"), ("b", NOUN), ("dog-", NOUN), ("Bills", NAMES)]
    for _ in range(2):
        assert [lemma(old, *case) for case in cases] == ["wind", "billion", "dog", "bill"]
        gold = Doc(old.vocab, words=["mice"], lemmas=["mouse"])
        old.update([Example(gold, gold)])
        old.from_bytes(old.to_bytes())


def test_lookups_says_how_to_correct_a_lemma():
    nlp = spacy.blank("en")
    lemmatizer = nlp.add_pipe("hanstholm_lemmatizer")
    assert not hasattr(lemmatizer, "lookups")
    with pytest.raises(AttributeError, match="has no `lookups`") as error:
        _ = lemmatizer.lookups
    recipe, adding = str(error.value).split("`")[3::2]
    for line in adding, recipe:
        eval(line, {"nlp": nlp})
    nlp.remove_pipe("hanstholm_lemmatizer")
    assert nlp("The Kiwis")[1].lemma_ == "kiwi"


def context(**changes):
    model = {"lemmas": ["be", "have"], "weights": {"+1 saw": [0, 1]}, "cues": ["VBD"]}
    return [["'s", "VBP", model | changes]]


@pytest.mark.parametrize(
    ("words", "next_tags", "expected"),
    [("’s saw", PAST, "have"), ("'S walked", PAST, "be"), ("'s saw", NOUN, "be")],
)
def test_a_context_model_is_asked_where_it_has_a_cue(words, next_tags, expected):
    lemmatizer = trained(contexts=context())
    doc = doc_of(lemmatizer.vocab, words.split(), ["AUX VBP Tense=Pres", next_tags])
    assert lemmatizer(doc)[0].lemma_ == expected


@pytest.mark.parametrize(
    "damage",
    [
        {"lexicon": {"NOUN": b"nonsense"}},
        {"lexicon": {"NOUN": zlib.compress(b"x" * 999)}},
        {"lexicon": []},
        {"contexts": [["'s"]]},
        {"contexts": context(lemmas=[])},
        {"contexts": context(weights={"bias": [1]})},
        {"contexts": context(weights={"bias": ["a", "b"]})},
        {"contexts": context(cues=3)},
    ],
)
def test_damaged_extras_are_refused(damage):
    with pytest.raises(HanstholmError, match="Cannot load the component 'lemmatizer'"):
        trained(**damage)


def test_a_lexicon_tells_which_lemmas_are_words():
    lemmatizer = trained(lexicon={"VERB": zlib.compress(b"wound\n")})
    assert lemma(lemmatizer, "wound", VERB) == "wound"
    assert lemma(trained(), "wound", VERB) == "wind"
