import pytest
from hypothesis import given
from hypothesis import strategies as st

from spacy_hanstholm._typography.forms import form_kind, plain_form
from spacy_hanstholm._typography.writing import Writing

PLAIN = {
    '"': ["«", "»", "“", "”", "„", "``", "''"],
    "n't": ["n’t", "N'T", "n´t"],
    "$": ["€", "₹", "₿", "US$", "R$"],
    "--": ["—", "–", "---"],
    "-": ["-", "‑", "−"],
    "...": ["…", ".."],
    "•": ["•", "▪", "\uf0b7"],
    ":)": ["😍", "\U0001faf6", "❤\ufe0f", "\ufe0f", "👍🏽", ":-(", ";)", ":D", "<3"],
    "<address>": ["jo.b+x@mail.example.org", "https://example.com/a?b", "WWW.X.DE", "x.com"],
    "straße": ["Straße", "Stra\u00adße"],
    "u.s.": ["U.S."],
    "3:30": ["3:30"],
    "@anna": ["@anna"],
}
KINDS = {
    "leading": ["Sgt", "SGT", "cf", "e.g"],
    "leading.": ["Mr.", "vs."],
    "numbered": ["Fig", "pp", "approx"],
    "trailing.": ["Inc.", "a.m.", "etc."],
    "initials.": ["U.S.", "Ph.D."],
    "letter.": ["B."],
    "consonants": ["Mgmt", "pkg"],
    "capital": ["Maria", "Élan", "Москва"],
    "upper": ["NASA"],
    "lower": ["by", "iPhone"],
    "caseless": ["किताब", "本"],
    "number": ["3.5", "2d"],
    "stop": [".", "।", "。"],
    "exclamation": ["!", "?!"],
    "emoji": ["😍"],
}


@pytest.mark.parametrize("plain", PLAIN)
def test_the_ways_to_typeset_a_form_have_one_plain_form(plain):
    assert {plain_form(form) for form in PLAIN[plain]} == {plain}


@pytest.mark.parametrize("kind", KINDS)
def test_kinds(kind):
    assert {form_kind(form, Writing.from_data(None)) for form in KINDS[kind]} == {kind}


@given(st.text(min_size=1) | st.text("a.B1@:/'$ \u00ad", min_size=1))
def test_any_form_has_a_plain_form_and_a_kind(form):
    assert plain_form(form)
    assert form_kind(form, Writing.learn("xx"))
