import os
import subprocess
import sys
import threading
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
import spacy

from .conftest import rows

# For --code. It notes each worker whose process loads a model, and holds up the first at "4.txt".
SPY = """
import os, time
from pathlib import Path
import spacy

folder = Path(__file__).parent
load, fsync = spacy.load, os.fsync

def noted_load(*args):
    with open(folder / "loads", "a") as file:
        print(os.getppid(), file=file)
    return load(*args)

def held_fsync(descriptor):
    if any(folder.glob("out/.4.txt.*")) and not (folder / "held").exists():
        name = next(folder.glob("out/.4.txt.*"))
        if os.path.samestat(name.stat(), os.fstat(descriptor)):
            (folder / "pid").write_text(str(os.getppid()))
            (folder / "pid").rename(folder / "held")
            time.sleep(120)
    fsync(descriptor)

spacy.load, os.fsync = noted_load, held_fsync
"""
MARK = """
from spacy.language import Language
from spacy.tokens import Token

Token.set_extension("test_folders_mark", default="WORD")

@Language.component("test_folders_mark")
def mark(doc):
    doc[0].lemma_ = doc[0]._.test_folders_mark
    return doc
"""


def contents(folder):
    files = [path for path in Path(folder).rglob("*") if path.is_file()]
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


@pytest.fixture
def expected(run, model, toy):
    """Makes the folder "in", and gives the results of one process."""
    Path("in/sub").mkdir(parents=True)
    for i in range(8):
        Path(f"in/{i}.txt").write_text(f"The dog saw {i} cats.\n\n" * 20)
    Path("in/sub/dev.conllu").write_bytes((toy / "dev.conllu").read_bytes())
    run("parse", "in", "-m", model, "-o", "expected")
    return contents("expected")


def test_each_file_gets_the_result_that_it_would_get_alone(run, model, expected):
    assert set(expected) == {"sub/dev.conllu", *(f"{i}.txt.conllu" for i in range(8))}
    assert expected["3.txt.conllu"] == run("parse", "in/3.txt", "-m", model).out


def test_a_file_as_output_gets_the_whole_folder(run, model, expected):
    run("parse", "in", "-m", model, "-o", "all.conllu")
    assert Path("all.conllu").read_text().count("# text") == 8 * 20 + 12


def test_a_rerun_does_only_what_is_missing_or_out_of_date(run, model, expected):
    Path("expected/0.txt.conllu").write_text("finished")
    Path("expected/1.txt.conllu").rename("expected/.1.txt.conllu.0123abcd.tmp")
    Path("expected/2.txt.conllu").write_text("stale")
    os.utime("expected/2.txt.conllu", (0, 0))
    assert "Parsed 2 of 9" in run("parse", "in", "-m", model, "-o", "expected").err
    assert contents("expected") == expected | {"0.txt.conllu": "finished"}
    run("parse", "in", "-m", model, "-o", "expected", "--overwrite")
    assert contents("expected") == expected


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_bad_file_is_reported_and_the_rest_are_done(run, model, expected, jobs):
    Path("in/1-bad.txt").write_bytes("café au lait".encode("cp1252"))
    result = run("parse", "in", "-m", model, "-o", "out", "--jobs", jobs, code=1)
    assert "1-bad.txt, line 1: the line is not valid UTF-8" in result.err
    assert contents("out") == expected


def test_a_file_that_goes_bad_keeps_its_earlier_result_and_says_so(run, model, expected):
    run("parse", "in", "-m", model, "-o", "out")
    Path("in/0.txt").write_bytes("café au lait".encode("cp1252"))
    result = run("parse", "in", "-m", model, "-o", "out", "--overwrite", code=1)
    assert "0.txt.conllu is kept, and is from an earlier run" in result.err
    assert contents("out") == expected


def test_results_never_replace_inputs_or_each_other(run, model, expected):
    assert "another --output" in run("parse", "in", "-m", model, "-o", "in", code=1).err
    for _ in range(2):
        run("parse", "in", "-m", model, "-o", "in/out")
    assert contents("in/out") == expected
    Path("in/0.txt.conllu").touch()
    assert "would both be written" in run("parse", "in", "-m", model, "-o", "out", code=1).err


