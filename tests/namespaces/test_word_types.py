"""Keys that are computed in compiled code are the ids that spaCy gives the same strings."""

import gc
import unicodedata
import weakref
from operator import attrgetter

import numpy
import spacy
from hypothesis import given
from hypothesis import strategies as st
from spacy.attrs import IDX, ORTH
from spacy.strings import get_string_id
from spacy.symbols import IDS
from spacy.tokens import Doc
from spacy.vocab import Vocab

from spacy_hanstholm._extensions.keys import feature_key
from spacy_hanstholm._namespaces.word_types import OfText, TypeCache
from spacy_hanstholm._typography.spelling import is_blank, spell

VOCAB = spacy.blank("en").vocab
WORDS = st.one_of(
    st.text(min_size=1),
    st.text("aZ9.- \n", min_size=1, max_size=40),
    st.text("eEİßΣ\u0301\u0323", min_size=1),
    st.sampled_from(["NOUNS", "Xylophone", "codep", "Agent"]),
)


def expected_key(name):
    return get_string_id(unicodedata.normalize("NFC", name))


@given(WORDS)
def test_a_key_is_spacys_id_of_the_name_in_nfc(name):
    assert feature_key(name) == expected_key(name)


def test_symbols_and_the_empty_string_keep_their_small_ids():
    names = ["", *IDS, numpy.str_("NOUN")]
    assert list(map(feature_key, names)) == [0, *IDS.values(), IDS["NOUN"]]


@given(st.lists(WORDS, max_size=8))
def test_a_row_has_the_keys_of_its_parts_also_when_the_cache_overflows(words):
    cuts = [slice(None), slice(1), slice(4), slice(-3, None), slice(-99, None)]
    functions = map(attrgetter, ["text", "lower_", "shape_", "is_title"])
    parts = [(function, cut) for function in functions for cut in cuts]
    doc = Doc(VOCAB, words * 2)
    rows = TypeCache(parts, capacity=4).look_up(doc.to_array([ORTH, IDX]), [VOCAB])[0]
    for token, row in zip(doc, rows.tolist(), strict=True):
        lexeme = VOCAB[spell(token.text, ())]
        keys = [expected_key(str(function(lexeme))[cut]) for function, cut in parts]
        assert row == [is_blank(token.text), *keys]


def rows_of(cache, doc):
    return cache.look_up(doc.to_array([ORTH, IDX]), [doc.vocab])[0].tolist()


def test_the_readers_of_one_vocab_describe_a_form_once():
    seen = []

    def text(lexeme):
        seen.append(lexeme.text)
        return lexeme.text

    whole, ending = TypeCache([(text, slice(None))]), TypeCache([(text, slice(-2, None))])
    vocab = spacy.blank("en").vocab
    for cache in whole, ending:
        rows_of(cache, Doc(vocab, ["first"]))
    seen.clear()
    assert rows_of(whole, Doc(vocab, ["second"])) == [[0, expected_key("second")]]
    assert rows_of(ending, Doc(vocab, ["second"])) == [[0, expected_key("nd")]]
    assert seen == ["second"]


def test_readers_that_spell_differently_share_a_table_and_keep_their_spelling():
    seen, parts = [], [(OfText(lambda text: seen.append(text) or text), slice(None))]
    kept, levelled = TypeCache(parts), TypeCache(parts, ("Cyrillic",))
    doc = Doc(Vocab(), ["plain", "о\u0301н"])
    for cache in kept, levelled:
        cache.join(doc.vocab)
    for cache, word in (kept, "о\u0301н"), (levelled, "он"):
        assert rows_of(cache, doc) == [[0, expected_key("plain")], [0, expected_key(word)]]
    assert sorted(seen) == sorted(["plain", "о\u0301н", "он"])


def test_each_vocab_and_each_new_reader_gets_the_lexemes_as_they_are():
    parts = [(attrgetter("is_stop"), slice(None))]
    yes, no = ([[0, expected_key(name)]] for name in ("True", "False"))
    english, german = (Doc(spacy.blank(lang).vocab, ["the"]) for lang in ("en", "de"))
    cache = TypeCache(parts)
    assert [rows_of(cache, doc) for doc in (english, german, english)] == [yes, no, yes]
    english.vocab["the"].is_stop = False
    assert rows_of(TypeCache(parts), english) == no


def test_a_table_does_not_keep_its_vocab_alive():
    cache, doc = TypeCache([(attrgetter("text"), slice(None))]), Doc(Vocab(), ["word"])
    rows_of(cache, doc)
    lookups = weakref.ref(doc.vocab.lookups)
    del doc
    gc.collect()
    assert lookups() is None
