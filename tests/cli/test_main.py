import signal
import subprocess
import sys
import time

import pytest

from spacy_hanstholm import __version__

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
