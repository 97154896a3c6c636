import gzip
import os
import pickle
import re
from pathlib import Path

import pytest

from spacy_hanstholm._jobs.parallel import workers
from spacy_hanstholm._jobs.parse import folders, shard_results
from spacy_hanstholm._jobs.running.pipeline import Pipeline

from ..formats.samples import INPUTS

TEXT = "".join(f"The dog saw {i} cats. A cat barked.\n\n" for i in range(100))


@pytest.fixture(autouse=True)
def small_shards(run, monkeypatch):
    monkeypatch.setattr(shard_results, "CHARACTERS_PER_SHARD", 300)
    monkeypatch.setattr(folders, "SMALL_FILE", 10)
    Path("in").mkdir()
    Path("in/text.gz").write_bytes(gzip.compress(TEXT.encode()))


@pytest.fixture
def in_turn(monkeypatch):
    """Takes the way of --jobs, without the cost of processes."""

    def run_here(settings, pipeline, tasks, n_jobs):
        copies = (pickle.loads(pickle.dumps(task)) for task in tasks)
        return workers._run_here(settings, None, copies)

    monkeypatch.setattr(workers, "_run_in_processes", run_here)


@pytest.fixture
def every_input(run, toy):
    Path("in/a.conllu").write_bytes((toy / "train.conllu").read_bytes())
    Path("in/b.hanstholm").write_bytes((toy / "dev.hanstholm").read_bytes())
    Path("in/empty").touch()
    run("convert", toy / "train.conllu", "in/c.spacy")


@pytest.mark.parametrize("fork", [True, False])
def test_processes_write_the_bytes_of_one(run, model, every_input, monkeypatch, fork):
    if not fork:
        monkeypatch.setattr(workers, "_can_fork", lambda: False)
    assert run("parse", "in", "-m", model, "--jobs", 2).out == run("parse", "in", "-m", model).out


@pytest.mark.parametrize(
    "options",
    [
        *(["-f", name] for name in ("hanstholm", "tsv", "html", "tree", "spacy")),
        ["--nbest", 2],
        ["--confidence", "--sentence-per-line"],
        ["--pretokenized"],
    ],
    ids=str,
)
def test_shards_join_in_every_format(run, model, every_input, in_turn, options):
    for jobs in 1, 2:
        Path(f"out{jobs}").touch()
        run("parse", "in", "-m", model, "-o", f"out{jobs}", "--jobs", jobs, *options)
    assert Path("out1").read_bytes() == Path("out2").read_bytes() != b""


def test_a_fault_in_a_late_shard_leaves_the_old_output(run, model):
    Path("bad").write_bytes(TEXT.encode() * 30 + b"caf\xe9")
    Path("out").write_text("old")
    assert "line 6001" in run("parse", "bad", "-m", model, "-o", "out", "-j", 2, code=1).err
    assert Path("out").read_text() == "old"


@pytest.mark.parametrize("source", ["in/text.gz", os.devnull])
def test_a_missing_model_is_an_error_with_jobs_too(run, source):
    assert "Cannot load the model" in run("parse", source, "-m", "nope", "-j", 2, code=1).err


@pytest.fixture
def interrupted(run, model, monkeypatch):
    """Stops a run in its sixth shard, and counts the shards that are parsed from then on."""
    calls = []
    parse = Pipeline.parse_passages

    def counted(*args):
        calls.append(1)
        if len(calls) == 6 and not Path("stopped").exists():
            Path("stopped").touch()
            raise KeyboardInterrupt
        return parse(*args)

    def interrupted(*options):
        monkeypatch.setattr(Pipeline, "parse_passages", counted)
        run("parse", "in", "-m", model, "-o", "out", *options, code=130)
        calls.clear()
        return calls

    return interrupted


@pytest.mark.parametrize("name", ["conllu", "tsv"])
def test_a_large_file_is_resumed(run, model, interrupted, name):
    expected = run("parse", "in/text.gz", "-m", model, "-f", name).out
    calls = interrupted("-f", name)
    assert not Path(f"out/text.gz.{name}").exists()
    run("parse", "in", "-m", model, "-o", "out", "-f", name)
    assert len(calls) == 12 - 5
    assert os.listdir("out") == [f"text.gz.{name}"]
    assert Path(f"out/text.gz.{name}").read_text() == expected


def test_the_shards_of_a_file_that_has_changed_are_not_used(run, model, interrupted):
    interrupted()
    Path("in/text.gz").write_bytes(gzip.compress(TEXT.replace("dog", "cow").encode()))
    run("parse", "in", "-m", model, "-o", "out")
    assert "dog" not in Path("out/text.gz.conllu").read_text()


def test_a_damaged_shard_is_done_again(run, model, interrupted):
    interrupted()
    next(Path("out").glob(".*.pieces/*")).write_bytes(pickle.dumps(Path()))
    assert "was damaged" in run("parse", "in", "-m", model, "-o", "out", code=1).err
    run("parse", "in", "-m", model, "-o", "out")
    assert Path("out/text.gz.conllu").read_text() == run("parse", "in", "-m", model).out


@pytest.mark.parametrize("options", [[], ["--jobs", 2], ["-o", "out"]], ids=str)
def test_the_loss_of_enhanced_dependencies_is_said_once(run, model, in_turn, options):
    for name in "ab":
        Path("in", name).write_text("1\tBark\t_\t_\t_\t_\t0\troot\t0:root\t_\n\n" * 200)
    result = run("parse", "in", "-m", model, *options)
    assert result.err.count("DEPS") == 1
    assert "0:root" not in (result.out or Path("out/a.conllu").read_text())


def test_files_with_different_columns_join_under_one_header(run, model, in_turn):
    plus = "# global.columns = ID FORM HEAD DEPREL NE\n" + "1\tBark\t0\troot\tO\n\n" * 200
    for name in "a", "u":
        Path("in", name).write_text(plus)
        out = run("parse", "in", "-m", model).out
        assert run("parse", "in", "-m", model, "--jobs", 2).out == out
        assert out.count("global.columns") == (name == "a")
        Path("in", name).unlink()


@pytest.mark.parametrize("options", [[], ["--sentence-per-line"]], ids=str)
def test_a_very_long_line_is_shared_out_and_loses_nothing(run, model, in_turn, options):
    text = " ".join(f"The dog saw {i} cats." for i in range(1500))
    Path("line").write_text(text)
    out = run("parse", "line", "-m", model, "--jobs", 2, *options).out
    assert out == run("parse", "line", "-m", model, *options).out
    assert " ".join(re.findall("# text = (.*)", out)) == text
    assert out.count("# newpar") == 1


@pytest.mark.parametrize("options", [["--confidence"], ["-f", "tsv"]], ids=str)
def test_a_file_with_its_own_columns_is_the_same_in_shards(run, model, options):
    header, _, rest = (INPUTS / "plus-10-columns.conllup").read_text("utf-8").partition("\n")
    Path("in/plus").write_text(header + "\n" + (rest.strip() + "\n\n") * 60, "utf-8")
    run("parse", "in", "-m", model, "-o", "out", *options)
    (result,) = Path("out").glob("plus.*")
    assert result.read_text("utf-8") == run("parse", "in/plus", "-m", model, *options).out
