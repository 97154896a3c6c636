"""Rules, the table of word types, and the cache in front of it."""

from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from spacy.strings import get_string_id
from spacy.tokens import Doc
from spacy.training import Example
from spacy.vocab import Vocab

from spacy_hanstholm._lemmatizer.cache import LemmaCache
from spacy_hanstholm._lemmatizer.learner import LemmaLearner
from spacy_hanstholm._lemmatizer.rules import analyse
from spacy_hanstholm._lemmatizer.table import LemmaTable, WordType

WORDS = st.text("aäbBAßΣςσİıǅ-1😀", min_size=1, max_size=7) | st.text(min_size=1, max_size=64)


def table_of(words):
    """From (form, XPOS, lemma)."""
    counts = Counter()
    for form, tag, lemma in words:
        folded, shape, rule, casings = analyse(form, lemma)
        counts[WordType(folded, shape, ("", tag, ""), rule, casings)] += 1
    return LemmaTable.from_counts(counts)


def find(table, form, tag):
    return table.finder.find(form, 0, get_string_id(tag), 0)


@pytest.mark.parametrize(
    ("known", "form", "lemma"),
    [
        ("cities>city parties>party dogs>dog cats>cat", "ponies", "pony"),
        ("cities>city parties>party dogs>dog cats>cat", "frogs", "frog"),
        ("Dogs>dog Cats>cat", "Frogs", "frog"),
        ("Hunde>Hund Tage>Tag", "Pferde", "Pferd"),
        ("HUNDE>Hund TAGE>Tag", "PFERDE", "Pferd"),
        ("gemacht>machen gesagt>sagen verkauft>verkaufen", "gelacht", "lachen"),
        ("gemacht>machen gesagt>sagen verkauft>verkaufen", "besucht", "besuchen"),
        ("aufgemacht>aufmachen zugesagt>zusagen", "eingelegt", "einlegen"),
        ("Häuser>Haus Wälder>Wald", "Landhäuser", "Landhaus"),
        ("Häuser>Haus Wälder>Wald", "Blätter", "Blatt"),
        ("Книги>книга Школы>школа Реки>река", "Руки", "рука"),
        ("ΔΡΟΜΟΣ>δρομος ΤΟΠΟΣ>τοπος", "ΛΟΓΟΣ", "λογος"),
        ("लड़कों>लड़का कमरों>कमरा", "घोड़ों", "घोड़ा"),
        ("食べた>食べる 見た>見る", "調べた", "調べる"),
        ("is>be was>be", "this", "this"),
        ("iphone>iPhone", "IPHONE", "iPhone"),
    ],
)
def test_rules_reach_unseen_words(known, form, lemma):
    pairs = [pair.split(">") for pair in known.split()]
    assert find(table_of((a, "T", b) for a, b in pairs), form, "T") == lemma


def test_tags_choose_between_the_lemmas_of_a_form():
    table = table_of([("saw", "VBD", "see")] * 500 + [("saw", "NN", "saw")])
    assert [find(table, "saw", tag) for tag in ("VBD", "NN", "")] == ["see", "saw", "see"]


def test_a_known_lemma_is_preferred():
    verbs = [(stem + "ed", "VBD", stem) for stem in ("rain", "join", "ruin")]
    verbs += [(stem + "d", "VBD", stem) for stem in ("define", "refine")]
    assert find(table_of(verbs), "opined", "VBD") == "opin"
    assert find(table_of([*verbs, ("opine", "VB", "opine")]), "opined", "VBD") == "opine"


@settings(max_examples=300)
@given(WORDS.filter(str.strip), WORDS, WORDS)
def test_any_pair_is_learned_exactly(form, lemma, other):
    table = table_of([(form, "T", lemma)])
    assert find(table, form, "T") == lemma
    assert find(table, other, "T")


@settings(max_examples=50)
@given(st.lists(st.tuples(WORDS, st.sampled_from("AB"), WORDS), max_size=12, unique=True))
def test_a_table_gives_back_what_it_was_made_from(words):
    table = table_of(words)
    again = LemmaTable.from_counts(dict(LemmaTable.from_data(table.to_data()).counts()))
    assert again.to_data() == table.to_data()
    assert {word.folded for word, _ in table.counts()} == {analyse(w, x)[0] for w, _, x in words}


def test_a_full_cache_forgets_but_is_never_wrong():
    asked = []

    def shorten(form, upos, xpos, morph):
        asked.append(form)
        return form[:-1] if xpos else form

    words = [f"word{i % 50}" for i in range(200) for _ in range(2)]
    doc = Doc(Vocab(), words=words, tags=["T"] * 200 + [""] * 200)
    cache = LemmaCache(shorten, bits=3)
    lemmas = [doc.vocab.strings[key] for key in cache.lemmas(doc, False).tolist()]
    assert lemmas == [word[:-1] for word in words[:200]] + words[200:]
    assert 100 < len(asked) <= 200


def test_the_rarest_types_go_when_there_are_too_many():
    learner, vocab = LemmaLearner(max_types=40), Vocab()
    for batch in range(20):
        rare = [f"w{batch}-{i}" for i in range(10)]
        doc = Doc(vocab, words=["mice", *rare], lemmas=["mouse", *rare])
        learner.learn([Example(doc, doc)])
    assert len(learner.table()) <= 40
    assert find(learner.table(), "mice", "") == "mouse"
