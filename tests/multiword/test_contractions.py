import zlib
from dataclasses import replace
from itertools import product

import pytest
import spacy
import srsly
from hypothesis import given, settings
from hypothesis import strategies as st
from spacy.tokens import Doc

from spacy_hanstholm import HanstholmError
from spacy_hanstholm._formats import doc_to_sentences, make_reference
from spacy_hanstholm._heads import ROOT_HEAD, find_fault
from spacy_hanstholm._multiword import contractions as module
from spacy_hanstholm._multiword.contractions import Contractions, expand
from spacy_hanstholm._multiword.split_rules import SplitRules
from spacy_hanstholm._multiword.token_joins import TokenJoins
from spacy_hanstholm._multiword.tokenized import Tokenized, squeeze
from spacy_hanstholm._multiword.word_model import WordModel
from spacy_hanstholm._rows.doc_array import doc_array

from ..formats.samples import written
from ..formats.words import sentence, show

IN_THE = "mora/VERB/0/root no=2 em/ADP/4/case o/DET/4/det/o/Gender=Masc campo/NOUN/1/obl"
FIXED = "apesar/ADV/4/case do=2 de/ADP/1/fixed o/DET/4/det sol/NOUN/0/root"
PRONOUN = "ele/PRON/3/nsubj nos/PRON/3/obj viu/VERB/0/root"
PLURAL = "mora/VERB/0/root nos=2 em/ADP/4/case os/DET/4/det/o campos/NOUN/1/obl"
NEGATED = "don't=2 do/AUX/3/aux n't/PART/3/advmod/not go/VERB/0/root"
HYPHEN = "an/DET/2/det e-mail/NOUN/0/root ~ ./PUNCT/2/punct"
COMPOUND = "sea/NOUN/3/compound ~ -/PUNCT/1/punct ~ side/NOUN/0/root"
CLITIC = "trata-se=2 trata/VERB/0/root/tratar se/PRON/1/expl"
ABBREVIATED = "tea/NOUN/0/root e.g/X/1/conj ~ ./PUNCT/1/punct"
TREEBANK = [IN_THE, FIXED, PRONOUN, PLURAL, NEGATED, HYPHEN, COMPOUND, CLITIC, ABBREVIATED]
CLITICS = [
    f"{verb}me=2 {verb}/VERB/0/root me/PRON/1/obj/yo"
    for verb in ("mira", "llama", "ayuda", "escucha", "deja", "lleva")
] + [f"{noun}/NOUN/0/root" for noun in ("informe", "perfume", "legume", "alarme", "trame")]


def find_contractions(doc):
    return module.find_contractions(doc, doc_array(doc))


def references(nlp, texts, repeats=6):
    """A sentence counts once, so each repeat has another word at its end."""
    tokenized = Tokenized(nlp.tokenizer)
    for text in texts:
        for n in range(repeats):
            padded = text if text is ABBREVIATED else f"{text} {'q' * (n + 1)}/X/1/dep"
            paragraph = [sentence(padded.replace("tea/", f"tea{'s' * n}/"))]
            doc = make_reference(nlp.vocab, paragraph)
            tokenized(paragraph, doc)
            yield doc


def taught(texts):
    nlp, contractions = spacy.blank("en"), Contractions()
    contractions.learn(references(nlp, texts))
    contractions.install(nlp.vocab)
    return nlp, contractions


@pytest.fixture(scope="module")
def nlp():
    return taught(TREEBANK + CLITICS)[0]


def as_doc(nlp, text):
    """What a pipeline that makes no mistake would give for the sentence's text."""
    tokens = Tokenized(nlp.tokenizer)([sentence(COMPOUND), sentence(text)])[1]
    doc = nlp.make_doc(sentence(text).text)
    for token, *cells in zip(doc, tokens.upos, tokens.heads, tokens.labels, strict=True):
        upos, head, label = cells
        token.pos_, token.lemma_ = upos, token.lower_
        token.head, token.dep_ = (token, "ROOT") if head == ROOT_HEAD else (doc[head], label)
    return doc


def words(doc):
    return [expand(s) for s in doc_to_sentences(doc, contractions=True)]


@pytest.mark.parametrize("text", TREEBANK)
def test_tokens_are_written_as_the_treebank_has_them(nlp, text):
    [found], wanted = words(as_doc(nlp, text)), sentence(text)
    assert show(found) == show(wanted)
    assert found.text == wanted.text


