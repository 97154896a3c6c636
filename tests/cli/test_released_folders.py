"""A release's labelled folder stays valid. The shards of its unfinished `parse` are scratch.

`released_folders.zip` has what it made of TEXT, with the pipeline of `saved/v1/text.zip`: a
labelled folder, and for each format an output folder of a run that stopped in its fourth shard.
"""

import os
import zipfile
from pathlib import Path

import pytest
import spacy
from spacy.tokens import DocBin

import spacy_hanstholm
from spacy_hanstholm._jobs import distill
from spacy_hanstholm._jobs.parse import shard_results
from spacy_hanstholm._jobs.running.pipeline import Pipeline

from .conftest import rows

HERE = Path(__file__).parent
TEXT = "".join(f"The dog saw {i} cats. A cat barked.\n\n" for i in range(40))
LONG_PARAGRAPH = " ".join(f"The dog saw {i} cats." for i in range(1200))


@pytest.fixture
def parsed_shards(run, monkeypatch):
    for archive in HERE / "released_folders.zip", HERE.parent / "saved/v1/text.zip":
        with zipfile.ZipFile(archive) as opened:
            opened.extractall()
    Path("in").mkdir()
    Path("in/text").write_bytes(TEXT.encode())
    os.utime("in/text", (1e9, 1e9))
    calls, parse = [], Pipeline.parse_passages
    monkeypatch.setattr(Pipeline, "parse_passages", lambda *args: calls.append(1) or parse(*args))
    return calls


@pytest.mark.parametrize("name", ["conllu", "tsv", "spacy"])
def test_a_half_parsed_file_is_parsed_again(run, parsed_shards, monkeypatch, name):
    monkeypatch.setattr(shard_results, "CHARACTERS_PER_SHARD", 300)
    run("parse", "in", "-m", "pipeline", "-o", name, "-f", name)
    assert len(parsed_shards) == 5 and not list(Path(name).glob(".*.pieces"))
    result = Path(name, f"text.{name}")
    if name == "spacy":
        docs = DocBin().from_disk(result).get_docs(spacy.blank("xx").vocab)
        assert "".join(doc.text + "\n\n" for doc in docs) == TEXT
        return
    afresh = run("parse", "in", "-m", "pipeline", "-f", name).out
    assert result.read_text() == afresh and (name == "tsv" or len(rows(afresh)) == 400)


@pytest.mark.filterwarnings("ignore:The text has only")
@pytest.mark.parametrize("load", [str, spacy.load])
def test_a_labelled_folder_is_used(parsed_shards, monkeypatch, load):
    monkeypatch.setattr(distill, "train_pipeline", lambda config, **options: config["paths"])
    Path("long").write_bytes((TEXT + LONG_PARAGRAPH).encode())
    paths = spacy_hanstholm.distill(load("pipeline"), "long", labelled="labelled")
    assert paths["train"] == "labelled" and not parsed_shards
