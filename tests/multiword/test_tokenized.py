from dataclasses import replace

import pytest
import spacy
from hypothesis import given, settings
from hypothesis import strategies as st
from spacy.tokens import Doc

from spacy_hanstholm._formats import make_reference
from spacy_hanstholm._heads import ROOT_HEAD, find_fault
from spacy_hanstholm._multiword.observations import carried_by
from spacy_hanstholm._multiword.tokenized import Tokenized, squeeze

from ..formats.words import sentence, show

NLP = spacy.blank("en")
HABITS = "tea/NOUN/2/compound cup/NOUN/0/root -/PUNCT/2/punct ./PUNCT/2/punct"


def tokenized(text):
    return Tokenized(NLP.tokenizer)([sentence(HABITS), sentence(text)])[1]


@pytest.mark.parametrize(
    ("words", "tokens"),
    [
        (
            "vem/VERB/0/root da=2 de/ADP/4/case a/DET/4/det rua/NOUN/1/obl",
            "vem/VERB/0/root da/ADP/3/case rua/NOUN/1/obl",
        ),
        (
            "gosto/VERB/0/root dele=2 de/ADP/3/case ele/PRON/1/obj só/ADV/3/advmod",
            "gosto/VERB/0/root dele/PRON/1/obj só/ADV/2/advmod",
        ),
        (
            "apesar/ADV/4/case da=2 de/ADP/1/fixed a/DET/4/det chuva/NOUN/0/root",
            "apesar/ADV/3/case da/ADP/1/fixed chuva/NOUN/0/root",
        ),
        (
            "trata-se=2 trata/VERB/0/root se/PRON/1/expl",
            "trata/VERB/0/root -/PUNCT/3/punct se/PRON/1/expl",
        ),
        (
            "an/DET/2/det e-mail/NOUN/0/root",
            "an/DET/4/det e/NOUN/4/compound -/PUNCT/4/punct mail/NOUN/0/root",
        ),
        ("Fig./NOUN/0/root 3/NUM/1/nummod", "Fig/NOUN/0/root ./PUNCT/1/punct 3/NUM/1/nummod"),
        ("no/INTJ/0/root ~ !!/PUNCT/1/punct", "no/INTJ/0/root !/PUNCT/1/punct !/PUNCT/1/punct"),
        ("a/DET/2/det ~ lot/NOUN/0/root", "alot/NOUN/0/root"),
        ("10_000/NUM/0/root", "10/NUM/2/compound 000/NUM/0/root"),
    ],
)
def test_the_tree_is_projected_onto_the_tokens(words, tokens):
    assert show(tokenized(words)) == tokens


def test_a_contraction_has_its_main_lemma_and_a_piece_its_part():
    found = tokenized("da=2 de/ADP/3/case a/DET/3/det/o/Gender=Fem e-mails/NOUN/0/root/e-mail")
    assert found.lemmas == ["de", "e", "-", "mail"]
    assert found.feats[0] == "Gender=Fem"


def test_a_piece_gets_no_label_that_the_treebank_lacks():
    (found,) = Tokenized(NLP.tokenizer)([sentence("e-mail/NOUN/0/top")])
    assert (found.labels, found.heads) == (["", "", "top"], [2, 2, ROOT_HEAD])


def test_the_text_comment_stands_in_for_missing_spacing():
    original = sentence("a/DET/2/det lot/NOUN/0/root")
    found = [
        Tokenized(NLP.tokenizer)([replace(original, comments=[f"# text = {text}"])])[0].forms
        for text in ("alot", "something else")
    ]
    assert found == [["alot"], ["a", "lot"]]


def test_a_sentence_that_has_the_tokens_is_returned_itself():
    same = sentence("don't=2 do/AUX/0/root n't/PART/1/advmod")
    with_namespaces = replace(sentence("e-mail/NOUN/0/root"), namespaces={"w": [[]]})
    first, second = Tokenized(NLP.tokenizer)([same, with_namespaces])
    assert first is same and second is with_namespaces


def test_text_in_the_tokenizers_own_tokens_is_sampled_and_shows_nothing():
    calls = []
    convert = Tokenized(lambda text: calls.append(text) or NLP.tokenizer(text))
    paragraph = [sentence("do/AUX/0/root ~ n't/PART/1/advmod", "labelled")] * 2000
    reference = make_reference(NLP.vocab, paragraph[:1])
    convert(paragraph, reference)
    assert len(calls) < 400 and not carried_by(reference)
    assert len(convert([sentence("e-mail/NOUN/0/root")], reference)[0]) == 3
    assert len(carried_by(reference)) == 1


@st.composite
def trees_and_splits(draw):
    forms = draw(st.lists(st.text("ab-.", min_size=1, max_size=3), min_size=1, max_size=7))
    order = draw(st.permutations(range(len(forms))))
    heads = {order[0]: ROOT_HEAD}
    for k, word in enumerate(order[1:], 1):
        heads[word] = draw(st.sampled_from(order[:k]))
    original = sentence(" ".join(f"{form}/X/{heads[i] + 1}/dep ~" for i, form in enumerate(forms)))
    if len(forms) > 1 and draw(st.booleans()):
        first = draw(st.integers(0, len(forms) - 2))
        original.multiword_tokens = [(first, first + 1, draw(st.sampled_from(["a", "a-b", "bb"])))]
    return original, draw(st.sets(st.integers(1, 20)))


@settings(max_examples=300)
@given(trees_and_splits())
def test_any_cutting_of_any_tree_gives_one_tree_of_the_same_text(case):
    original, splits = case

    def split(text):
        bounds = sorted({0, len(text), *(place for place in splits if place < len(text))})
        words = [text[a:b] for a, b in zip(bounds, bounds[1:])]
        return Doc(NLP.vocab, words=words, spaces=[False] * len(words))

    (found,) = Tokenized(split)([original], make_reference(NLP.vocab, [original]))
    assert squeeze(found.text) == squeeze(original.text)
    assert find_fault(found.heads) is None
    assert found.heads.count(ROOT_HEAD) == 1 and None not in found.heads
