import pytest
import spacy
from spacy.tokens import Doc

from spacy_hanstholm import HanstholmError
from spacy_hanstholm._extensions.stored import (
    ROOT_LABEL_KEY,
    get_file_constraints,
    get_file_namespaces,
)
from spacy_hanstholm._formats import (
    Reader,
    doc_to_sentences,
    make_input,
    make_reference,
    parsed_sentences,
)
from spacy_hanstholm._formats.api import to_conllu
from spacy_hanstholm._heads import ROOT_HEAD
from spacy_hanstholm._multiword.contractions import Contractions
from spacy_hanstholm._multiword.tokenized import Tokenized

from .samples import BASIC, CONLLU, CONLLX, HANSTHOLM, assert_valid, conll, written
from .words import sentence as parse_words
from .words import show


def test_a_reference_has_all_the_annotation(read, nlp):
    doc = make_reference(nlp.vocab, read(CONLLU))
    assert doc.text == "Zoë can't go. # _ 10 000"
    # Token.head hides a head that has no label, as the last one here.
    assert doc.to_array("HEAD").view("int64").tolist() == [3, 2, 1, 0, -1, 0, 0, -2]
    assert [t.dep_ for t in doc] == ["nsubj", "aux", "advmod", "ROOT", "punct", "ROOT", "", ""]
    assert [len(sentence) for sentence in doc.sents] == [5, 3]
    token = doc[1]
    assert (token.lemma_, token.pos_, token.tag_) == ("can", "AUX", "MD")
    assert str(token.morph) == "VerbForm=Fin"
    assert doc[2].has_morph()
    assert doc.user_data == {ROOT_LABEL_KEY: "root"}


def test_tags_that_spacy_cannot_hold_become_namespaces(read, nlp):
    doc = make_reference(nlp.vocab, read(CONLLX))
    assert get_file_namespaces(doc) == {
        "p": [[("N", 1)], [("V", 1)], [("X", 1)]],
        "m": [[("pl", 1), ("indef", 1)], [("pres", 1)], []],
    }
    assert [t.dep_ for t in doc] == ["subj", "ROOT", "ROOT"]
    assert doc.user_data[ROOT_LABEL_KEY] == "TOP"
    assert len(list(doc.sents)) == 1


def test_a_conll_x_sentence_survives_being_a_doc(read, nlp):
    (before,) = read(CONLLX)
    (after,) = doc_to_sentences(make_reference(nlp.vocab, [before]))
    for column in "forms", "lemmas", "upos", "xpos", "feats", "heads", "labels":
        assert getattr(after, column) == getattr(before, column)


def test_namespaces_and_constraints_move_to_doc_indices_and_back(read, nlp):
    doc = make_input(nlp.vocab, read("-1-top 'a|w Hi\n\n" + HANSTHOLM))
    assert [t.pos_ for t in doc] == ["", "NOUN", "VERB", ""]
    assert get_file_namespaces(doc)["x"] == [[], [("NNS", 1)], [], []]
    assert get_file_constraints(doc) == ([(2, 1), (2, 2)], [(1, 2)])
    assert not doc.has_annotation("DEP")
    first, second = doc_to_sentences(doc)
    assert (first.required_arcs, second.required_arcs) == ([], [(1, 0), (ROOT_HEAD, 1)])
    assert second.required_spans == [(0, 1)]


def test_parsing_changes_only_the_predicted_columns(read, nlp):
    originals = read(BASIC)
    doc = make_reference(nlp.vocab, originals)
    doc[2].head, doc[2].dep_, doc[2].tag_, doc[2].lemma_ = doc[1], "neg", "NEG", "no"
    expected = BASIC.replace("\t4\tadvmod", "\t2\tneg").replace("\t0\troot", "\t0\ttop")
    assert written("conllu", parsed_sentences(doc, originals, root_label="top")) == expected
    with_tags = parsed_sentences(doc, originals, root_label="top", columns=["xpos"])
    assert written("conllu", with_tags) == expected.replace("\tRB", "\tNEG")


def test_a_doc_that_no_longer_matches_its_sentences_is_refused(read, nlp):
    with pytest.raises(HanstholmError, match="split or merged"):
        parsed_sentences(nlp("w1"), read(conll(0, 1)))
    with pytest.raises(HanstholmError, match="joined it"):
        parsed_sentences(make_reference(nlp.vocab, read(conll(0, 1))), read(conll(0) * 2))


def test_whitespace_tokens_are_not_words(nlp):
    doc = Doc(
        nlp.vocab,
        words=[" ", "a", "\n", "b", "c", "\n\n"],
        spaces=[False] * 6,
        heads=[1, 1, 1, 2, 3, 5],
        deps=["dep", "ROOT", "dep", "obj", "flat", "ROOT"],
    )
    (sentence,) = doc_to_sentences(doc)
    assert (sentence.text, sentence.heads) == ("a bc", [ROOT_HEAD, 0, 1])
    assert sentence.labels == ["root", "obj", "flat"]
    assert doc_to_sentences(nlp("")) == doc_to_sentences(nlp(" \n")) == []


def test_a_contraction_in_raw_text_is_written_as_a_range_and_its_words(save):
    nlp = spacy.blank("xx")
    gold = [parse_words("Vem/VERB/0/root do=2 de/ADP/4/case o/DET/4/det mar/NOUN/1/obl")]
    Tokenized(nlp.tokenizer)(gold, reference := make_reference(nlp.vocab, gold))
    contractions = Contractions()
    contractions.learn([reference])
    contractions.install(nlp.vocab)
    doc = Doc(
        nlp.vocab,
        words=[" ", "Vem", "do", "mar"],
        spaces=[False, True, True, False],
        pos=["SPACE", "VERB", "ADP", "NOUN"],
        heads=[1, 1, 3, 1],
        deps=["dep", "ROOT", "case", "obl"],
    )
    path = save(to_conllu(doc))
    assert_valid(path)
    assert list(map(show, Reader().sentences(path))) == [show(gold[0])]
    assert "\n2-3\tdo\t" in written("conllu", parsed_sentences(doc, [], contractions=True))
    assert "2-3" not in written("conllu", parsed_sentences(doc, []))


def test_conllu_from_any_text_passes_the_validator(nlp, save):
    words = ["a\tb", "c\n", "\x1b[0m", "e\u0301", "\xa0", "#", "_", "x\u2028y", "end"]
    doc = Doc(
        nlp.vocab,
        words=words,
        spaces=[True, False, False, False, False, False, True, True, False],
        heads=[0, 0, 0, 0, 3, 5, 5, 5, 5],
        deps=["ROOT", "dep", "dep", "dep", "dep", "ROOT", "dep", "dep", "dep"],
        morphs=["NumType=Card|Number=Sing"] + [""] * 8,
    )
    text = written("conllu", doc_to_sentences(doc) * 2)
    assert_valid(save(text))
    assert text.startswith("# newpar\n# sent_id = 1\n# text = a b c\u2426[0m\xe9\n")
