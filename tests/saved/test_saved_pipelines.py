"""What a release has saved must open in every later one. `scripts/save_test_pipelines.py` adds
to these archives; none may be replaced."""

import json
import pickle
import zipfile
from pathlib import Path

import pytest
import spacy
from spacy.tokens import DocBin

from spacy_hanstholm import to_conllu
from spacy_hanstholm._pipeline.base.storage import FORMAT_VERSION

from ..helpers import describe

ARCHIVES = sorted(Path(__file__).parent.glob("v*/*.zip"))
PICKLES = sorted(Path(__file__).parent.glob("v*/pickled/*.zip"))
WITH_TEXT = sorted(Path(__file__).parent.glob("v*/with_text/*.zip"))
WHOLE = sorted(Path(__file__).parent.glob("v*/whole/*.zip"))


def test_every_format_version_has_pipelines():
    versions = {f"v{version + 1}" for version in range(FORMAT_VERSION)}
    assert {archive.parent.name for archive in ARCHIVES} == versions
    assert {archive.parent.parent.name for archive in PICKLES} == versions


@pytest.mark.parametrize("archive", ARCHIVES, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_saved_pipeline_and_its_docs_give_their_trees(archive, tmp_path):
    with zipfile.ZipFile(archive) as opened:
        opened.extractall(tmp_path)
    nlp = spacy.load(tmp_path / "pipeline")
    expected = json.loads((tmp_path / "expected.json").read_text("utf-8"))
    saved_docs = DocBin().from_disk(tmp_path / "docs.spacy").get_docs(nlp.vocab)
    assert expected
    for (text, rows), saved in zip(expected, saved_docs, strict=True):
        for doc in (saved, nlp(text), nlp.get_pipe("parser")(saved.copy())):
            assert [[t.pos_, t.head.i, t.dep_] for t in doc] == [row[:3] for row in rows]
            probs = [token._.pos_probs[token.pos_] for token in doc]
            assert probs == pytest.approx([row[3] for row in rows], abs=0.02)


@pytest.mark.filterwarnings("ignore:token._.head_prob is not calibrated")
@pytest.mark.parametrize("archive", PICKLES, ids=lambda path: path.parent.parent.name)
def test_a_pickled_pipeline_a_pickled_doc_and_a_docbin_open_whole(archive):
    with zipfile.ZipFile(archive) as opened:
        nlp, doc = (pickle.loads(opened.read(f"{name}.pickle")) for name in ("pipeline", "doc"))
        (from_docbin,) = DocBin().from_bytes(opened.read("docs.spacy")).get_docs(nlp.vocab)
        expected = json.loads(opened.read("expected.json"))
    for saved in doc, from_docbin:
        assert saved[0]._.required_head == saved[1] and saved.user_data["note"] == "kept"
    fresh = nlp.make_doc(expected["text"])
    fresh[0]._.required_head = fresh[1]
    for found in map(describe, [doc, from_docbin, nlp(fresh)]):
        assert (found["tokens"], found["chunks"]) == (expected["tokens"], expected["chunks"])
        assert found["probs"] == pytest.approx(expected["probs"], abs=0.02)


@pytest.mark.parametrize("archive", WITH_TEXT, ids=lambda path: f"{path.parts[-3]}-{path.stem}")
def test_a_pickled_pipeline_gives_the_same_conllu(archive):
    with zipfile.ZipFile(archive) as opened:
        nlp = pickle.loads(opened.read("pipeline.pickle"))
        text, expected = json.loads(opened.read("expected.json"))
    assert to_conllu(nlp(text)) == expected


@pytest.mark.parametrize("archive", WHOLE, ids=lambda path: path.parts[-3])
def test_a_pipeline_with_entities_and_a_senter_opens_from_a_folder_and_a_pickle(archive, tmp_path):
    with zipfile.ZipFile(archive) as opened:
        opened.extractall(tmp_path)
    text, expected = json.loads((tmp_path / "expected.json").read_text("utf-8"))
    pickled, doc = (
        pickle.loads((tmp_path / f"{n}.pickle").read_bytes()) for n in ("pipeline", "doc")
    )
    assert "NE=B-NAME" in expected and to_conllu(doc) == expected
    for nlp in pickled, spacy.load(tmp_path / "pipeline"):
        assert {"senter", "ner"} <= set(nlp.pipe_names)
        assert to_conllu(nlp(text)) == expected
