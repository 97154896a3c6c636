import copy
import random
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from spacy.vocab import Vocab

from spacy_hanstholm._corpus.variation import vary
from spacy_hanstholm._formats import Sentence, make_reference
from spacy_hanstholm._systems.pseudo_projective import lift

# Form, UPOS and head from 1; + says that no space follows. The other columns belong to no scheme.
ROWS = [
    '"+ PUNCT 2, Go+ VERB 7, ,+ PUNCT 2, " PUNCT 2, Captain PROPN 6, Reyes PROPN 7, said+ VERB 0, '
    ". PUNCT 7",
    "Figure NOUN 3, 3 NUM 1, does+ VERB 0, n't PART 3, cost VERB 3, $+ SYM 5, 5 NUM 6, in ADP 9, "
    "Leeds+ PROPN 5, . PUNCT 3",
    "He PRON 2, left VERB 0, -- PUNCT 2, for ADP 6, the DET 6, U.S+ PROPN 2, . PUNCT 2",
]


def sentence(row):
    forms, upos, heads = zip(*(word.split() for word in row.split(", ")))
    bare = [form.rstrip("+") for form in forms]
    return Sentence(
        forms=bare,
        lemmas=[f"lemma of {form}" for form in bare],
        upos=list(upos),
        xpos=[f"x{tag}" for tag in upos],
        feats=[""] * len(forms),
        heads=[int(head) - 1 for head in heads],
        labels=[f"to-{tag}" for tag in upos],
        spaces=[not form.endswith("+") for form in forms],
    )


@pytest.fixture(scope="module")
def copies():
    rng, paragraph = random.Random(0), [sentence(row) for row in ROWS]
    found = [varied for _ in range(600) if (varied := vary(paragraph, rng, rate=2, lang="en"))]
    assert paragraph == [sentence(row) for row in ROWS]
    return found


@pytest.mark.parametrize(
    "pattern",
    [
        r"« Go , »",
        r"„ Go [!?] “ Captain Reyes said",
        r"n’t",
        r"€ 5",
        r"5 €",
        r"left — for",
        r"Leeds [😀-🙏] \|",
        r"in \S+@\S+",
        r"DOES N.T COST",
        r"Does n.t Cost",
        r"captain reyes",
        r"\| • Figure",
        r"\| \d [.)] F",
        r"Fig \. 3",
        r"Fig\. 3",
        r"the U\.S\.$",
        r"in L(\.[A-Z])+\. \|",
        r"Reyes ! said",
        r"in Ld?s? \. \d+",
    ],
)
def test_each_kind_of_change_occurs(copies, pattern):
    texts = (" | ".join(" ".join(s.forms) for s in varied) for varied in copies)
    assert any(re.search(pattern, text) for text in texts)


def test_copies_are_projective_trees_in_the_scheme_of_the_data(copies):
    tags = {tag for row in ROWS for tag in sentence(row).upos}
    for varied in copies:
        assert len(varied) == len(ROWS)
        for s in varied:
            assert s.heads.count(-1) == 1
            assert list(lift(s.heads)) == s.heads
            assert set(s.xpos) <= {"", *(f"x{tag}" for tag in tags)}
            assert set(s.labels) <= {"", *(f"to-{tag}" for tag in tags)}


def test_a_lemma_stays_only_with_its_word(copies):
    n_kept = 0
    for s in (s for varied in copies for s in varied):
        for form, lemma in zip(s.forms, s.lemmas):
            if lemma.startswith("lemma of "):
                assert form.lower().replace("’", "'") == lemma.removeprefix("lemma of ").lower()
                n_kept += form in ("FIGURE", "n’t")
    assert n_kept > 100


def test_a_name_in_another_case_has_no_lemma(copies):
    pairs = {pair for varied in copies for s in varied for pair in zip(s.forms, s.lemmas)}
    assert {lemma for form, lemma in pairs if form in ("REYES", "reyes")} == {""}


def test_copies_keep_the_entities_of_the_words_that_they_keep():
    paragraph, rng = [sentence(row) for row in ROWS[:2]], random.Random(0)
    paragraph[0].entities = ["O", "", "O", "O", "B-PERSON", "I-PERSON", "O", "O"]
    paragraph[1].entities = [*"OOOOOO", "B-MONEY", "O", "B-GPE", "O"]
    found, outside = set(), set()
    for varied in filter(None, (vary(paragraph, rng, rate=2, lang="en") for _ in range(600))):
        doc = make_reference(Vocab(), varied)
        found |= {(entity.text.lower(), entity.label_) for entity in doc.ents}
        outside |= {token.text.lower() for token in doc if token.ent_iob_ == "O"}
    names = {(f"captain reyes{mark}", "PERSON") for mark in ("", "!", "?")}
    assert found == {*names, ("5", "MONEY"), ("leeds", "GPE")}
    assert {"said", "•", ":)", "€"} <= outside
    assert not {"go", "captain", "reyes", "leeds", "fig.", "u.s."} & outside


def test_copies_of_sentences_without_entities_have_none(copies):
    assert not any(s.entities for varied in copies for s in varied)


def test_the_rate_is_the_share_of_copies_and_the_seed_fixes_them():
    paragraph = [sentence(row) for row in ROWS[1:]]
    one, other = ([vary(paragraph, r) for _ in range(1500)] for r in map(random.Random, (1, 1)))
    assert one == other
    assert 0.10 < sum(map(bool, one)) / len(one) < 0.16
    assert not any(vary(paragraph, random.Random(seed), rate=0) for seed in range(50))


def test_a_sentence_with_namespaces_of_its_own_is_left_alone():
    described = sentence(ROWS[1])
    described.namespaces = {"w": [[(form, 1.0)] for form in described.forms]}
    assert vary([described], random.Random(0), rate=2) is None


FORMS = [*".,!?\"“$-–'(5", "...", "a.", "U.S", "Leeds", "pages", "New York", "किताब", " "]
UPOS = ["", "PUNCT", "NOUN", "PROPN", "ADP", "ADV", "ADJ", "CCONJ", "N"]


@st.composite
def sentences(draw):
    n = draw(st.integers(1, 7))
    forms, upos, spaces = (
        draw(st.lists(st.sampled_from(values), min_size=n, max_size=n))
        for values in (FORMS, UPOS, [True, True, False])
    )
    order, heads = draw(st.permutations(range(n))), [-1] * n
    for place, word in enumerate(order[1:], 1):
        heads[word] = draw(st.sampled_from([*order[:place], None]))
    return Sentence(forms, [""] * n, upos, [""] * n, [""] * n, heads, ["dep"] * n, spaces)


@given(st.lists(sentences(), min_size=1, max_size=3))
def test_any_paragraph_gives_copies_that_can_be_trained_on(paragraph):
    before, rng, vocab = copy.deepcopy(paragraph), random.Random(0), Vocab()
    for _ in range(10):
        if varied := vary(paragraph, rng, rate=2):
            assert len(make_reference(vocab, varied)) == sum(map(len, varied))
            assert [s.heads.count(None) for s in varied] == [s.heads.count(None) for s in before]
    assert paragraph == before
