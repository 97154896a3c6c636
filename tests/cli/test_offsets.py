"""The commands and functions on people's own labels, and the probabilities of entities."""

import json
import re
import warnings
from pathlib import Path

import numpy
import pytest
import spacy
from spacy.tokens import DocBin

import spacy_hanstholm
from spacy_hanstholm import HanstholmError, HanstholmWarning
from spacy_hanstholm._formats import Reader

from ..formats.samples import INPUTS
from .conftest import rows

TUPLES = [
    (f"{name} didn't\nvisit {city}.", {"entities": [(0, 4, "PER"), (18, numpy.int64(22), "LOC")]})
    for name in ("Anna", "Olav", "Kari")
    for city in ("Oslo", "Rome", "Bern")
]


def test_tuples_train_and_score_from_python():
    with warnings.catch_warnings():
        warnings.simplefilter("error", HanstholmWarning)
        nlp = spacy_hanstholm.train(iter(TUPLES), lang="en", dev=TUPLES, passes=5)
        scores = spacy_hanstholm.evaluate(nlp, TUPLES)["entities"]
    assert nlp.pipe_names == ["ner"] and (scores["gold"], scores["f1"]) == (18, 1)
    with pytest.raises(HanstholmError, match="Item 2 of the given data"):
        spacy_hanstholm.train([TUPLES[0], nlp("Hi")])


def test_what_parse_writes_can_be_trained_on_and_scored(run):
    text = "Anna Berg moved to Oslo.\nShe didn't like Paris."
    Path("in.jsonl").write_text(json.dumps({"text": text}) + '\n{"text": ""}\n')
    run("parse", "in.jsonl", "--ner", "-o", "own.jsonl")
    assert "Warning" not in run("train", "own.jsonl", "--lang", "en", "-o", "m", "--passes", 1).err
    assert spacy.load("m").get_pipe("ner").labels == ("GPE", "PERSON")
    for options in [], ["--predicted", "own.jsonl"]:
        scores = json.loads(run("evaluate", "own.jsonl", "--json", *options).out)["entities"]
        assert (scores["gold"], scores["f1"]) == (3, 1)


def test_each_command_warns_once_and_conllu_keeps_what_is_unknown(run):
    Path("a.jsonl").write_text('{"id": 7, "text": "Anna Berg", "label": [[0,4,"A"], [5,7,"B"]]}')
    for command in (
        ["train", "a.jsonl", "-o", "m", "--passes", 1],
        ["evaluate", "a.jsonl", "-m", "m"],
        ["convert", "a.jsonl", "a.conllu", "--lang", "en"],
    ):
        assert run(*command).err.count("inside a token: 1 of 2") == 1
    assert "# newdoc id = 7" in Path("a.conllu").read_text()
    assert next(Reader().sentences("a.conllu")).entities == ["B-A", ""]


def test_entities_that_the_tokenizer_cannot_cut_out_are_counted(run):
    said = run("train", INPUTS / "entity-inside-token.iob", "-o", "m", "--passes", 1).err
    assert said.count("2 of the 2 entities") == 1 and "line 2" in said


def test_confidence_gives_each_entity_its_probability_in_every_format(run):
    command = "parse", "--text", "We can't call Anna Berg in Oslo.", "--ner", "--confidence"
    line = json.loads(run(*command, "-f", "jsonl").out)
    probs = [entity["ent_prob"] for entity in line["ents"]]
    assert len(probs) == 2 and all(0.5 < prob <= 1 for prob in probs)
    assert all(0 < token["head_prob"] <= 1 for token in line["tokens"])
    found = {row[1]: re.findall(r"EntProb=([\d.]+)", row[9]) for row in rows(run(*command).out)}
    expected = {"Anna": [f"{probs[0]:.3f}"], "Oslo": [f"{probs[1]:.3f}"]}
    assert {word: some for word, some in found.items() if some} == expected
    assert f"B-PERSON {probs[0]:.2f}" in run(*command, "-f", "tree").out
    run(*command, "-o", "a.spacy")
    (doc,) = DocBin().from_disk("a.spacy").get_docs(spacy.blank("en").vocab)
    assert [span._.ent_prob for span in doc.ents] == probs
