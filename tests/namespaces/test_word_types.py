"""Keys that are computed in compiled code are the ids that spaCy gives the same strings."""

import unicodedata
from operator import attrgetter

import numpy
import spacy
from hypothesis import given
from hypothesis import strategies as st
from spacy.attrs import IDX, ORTH
from spacy.strings import get_string_id
from spacy.symbols import IDS
from spacy.tokens import Doc

from spacy_hanstholm._extensions.keys import feature_key
from spacy_hanstholm._namespaces.word_types import TypeCache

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
    rows = TypeCache(parts, capacity=4).look_up(doc.to_array([ORTH, IDX]), [VOCAB])
    for token, row in zip(doc, rows.tolist(), strict=True):
        lexeme = VOCAB[unicodedata.normalize("NFC", token.text)]
        keys = [expected_key(str(function(lexeme))[cut]) for function, cut in parts]
        assert row == [token.is_space, *keys]