@pytest.mark.parametrize("output", ["out", "all.conllu"])
def test_links_are_followed_and_stray_files_left_out(run, model, output):
    for folder in "in", "elsewhere":
        Path(folder).mkdir()
        Path(folder, "a.txt").write_text("Dogs bark.")
    Path("in/linked").symlink_to("../elsewhere")
    Path("elsewhere/back").symlink_to("../in")
    Path("in/Thumbs.db").write_bytes(b"\xd0\xcf\x11\xe0\0\0")
    Path("in/paper.pdf").write_bytes(b"%PDF-1.7\n")
    err = run("parse", "in", "-m", model, "-o", output).err
    assert err.count("Warning") == 1 and "Thumbs.db" in err and "paper.pdf" in err
    if output == "out":
        assert set(contents("out")) == {"a.txt.conllu", "linked/a.txt.conllu"}
    else:
        assert Path(output).read_text().count("# text") == 2


def test_without_dask_it_says_what_to_install(run, model, expected, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    result = run("parse", "in", "-m", model, "-o", "out", "--scheduler", "unused", code=1)
    assert "spacy-hanstholm[dask]" in result.err


@pytest.fixture
def cluster():
    """The address of a real scheduler, and its two workers by process id."""
    distributed = pytest.importorskip("distributed")
    settings = {"host": "127.0.0.1", "dashboard_address": None, "processes": True}
    with ExitStack() as stack:
        local = distributed.LocalCluster(
            n_workers=0, scheduler_kwargs={"dashboard": False}, **settings
        )
        stack.enter_context(local)
        command = [sys.executable, "-m", "distributed.cli.dask_worker", local.scheduler_address]
        command += ["--host", "127.0.0.1", "--no-dashboard", "--no-nanny", "--nthreads", "2"]
        command += ["--dashboard-address", "127.0.0.1:0"]
        processes = {}
        for _ in range(2):
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            processes[process.pid] = process
        local.wait_for_workers(2, timeout=60)
        yield local.scheduler_address, processes


def test_a_cluster_gives_the_same_results_also_when_a_worker_dies(run, model, expected, cluster):
    address, processes = cluster
    command = ["parse", "in", "-m", model, "--scheduler", address]
    run(*command, "-o", "whole")
    assert contents("whole") == expected
    Path("records").write_text("id,body\n7,Dogs  bark.\n8,\n")
    records = ["parse", "records", "-m", model, "--text-key", "body", "-f", "jsonl"]
    assert run(*records, "--scheduler", address).out == run(*records).out != ""
    run(*records[:-1], "parquet", "-o", "a.parquet")
    run("parse", "a.parquet", "-m", model, "-o", "here.parquet")
    run("parse", "a.parquet", "-m", model, "-o", "there.parquet", "--scheduler", address)
    assert Path("there.parquet").read_bytes() == Path("here.parquet").read_bytes()

    Path("spy.py").write_text(SPY)
    held, done = Path("held").resolve(), threading.Event()

    def kill_the_writer():
        while not held.exists() and not done.is_set():
            time.sleep(0.02)
        if held.exists():
            processes[int(held.read_text())].kill()

    killer = threading.Thread(target=kill_the_writer)
    killer.start()
    try:
        run(*command, "-o", "out", "--code", "spy.py")
    finally:
        done.set()
        killer.join()
    assert sum(process.poll() is None for process in processes.values()) == 1
    assert contents("out") == expected
    assert sorted(map(int, Path("loads").read_text().split())) == sorted(processes)


def test_a_cluster_runs_the_code_that_is_on_disk_now(run, model, cluster):
    Path("in").write_text("Dogs bark.")
    Path("mark.py").write_text(MARK)
    run("parse", "in", "-m", model, "--code", "mark.py")
    nlp = spacy.load(model)
    nlp.add_pipe("test_folders_mark")
    nlp.to_disk("marked")
    # More runs than workers, so that one of them has imported an earlier version.
    for word in "one", "two", "six":
        Path("mark.py").write_text(MARK.replace("WORD", word))
        out = run("parse", "in", "-m", "marked", "--code", "mark.py", "--scheduler", cluster[0]).out
        assert rows(out)[0][2] == word


def test_a_scheduler_that_has_stopped_is_an_error(run, model, expected, monkeypatch):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as local:
        address = local.scheduler_address
    monkeypatch.setattr("spacy_hanstholm._jobs.parallel.cluster._CONNECT_SECONDS", 0.3)
    result = run("parse", "in", "-m", model, "-o", "out", "--scheduler", address, code=1)
    assert f"Cannot reach a Dask scheduler at {address}" in result.err
