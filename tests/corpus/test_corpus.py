import pickle

import pytest
import spacy
from spacy.tokens import Doc, DocBin

from spacy_hanstholm import HanstholmError, HanstholmWarning
from spacy_hanstholm._corpus.corpus import create_corpus
from spacy_hanstholm._extensions.stored import ROOT_LABEL_KEY, get_file_namespaces

from ..formats.samples import CONLLX, conll


@pytest.fixture(scope="module")
def nlp():
    return spacy.blank("xx")


def test_a_paragraph_is_an_example_with_tags_and_boundaries_but_no_tree(toy, nlp):
    examples = list(create_corpus(toy / "dev.conllu")(nlp))
    assert len(examples) == 4
    predicted, reference = examples[2].predicted, examples[2].reference
    assert "dogs. The dogs didn't bark. She" in predicted.text
    assert predicted.text == reference.text
    attrs = ["ORTH", "TAG", "POS", "MORPH", "LEMMA", "SENT_START"]
    assert predicted.to_array(attrs).tolist() == reference.to_array(attrs).tolist()
    assert [t.i for t in predicted if t.is_sent_start is not False] == [0, 7, 13]
    assert not predicted.to_array(["HEAD", "DEP"]).any()
    assert (reference[2].dep_, reference[2].head.text) == ("nsubj", "saw")
    assert reference.user_data[ROOT_LABEL_KEY] == "root"
    assert ROOT_LABEL_KEY not in predicted.user_data


@pytest.mark.parametrize("name", ["dev.conllu", "dev.hanstholm"])
def test_no_gold_leaks_without_tags_and_sentences(toy, nlp, name):
    for example in create_corpus(toy / name, tags=False, gold_sentences=False)(nlp):
        assert not example.predicted.to_array(["TAG", "POS", "MORPH", "LEMMA", "DEP"]).any()
        assert {token.is_sent_start for token in example.predicted[1:]} == {None}
        assert set(get_file_namespaces(example.predicted)) <= {"w"}
        assert example.reference.has_annotation("TAG", require_complete=True)


def test_a_files_namespaces_reach_the_predicted_side(toy, nlp):
    examples = list(create_corpus(toy / "dev.hanstholm", limit=5)(nlp))
    assert len(examples) == 5
    namespaces = get_file_namespaces(examples[0].predicted)
    assert set(namespaces) == {"w", "p", "x"}
    assert (namespaces["w"][0], namespaces["p"][0]) == ([("The", 1)], [("DET", 1)])


def test_several_roots_stay_one_sentence(tmp_path, nlp):
    (tmp_path / "da.conll").write_text(CONLLX, "cp1252")
    (example,) = create_corpus(tmp_path, encoding="cp1252")(nlp)
    assert [token.is_sent_start for token in example.predicted] == [True, False, False]


def test_a_spacy_file_passes_on_entities_and_user_data(tmp_path, nlp):
    doc = Doc(
        nlp.vocab, ["Anna", "sings"], heads=[1, 1], deps=["nsubj", "ROOT"], ents=["B-PER", "O"]
    )
    doc.user_data["mine"] = 3
    DocBin(docs=[doc], store_user_data=True).to_disk(tmp_path / "one.spacy")
    (example,) = create_corpus(tmp_path)(nlp)
    assert [(entity.text, entity.label_) for entity in example.predicted.ents] == [("Anna", "PER")]
    assert example.predicted.user_data == {"mine": 3}
    assert not example.predicted.has_annotation("DEP")
    (bare,) = create_corpus(tmp_path, tags=False)(nlp)
    assert (bare.predicted.ents, bare.predicted.user_data) == ((), {})


def test_a_second_reading_is_cached_but_has_fresh_predicted_docs(tmp_path, nlp):
    path = tmp_path / "dev"
    path.write_text(conll(0) * 3)
    corpus = pickle.loads(pickle.dumps(create_corpus(path)))
    next(iter(corpus(nlp)))
    for example in corpus(nlp):
        example.predicted[0].tag_ = "changed"
    path.write_text(conll(0))
    assert [example.predicted[0].tag_ for example in corpus(nlp)] == [""] * 3
    other = spacy.blank("xx")
    assert [example.reference.vocab for example in corpus(other)] == [other.vocab]


def test_a_cycle_is_reported_or_skipped(tmp_path, nlp):
    path = tmp_path / "train"
    path.write_text(conll(0) + conll(2, 1))
    with pytest.raises(HanstholmError, match="train, line 3: .*cycle.*skip_invalid"):
        list(create_corpus(path)(nlp))
    with pytest.warns(HanstholmWarning, match="Skipped 1 of .* line 3"):
        assert len(list(create_corpus(path, skip_invalid=True)(nlp))) == 1


def test_no_path_and_no_sentences_are_errors(tmp_path, nlp):
    with pytest.raises(HanstholmError, match="--paths.train .*--paths.dev"):
        create_corpus(None)
    (tmp_path / "empty").touch()
    with pytest.raises(HanstholmError, match="no usable sentences"):
        list(create_corpus(tmp_path / "empty")(nlp))


def test_a_text_with_offsets_gets_sentences_that_cut_no_entity(tmp_path):
    (tmp_path / "a.jsonl").write_text(
        '["I use Yahoo! News. It works.", {"entities": [[6, 17, "A"]]}]'
    )
    (example,) = create_corpus(tmp_path / "a.jsonl")(spacy.blank("en"))
    assert [s.text for s in example.predicted.sents] == ["I use Yahoo! News.", "It works."]
