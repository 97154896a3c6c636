"""A job loses none of the user's files, and reads a pipe as it reads a file."""

import io
import os
import re
import shutil
import signal
import sys
import threading
from pathlib import Path

import pytest
import spacy

from spacy_hanstholm import HanstholmError, HanstholmWarning
from spacy_hanstholm._jobs.saving import check_destination, save_pipeline

from .conftest import TEXTS
from .test_functions import contents

MINE = ["notes.txt", ".git/HEAD", "parser/notes.txt", "data/model"]


@pytest.fixture
def folder(run, model):
    shutil.copytree(model, "m")
    for name in MINE:
        Path("m", name).parent.mkdir(exist_ok=True)
        Path("m", name).write_text("mine")
    return Path("m")


def test_train_replaces_only_the_model(run, folder, toy):
    shutil.copy(toy / "train.conllu", folder)
    args = "train", "m/train.conllu", "--passes", 1, "--keep-tags"
    run(*args, "-o", "new")
    run(*args, "-o", "m", "--overwrite")
    mine = {Path(name): b"mine" for name in MINE}
    mine[Path("train.conllu")] = (toy / "train.conllu").read_bytes()
    assert contents("m") == contents("new") | mine
    assert not Path("m/tagger").exists()


def test_distill_replaces_only_the_model(run, folder, ruler):
    ruler.to_disk("teacher")
    Path("m/text").write_text("\n\n".join(TEXTS))
    run("distill", "teacher", "m/text", "--ner", "-o", "m", "--overwrite")
    assert all(Path("m", name).exists() for name in [*MINE, "text"])
    assert spacy.load("m").pipe_names == ["ner"]


def test_a_file_in_the_way_of_the_model_is_kept(folder, ruler):
    Path("m/entity_ruler").write_text("mine")
    with pytest.warns(HanstholmWarning, match="now entity_ruler.1"):
        save_pipeline(ruler, folder)
    assert Path("m/entity_ruler.1").read_text() == "mine" and spacy.load("m")("Anna").ents


@pytest.mark.parametrize("step", [2, 14])
def test_an_interrupted_replacement_is_undone(folder, ruler, monkeypatch, step):
    before, rename, calls = contents("m"), Path.rename, []

    def interrupted(*args):
        calls.append(args)
        if len(calls) == step:
            raise KeyboardInterrupt
        rename(*args)

    monkeypatch.setattr(Path, "rename", interrupted)
    with pytest.raises(KeyboardInterrupt):
        save_pipeline(ruler, folder)
    assert contents("m") == before


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGHUP")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_signals_wait_until_the_swap_is_done(folder, ruler, monkeypatch, name):
    number, rename, found = getattr(signal, name), Path.rename, []

    def signalled(*args):
        rename(*args)
        signal.raise_signal(number)

    monkeypatch.setattr(Path, "rename", signalled)
    previous = signal.signal(number, lambda *_: found.append(contents("m")))
    try:
        save_pipeline(ruler, folder)
    finally:
        signal.signal(number, previous)
    assert found == [contents("m")] and spacy.load("m")("Anna").ents


@pytest.mark.parametrize("is_first", [False, True])
def test_after_a_kill_no_mixture_opens_and_saving_again_repairs_the_folder(
    folder, ruler, monkeypatch, is_first
):
    rename, states = Path.rename, []
    if is_first:
        (folder := Path("empty")).mkdir()

    def copied(*args):
        rename(*args)
        states.append(Path(shutil.copytree(folder, f"state{len(states)}")))

    with monkeypatch.context() as patch:
        patch.setattr(Path, "rename", copied)
        save_pipeline(ruler, folder)
    for state in states[:-2:3] + states[-2:-1]:
        with pytest.raises(OSError):
            spacy.load(state)
        if not is_first:
            with pytest.raises(HanstholmError, match="Add --overwrite"):
                check_destination(state, overwrite=False)
        check_destination(state, overwrite=not is_first)
        save_pipeline(ruler, state)
        assert contents(state) == contents(folder) and not list(state.glob(".*.tmp"))


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_pipes_train_and_score_as_files_do(run, toy, monkeypatch):
    train, dev = toy / "train.conllu", toy / "dev.conllu"
    expected = run("train", train, "--dev", dev, "--gold", dev, "-o", "files", "--passes", 1).err
    for name in "dev", "gold":
        os.mkfifo(name)
        threading.Thread(
            target=Path(name).write_bytes, args=[dev.read_bytes()], daemon=True
        ).start()
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(train.read_bytes())))
    said = run("train", "-", "--dev", "dev", "--gold", "gold", "-o", "pipes", "--passes", 1).err
    assert contents("pipes")[Path("parser/model")] == contents("files")[Path("parser/model")]
    assert re.findall(r"LAS +[\d.]+", said) == re.findall(r"LAS +[\d.]+", expected) != []


def test_one_pipe_cannot_be_two_inputs(run):
    assert "read only once" in run("train", "-", "--dev", "/dev/stdin", "-o", "m", code=2).err


def test_an_error_names_the_pipe(run, toy, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"")))
    said = run("train", toy / "train.conllu", "--dev", "-", "-o", "m", code=1).err
    assert said.startswith("Error: standard input ")