def test_the_words_of_a_contraction_have_their_own_lemmas_and_features(nlp):
    [found] = words(as_doc(nlp, IN_THE))
    assert found.lemmas == ["mora", "em", "o", "campo"]
    assert found.feats == ["", "", "Gender=Masc", ""]


def test_an_affix_reaches_a_word_that_training_lacked(nlp):
    text = "cuentame=2 cuenta/VERB/0/root me/PRON/1/obj"
    [found] = words(as_doc(nlp, text))
    assert (show(found), found.lemmas) == (text, ["cuenta", "yo"])
    assert words(as_doc(nlp, "uniforme/NOUN/0/root"))[0].forms == ["uniforme"]


def test_one_mended_slip_of_the_pen_makes_no_contraction():
    slip = "makers=2 maker/NOUN/3/nmod s/PART/1/case mark/NOUN/0/root"
    for repeats, forms in (1, ["makers", "mark"]), (2, ["maker", "s", "mark"]):
        nlp, contractions = spacy.blank("en"), Contractions()
        contractions.learn(references(nlp, [slip], repeats))
        contractions.install(nlp.vocab)
        assert words(as_doc(nlp, slip))[0].forms == forms


@pytest.mark.parametrize(("token", "forms"), [("No", ["Em", "o"]), ("NO", ["EM", "O"])])
def test_the_words_have_the_capitals_of_their_token(nlp, token, forms):
    [found] = words(as_doc(nlp, IN_THE.replace("no=", f"{token}=")))
    assert (found.forms[1:3], found.multiword_tokens) == (forms, [(1, 2, token)])


def test_the_range_line_has_the_space_and_the_text_stays(nlp):
    doc = as_doc(nlp, "vive/VERB/0/root no=2 em/ADP/4/case o/DET/4/det ~ «/PUNCT/1/punct")
    lines = written("conllu", doc_to_sentences(doc, contractions=True)).splitlines()
    assert "# text = vive no«" in lines
    assert "2-3\tno\t_\t_\t_\t_\t_\t_\t_\tSpaceAfter=No" in lines
    assert [token.text for token in doc] == ["vive", "no", "«"]


def test_a_doc_made_from_bare_words_keeps_them(nlp):
    assert find_contractions(Doc(nlp.vocab, words=["no"], spaces=[False]))
    assert not find_contractions(Doc(nlp.vocab, words=["no"]))


def test_nothing_is_saved_for_a_treebank_that_has_the_tokenizer_s_tokens():
    nlp, contractions = taught([PRONOUN, COMPOUND])
    assert contractions.to_data() is None
    assert not nlp.vocab.lookups.tables


def test_what_is_learned_does_not_depend_on_the_order():
    assert taught([IN_THE, PLURAL])[1].to_data() == taught([PLURAL, IN_THE])[1].to_data()


def test_loaded_contractions_go_on_learning():
    nlp, first = taught([IN_THE])
    second = Contractions.from_data(first.to_data())
    second.learn(references(nlp, [FIXED]))
    second.install(nlp.vocab)
    assert [show(words(as_doc(nlp, t))[0]) for t in (IN_THE, FIXED)] == [
        show(sentence(t)) for t in (IN_THE, FIXED)
    ]


def test_a_parser_without_contractions_removes_those_of_another():
    nlp, _ = taught([IN_THE])
    Contractions().install(nlp.vocab)
    assert not find_contractions(as_doc(nlp, IN_THE))


def packed(**tables):
    empty = dict.fromkeys(["forms", "rules", "seams", "words"], {})
    return zlib.compress(srsly.msgpack_dumps(empty | tables))


@pytest.mark.parametrize(
    "content",
    [
        b"nonsense",
        zlib.compress(b"\xc1"),
        packed(forms={"no": {"[1]": 1}}),
        packed(seams={"0": {"joined": -1}}),
        packed(words={"<": {'[["a", "", "", "", 1, "dep"]]': 1}}),
    ],
)
def test_damage_is_named(content):
    nlp = spacy.blank("xx")
    Contractions.from_data(content).install(nlp.vocab)
    with pytest.raises(HanstholmError, match="contractions is damaged"):
        find_contractions(nlp("no"))


