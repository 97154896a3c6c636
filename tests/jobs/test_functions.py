"""`train`, `distill` and `evaluate`, as Python calls them."""

import json
import logging
import os
from pathlib import Path

import pytest
import spacy
from spacy.tokens import DocBin

from spacy_hanstholm import HanstholmError, distill, evaluate, train
from spacy_hanstholm._corpus import corpus
from spacy_hanstholm._formats import Reader
from spacy_hanstholm._jobs.running import pipeline
from spacy_hanstholm._jobs.train import loop, student_settings

from .conftest import TEXTS

pytestmark = pytest.mark.filterwarnings("ignore:The text has only")


def contents(folder):
    files = filter(Path.is_file, Path(folder).rglob("*"))
    return {file.relative_to(folder): file.read_bytes() for file in files}


def weights(nlp):
    return {name: pipe.to_bytes() for name, pipe in nlp.pipeline}


def test_train_silently_gives_the_model_of_the_command(run, toy, capsys):
    run("train", toy / "train.conllu", "-o", "command", "--passes", 2, "--seed", 3, "--lang", "en")
    nlp = train(toy / "train.conllu", output="function", passes=2, seed=3, lang="en")
    assert capsys.readouterr() == ("", "")
    assert contents("function") == contents("command")
    assert weights(nlp) == weights(spacy.load("command"))


def test_docs_train_the_model_of_their_file(run, docs):
    DocBin(docs=docs, store_user_data=True).to_disk("docs.spacy")
    overrides = {"components.parser.model.width": 32}
    nlp = train(iter(docs), dev=docs[:4], passes=2, overrides=overrides)
    assert weights(nlp) == weights(train("docs.spacy", passes=2, overrides=overrides))
    assert evaluate(nlp, docs)["las"] > 0.9 and os.listdir() == ["docs.spacy"]


def test_progress_is_printed_or_passed_on(docs, capsys):
    train(docs, config="ner", passes=2, progress=True)
    assert "Pass 2/2" in capsys.readouterr().err
    calls = []
    train(docs, config="ner", passes=2, progress=lambda *call: calls.append(call))
    assert (calls[0], calls[-1]) == (("Training", 0, 200), ("Training", 200, 200))
    assert capsys.readouterr() == ("", "") and not logging.getLogger("spacy_hanstholm").handlers


def test_a_corpus_is_counted_once(toy, monkeypatch):
    counted = []
    for module in student_settings, loop:
        count = lambda path: counted.append(Path(path).name) or corpus.estimate_words(path)  # noqa: E731
        monkeypatch.setattr(module, "estimate_words", count)
    train(toy / "train.conllu", gold=toy / "dev.conllu", passes=1)
    assert counted == ["train.conllu", "dev.conllu"]


@pytest.mark.parametrize("raw", [False, True])
def test_evaluate_returns_what_the_command_prints(run, model, toy, raw):
    dev = toy / "dev.conllu"
    printed = json.loads(run("evaluate", dev, "-m", model, "--json", *["--raw"] * raw).out)
    for nlp in model, spacy.load(model):
        assert evaluate(nlp, dev, raw=raw) | {"words_per_second": 0} == printed | {
            "words_per_second": 0
        }
    docs = list(Reader().references(dev, nlp.vocab))
    assert evaluate(None, dev, predicted=docs)["las"] == 1


def test_evaluate_leaves_the_pipeline_as_it_was(model, toy, monkeypatch):
    monkeypatch.setattr(pipeline, "LASTING_WORDS", -1)
    nlp = spacy.load(model)
    before = weights(nlp), nlp.pipe_names, dict(nlp.get_pipe("parser").cfg)
    assert evaluate(nlp, toy / "dev.conllu", keep_tags=True, beam_width=4)["tags"] == "gold"
    assert (weights(nlp), nlp.pipe_names, nlp.get_pipe("parser").cfg) == before
    assert not nlp.vocab.in_memory_zone


def test_distill_silently_gives_the_student_of_the_command(run, model, capsys):
    Path("text").write_text("\n\n".join(TEXTS[:40]))
    run("distill", model, "text", "-o", "command")
    teacher = spacy.load(model)
    teacher.add_pipe("merge_noun_chunks")  # It is not run, and stays on.
    student = distill(teacher, iter(TEXTS[:40]))
    assert capsys.readouterr() == ("", "")
    assert weights(student) == weights(spacy.load("command"))
    assert not teacher.disabled and sorted(os.listdir()) == ["command", "command.labelled", "text"]
    with pytest.raises(HanstholmError, match="another teacher"):
        distill(teacher, "text", labelled="command.labelled")


def test_a_teacher_in_memory_serves_several_processes(run, ruler, monkeypatch):
    monkeypatch.setattr("spacy_hanstholm._jobs.parallel.workers._can_fork", lambda: False)
    student = distill(ruler, TEXTS, ner=True, jobs=2, output="student")
    assert weights(student) == weights(distill(ruler, TEXTS, ner=True, labelled="student.labelled"))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda docs: train("nope"), "Cannot read nope"),
        (lambda docs: train([]), "^the given data has no usable sentences"),
        (lambda docs: train(["a.conllu"]), "of Doc objects, not of str"),
        (lambda docs: train(3), "a path or an iterable"),
        (lambda docs: train(None), "a path or an iterable"),
        (lambda docs: train(docs, passes=0), "passes"),
        (lambda docs: train(docs, size=-1), "size"),
        (lambda docs: train(docs, overrides={"lang": "en"}), "no section"),
        (lambda docs: distill("en", docs), "of str objects, not of Doc"),
        (lambda docs: distill("en", [""]), "no text in the given data"),
        (lambda docs: distill("en", TEXTS, jobs=0), "jobs"),
        (lambda docs: distill(spacy.blank("en"), TEXTS), "has no parser"),
        (lambda docs: distill(spacy.blank("en"), TEXTS, scheduler="x"), "its name or its folder"),
        (lambda docs: evaluate(docs, docs), "Give a pipeline"),
    ],
)
def test_a_mistake_is_a_hanstholm_error(run, docs, call, message):
    with pytest.raises(HanstholmError, match=message):
        call(docs)
