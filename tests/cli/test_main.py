import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from spacy_hanstholm import __version__
from spacy_hanstholm._jobs.running.pipeline import Pipeline

from .conftest import COMMAND


@pytest.mark.parametrize("name", ["train", "parse", "evaluate", "explain", "convert", "config"])
def test_each_command_is_listed_and_has_an_example(run, name):
    assert f"\n  {name} " in run().out
    assert f"    hanstholm {name}" in run(name, "--help").out.partition("Examples:")[2]


def test_the_version(run):
    assert run("--version").out == f"spacy-hanstholm {__version__}\n"


def test_a_wrong_command_line_exits_with_2(run):
    assert "No such command" in run("pasre", code=2).err


def test_it_is_a_command_of_spacy_too():
    command = [sys.executable, "-m", "spacy", "hanstholm", "config", "nothing"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 1
    assert result.stderr.startswith("Error: Nothing named 'nothing'")


def test_it_streams_and_ends_quietly_when_its_reader_leaves(model):
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen([*COMMAND, "parse", "-m", model], **pipes) as process:
        process.stdin.write(b"The dog barked.\n\n" * 3000)
        process.stdin.flush()
        assert process.stdout.readline() == b"# newpar\n"  # Before the input has ended.
        process.stdout.close()
        process.stdin.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGTERM to catch")
def test_a_terminated_run_leaves_no_output(model, tmp_path):
    command = [*COMMAND, "parse", "-m", model, "-o", tmp_path / "out"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        while not any(tmp_path.iterdir()) and process.poll() is None:
            time.sleep(0.05)
        process.terminate()
        assert (process.stderr.read(), process.wait()) == (b"", 128 + signal.SIGTERM)
    assert not any(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_output_that_is_cut_short_is_a_failure_even_if_unbuffered(tmp_path):
    command = ["sh", "-c", 'ulimit -f 1; exec "$@" > out', "sh", *COMMAND, "config", "default"]
    env = os.environ | {"PYTHONUNBUFFERED": "1", "PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert done.returncode == 1 and done.stderr.startswith("Error: Cannot write standard output")
    assert done.stderr.count("\n") == 1


def test_the_work_goes_on_when_nobody_reads_the_warnings(run, model, monkeypatch):
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "w", buffering=1) as closed, monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", closed)
        run("parse", "--text", "Dogs bark.", "-m", model, "-o", "out.xml")
    assert "bark" in Path("out.xml").read_text()


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_only_standard_output_may_close_early(run, model):
    os.mkfifo("pipe")
    threading.Thread(target=lambda: open("pipe").close(), daemon=True).start()
    said = run("parse", "--text", "Dogs bark. " * 2000, "-m", model, "-o", "pipe", code=1).err
    assert "Cannot write pipe" in said


def test_running_out_of_memory_is_a_plain_error(run, model, monkeypatch):
    monkeypatch.setattr(Pipeline, "sentences", lambda *_, **__: bytearray(2**60))
    assert "out of memory" in run("parse", "--text", "Hi", "-m", model, code=1).err
