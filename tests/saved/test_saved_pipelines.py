"""What a release has saved must open in every later one. `scripts/save_test_pipelines.py` adds
to these archives; none may be replaced."""

import json
import zipfile
from pathlib import Path

import pytest
import spacy
from spacy.tokens import DocBin

from spacy_hanstholm._pipeline.storage import FORMAT_VERSION

ARCHIVES = sorted(Path(__file__).parent.glob("v*/*.zip"))


def test_every_format_version_has_pipelines():
    versions = {archive.parent.name for archive in ARCHIVES}
    assert versions == {f"v{version + 1}" for version in range(FORMAT_VERSION)}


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