PIECES = ["no", "nos", "do", "n't", "e", "-", "mail", "se", "e.g.", ".", "mirame", "İme", "\n"]
TOKENS = st.tuples(
    st.sampled_from(PIECES),
    st.booleans(),
    st.sampled_from(["ADP", "VERB", "PRON", "PUNCT", "X", ""]),
    st.sampled_from(["case", "fixed", "obj", "conj"]),
    st.integers(0, 20),
)


@settings(max_examples=300)
@given(st.lists(TOKENS, min_size=1, max_size=9), st.booleans())
def test_any_tree_stays_a_tree_of_the_same_text(nlp, tokens, backwards):
    forms, spaces, tags, labels, choices = map(list, zip(*tokens))
    heads = [choice % i if i else 0 for i, choice in enumerate(choices)]
    labels[0] = "ROOT"
    if backwards:
        heads, labels = [len(heads) - 1 - head for head in reversed(heads)], labels[::-1]
    doc = Doc(nlp.vocab, words=forms, spaces=spaces, pos=tags, heads=heads, deps=labels)
    for before in doc_to_sentences(doc, contractions=True):
        after = expand(replace(before, head_probs=[0.5] * len(before)))
        assert after.text == before.text
        assert not find_fault(after.heads)
        assert 1 <= after.heads.count(ROOT_HEAD) <= before.heads.count(ROOT_HEAD)
        assert all(map(squeeze, after.forms)) and all(after.labels)
        assert (
            len({len(c) for c in (after.forms, after.lemmas, after.spaces, after.head_probs)}) == 1
        )
        assert all(first < last for first, last, _ in after.multiword_tokens)


def test_the_shortcuts_pass_over_nothing_that_would_change(nlp, monkeypatch):
    stems = "no", "nos", "e", "mail", "n't", "-", ".", "e.g.", "me", "mira", "cuenta", "unifor"
    forms = [*stems, *(stem + "me" for stem in stems)]
    docs = [
        Doc(nlp.vocab, words=[a, mark, b], spaces=[False] * 3, pos=[tag] * 3)
        for a, b, mark, tag in product(forms, stems, ("-", "n't"), ("VERB", "NOUN", "PART"))
    ]
    quick = list(map(find_contractions, docs))
    monkeypatch.setattr(SplitRules, "may_split", lambda *_: True)
    monkeypatch.setattr(TokenJoins, "may_join", lambda *_: True)
    model = WordModel.from_bytes(taught(TREEBANK + CLITICS)[1].to_data())
    for doc, changes in zip(docs, quick):
        assert {i: c[:2] for i, c in model.changes(doc_array(doc), doc.vocab.strings).items()} == {
            i: c[:2] for i, c in changes.items()
        }
    assert any(quick)


@pytest.mark.parametrize(
    ("text", "on_tokens", "on_words"),
    [
        (IN_THE, "O B-X I-X", "O B-X I-X I-X"),
        (HYPHEN, "B-Y B-X I-X I-X O", "B-Y B-X O"),
        (HYPHEN, "O O O B-X O", "O B-X O"),
        (HYPHEN, "O B-X O B-X O", "O B-X O B-X O"),
    ],
)
def test_entities_follow_the_words(nlp, text, on_tokens, on_words):
    (tokens,) = doc_to_sentences(as_doc(nlp, text), contractions=True)
    assert expand(replace(tokens, entities=on_tokens.split())).entities == on_words.split()


@pytest.mark.parametrize(
    ("text", "on_words", "on_tokens"),
    [(IN_THE, "O O B-X I-X", "O B-X I-X"), (HYPHEN, "B-X B-X O", "B-X B-X I-X I-X O")],
)
def test_entities_follow_the_tokens(nlp, text, on_words, on_tokens):
    (tokens,) = Tokenized(nlp.tokenizer)([replace(sentence(text), entities=on_words.split())])
    assert tokens.entities == on_tokens.split()


def test_odd_spaces_stay_after_their_token(nlp):
    (tokens,) = doc_to_sentences(as_doc(nlp, IN_THE), contractions=True)
    rows = written("conllu", [replace(tokens, spaces_after=["", "\n", "\t"])]).splitlines()[3:-1]
    expected = ["_", r"SpacesAfter=\n", "_", "_", r"SpacesAfter=\t"]
    assert [row.split("\t")[-1] for row in rows] == expected
