"""Far past each stated limit comes a clear refusal, with little memory and time spent on it."""

import gzip
import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or "asan" in os.environ.get("LD_PRELOAD", ""),
    reason="only Linux enforces the cap on memory, and AddressSanitizer maps terabytes",
)

# The caps count from the end of the imports, whose cost depends on what else is installed.
# The one on time is in CPU seconds, so that a busy machine cannot fail a test.
CAPPED = """
import resource, sys, time
import spacy_hanstholm._cli.app
from spacy_hanstholm._cli.main import main

mapped = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (mapped + (600 << 20),) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (int(time.process_time()) + 10,) * 2)
sys.exit(main())
"""
TRAIN = "train", "treebank", "--output", "model"


@pytest.fixture
def refusal(tmp_path, monkeypatch):
    """Runs the command under the caps, and gives its message."""
    monkeypatch.chdir(tmp_path)

    def run(*args):
        command = [sys.executable, "-c", CAPPED, *args]
        # Each thread would map a stack and a heap of its own.
        variables = os.environ | {"MALLOC_ARENA_MAX": "1", "OPENBLAS_NUM_THREADS": "1"}
        done = subprocess.run(command, env=variables, capture_output=True, text=True, timeout=120)
        assert done.returncode in (1, 2) and "Traceback" not in done.stderr, done.stderr
        assert len(done.stderr) < 1000
        return done.stderr

    return run


def write_treebank(n_features):
    features = " ".join(f"d{i}:0.5" for i in range(n_features))
    Path("treebank").write_text(f"1-nsubj 'a|w dogs |e {features}\n-1-root 'b|w bark\n")


def test_line_length_in_a_treebank(refusal):
    Path("text.gz").write_bytes(gzip.compress(b"word " * 200_000) * 2000)  # A line of 2 GB.
    message = refusal("parse", "text.gz", "--input-format", "conllu")
    assert "line 1: the line is longer than 16,000,000 characters" in message


def test_features_per_token(refusal):
    write_treebank(1_000_000)
    assert "line 1: the token has more than 8,192 features" in refusal(*TRAIN)


def test_primitives_per_template(refusal):
    write_treebank(2)
    Path("templates").write_text(" ++ ".join(["S0:e"] * 1_000_000))
    message = refusal(*TRAIN, "--template", "templates")
    assert "line 1: 1000000 primitives; a template has at most 8" in message


@pytest.mark.parametrize("width, n_factors", [(300, 2), (8192, 8)])
def test_features_per_step(refusal, width, n_factors):
    write_treebank(width)
    template = " ++ ".join(f"N{i}:e" for i in range(n_factors))
    Path("templates").write_text(template)
    assert f"the limit is 65,536. '{template}' alone" in refusal(*TRAIN, "--template", "templates")


@pytest.mark.parametrize(
    "args",
    [
        ("parse", "treebank", "--beam-width"),
        ("parse", "treebank", "--nbest"),
        (*TRAIN, "--components.parser.beam_width"),
    ],
    ids=lambda args: args[-1],
)
def test_beam_width(refusal, args):
    write_treebank(2)
    message = refusal(*args, "1000000000")
    assert "256" in message and args[-1].rpartition(".")[2] in message
