"""`parse` on records and with entities, alone and in several processes."""

import json
import multiprocessing
import os
import signal
import struct
import subprocess
import sys
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path

import pytest
import spacy

from spacy_hanstholm._formats.records.record import make_record
from spacy_hanstholm._jobs.parallel import workers
from spacy_hanstholm._jobs.parse import folders, shard_results
from spacy_hanstholm._jobs.running import pipeline
from spacy_hanstholm._jobs.running.input_options import InputOptions

from .conftest import COMMAND, rows

RECORDS = [{"id": i, "text": f"Rex saw  {i} cats." * (i % 3), "title": "Hi"} for i in range(60)]
LINES = "".join(json.dumps(record) + "\n" for record in RECORDS)
TREEBANK = "1\tRex\t_\t_\t_\t_\t2\tx\t_\t_\n2\tbarked\t_\t_\t_\t_\t0\ty\t_\tNE=B-OLD\n\n"
needs_fork = pytest.mark.skipif(sys.platform != "linux", reason="workers inherit a patch")


@pytest.fixture(autouse=True)
def corpus(run, monkeypatch):
    monkeypatch.setattr(shard_results, "CHARACTERS_PER_SHARD", 300)
    monkeypatch.setattr(folders, "SMALL_FILE", 10)
    Path("in").mkdir()
    Path("in/a.jsonl").write_text(LINES)


@pytest.fixture(scope="module")
def recognizer(tmp_path_factory):
    nlp, path = spacy.blank("en"), tmp_path_factory.mktemp("recognizer")
    nlp.add_pipe("entity_ruler").add_patterns([{"label": "DOG", "pattern": "Rex"}])
    nlp.to_disk(path)
    return path


def read(path):
    return [json.loads(line) for line in Path(path).read_text().splitlines()]


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("output", ["a.jsonl", "out"])
def test_each_record_gets_a_line_in_order(run, model, jobs, output):
    Path("in/a.jsonl").write_text(LINES + "{broken\n")
    command = "parse", "in", "-m", model, "-o", output, "-f", "jsonl", "-j", jobs
    assert "line 61" in run(*command, code=1).err
    assert run(*command, "--skip-invalid").err.count("Skipped 1 of the records") == 1
    nlp = spacy.load(model)
    expected = [record | nlp(record["text"]).to_json() for record in RECORDS]
    assert read("out/a.jsonl" if output == "out" else output) == expected


def test_a_long_paragraph_is_one_line_and_is_not_batched_with_more(run, model, monkeypatch):
    monkeypatch.setattr(pipeline, "_TOKENS_PER_BATCH", 100)
    texts = ["A dog barked. " * 2000 + "Yes.", "A cat."]
    run("parse", "--text", "\n\n".join(texts), "-m", model, "-o", "a.jsonl")
    assert [line["text"] for line in read("a.jsonl")] == texts
    passages = iter(texts)
    next(pipeline.Pipeline(spacy.load(model)).parse_passages(passages, InputOptions()))
    assert list(passages) == ["A cat."]


def test_other_options_do_not_reuse_a_result(run, recognizer, model):
    def parse(*options):
        said = run("parse", "in", "-o", "out", "-f", "jsonl", *options).err
        return "Skipped" in said, read("out/a.jsonl")[1]

    assert "ents" not in parse("-m", model)[1]
    assert parse("-m", model, "--text-key", "title")[1]["text"] == "Hi"
    assert parse("-m", model, "--text-key", "title")[0]
    assert parse("-m", model)[1]["text"] == RECORDS[1]["text"]
    assert parse("-m", recognizer, "--ner")[1]["ents"] == [{"start": 0, "end": 3, "label": "DOG"}]


def test_a_treebanks_entities_are_kept_unless_a_recognizer_runs(run, model, recognizer):
    Path("bank").write_text(TREEBANK)
    assert [row[9] for row in rows(run("parse", "bank", "-m", model).out)] == ["_", "NE=B-OLD"]
    for name in "tree", "html", "jsonl":
        assert "OLD" in run("parse", "bank", "-m", model, "-f", name).out
        out = run("parse", "bank", "-m", recognizer, "--ner", "-f", name).out
        assert "DOG" in out and "OLD" not in out
    found = rows(run("parse", "bank", "-m", recognizer, "--ner").out)
    assert [row[6:] for row in found] == [["2", "x", "_", "NE=B-DOG"], ["0", "y", "_", "_"]]
    assert "no entity recognizer" in run("parse", "bank", "-m", model, "--ner", code=1).err


@pytest.mark.parametrize("command", ["parse", "convert"])
def test_a_folders_listing_leaves_the_output_out(run, model, command):
    Path("in/a.jsonl").unlink()
    Path("in/bank").write_text(TREEBANK)
    for source in "in", "in", "in/all.conllu":
        run(command, source, "-m", model, "-o", Path("in/all.conllu").resolve())
        assert len(rows(Path("in/all.conllu").read_text())) == 2


@needs_fork
@pytest.mark.parametrize("output", ["a.jsonl", "out"])
@pytest.mark.parametrize("is_killed", [True, False])
def test_a_run_ends_if_it_is_stopped_while_a_result_is_sent(
    run, model, monkeypatch, is_killed, output
):
    send, n_sent = Connection.send, []

    def send_half(self, value):
        n_sent.append(1)
        if not multiprocessing.parent_process() or len(n_sent) < 2:
            return send(self, value)
        os.write(self.fileno(), struct.pack("!i", 1000) + b"half")
        if is_killed:
            os.kill(os.getpid(), signal.SIGKILL)
        with suppress(FileExistsError):  # One Ctrl-C, however many workers get here.
            Path("interrupted").touch(exist_ok=False)
            os.kill(os.getppid(), signal.SIGINT)
        signal.pause()

    command = "parse", "in", "-m", model, "-o", output, "-f", "jsonl", "-j", 2
    with monkeypatch.context() as patch:
        patch.setattr(workers, "_can_fork", lambda: True)
        patch.setattr(Connection, "send", send_half)
        said = run(*command, code=1 if is_killed else 130).err
    assert ("A process died" if is_killed else "Interrupted") in said
    assert not list(Path().glob("**/a.jsonl"))[1:] and not multiprocessing.active_children()
    run(*command)
    found = read("out/a.jsonl" if output == "out" else output)
    assert [line["id"] for line in found] == list(range(60))


def test_standard_output_in_the_folder_is_not_read(model):
    Path("in/z.conllu").write_text(TREEBANK)
    with open("in/z.conllu", "a") as out:
        subprocess.run([*COMMAND, "parse", "in", "-m", str(model)], stdout=out, check=True)
    assert Path("in/z.conllu").read_text().count("barked") == 1


def test_a_batch_is_bounded_by_the_other_fields_too(model):
    record = make_record({"text": "Hi", "page": "x" * 2_000_000}, "text")
    passages = iter([record] * 10)
    next(pipeline.Pipeline(spacy.load(model)).parse_passages(passages, InputOptions()))
    assert len(list(passages)) == 7
