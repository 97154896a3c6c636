import pytest

from spacy_hanstholm import HanstholmError
from spacy_hanstholm._heads import ROOT_HEAD

from .samples import CONLLU, HANSTHOLM, written


def test_a_sentence_has_its_arcs_namespaces_and_constraints(read):
    (sentence,) = read(HANSTHOLM)
    assert sentence.forms == ["dogs", "bark", ":"]
    assert sentence.identifiers == ["s7-1", "s7-2", "s7-3"]
    assert sentence.heads == [1, ROOT_HEAD, 1]
    assert sentence.labels == ["nsubj:pass", "top", "punct"]
    assert sentence.upos == ["NOUN", "VERB", "."]
    assert sentence.namespaces["e"] == [[], [("a", -1.5), ("b", 20.0)], []]
    assert sentence.namespaces["*"] == [[], [], [("bias", 1.0)]]
    assert sentence.required_arcs == [(1, 0), (ROOT_HEAD, 1)]
    assert sentence.required_spans == [(0, 1)]


@pytest.mark.parametrize(
    ("item", "feature"),
    [
        (":", (":", 1)),
        ("::0.5", (":", 0.5)),
        (":3", (":3", 1)),
        ("http://x", ("http://x", 1)),
        ("a:b:2.5e-1", ("a:b", 0.25)),
        ("a:.5", ("a", 0.5)),
        ("a:1_0", ("a:1_0", 1)),
        ("1,5", ("1,5", 1)),
        ("12<colon>30<bar>", ("12:30|", 1)),
    ],
)
def test_the_last_colon_splits_off_a_number(read, item, feature):
    assert read(f"-1-root 'a|f {item}")[0].namespaces == {"f": [[feature]]}


def test_labels_and_identifiers_are_free_text_and_w_is_optional(read):
    text = "-1-a-b:c 'it's #1|f x\n_-_ 'two|f y\n\n"
    (sentence,) = read(text)
    assert (sentence.labels, sentence.heads) == (["a-b:c", ""], [ROOT_HEAD, None])
    assert sentence.forms == ["it's #1", "two"]
    assert written("hanstholm", [sentence]) == text


def test_conll_becomes_four_namespaces(read):
    lines = written("hanstholm", read(CONLLU)).splitlines()
    assert lines[:2] == ["# newdoc id = d1", "# sent_id = 1"]
    assert lines[3] == "3-nsubj '1-1|w Zoë |p PROPN |x NNP |m Number=Sing"
    assert lines[-3:-1] == ["_-_ '2-2|w _ |p SYM |x NFP", "0-_ '2-3|w 10_000 |p NUM |x CD"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("NOUN:0.75", "NOUN:0,75", "line 1: 'NOUN:0,75' has a decimal comma"),
        ("NOUN:0.75", "NOUN:nan", "line 1: .* not finite"),
        ("NOUN:0.75", "NOUN:75%", "line 1: .* not a plain number"),
        ("a:-1.5", "a:\u22121.5", "line 2: .* not a plain number"),
        ("b:20", "b:1e39", "line 2: .* too large"),
        ("b:20", "b " * 9000, "line 2: the token has more than 8,192 features"),
        ("1-punct", "A note\n1-punct", "line 3: .* put # before it"),
        ("|w <colon> |p .:0.5 | bias", "", "line 3: expected HEAD-LABEL"),
        ("1-punct", "3-punct", "line 3: ':' has a head outside"),
        ("#arc 1-0", "#arc 3-0", "line 4: 3-0 is outside the sentence"),
        ("#arc 1-0", "#arc 1-1", "line 4: 1-1 makes a token its own head"),
        ("#arc 1-0", "#arc 1>0", "line 4: '1>0' is not a pair"),
        ("#span 0-1", "#span 1-0", "line 5: 1-0 ends before it begins"),
        ("#span", "\n#span", "line 6: the constraint is in no sentence"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_line_is_reported_with_its_place_and_cause(read, old, new, message):
    with pytest.raises(HanstholmError, match=message):
        read(HANSTHOLM.replace(old, new))
