import json
import re
from pathlib import Path

import spacy


def test_it_prints_what_the_parser_explains(run, model):
    out = run("explain", "--text", "The dog barked.", "-m", model, "--features", 2).out
    nlp = spacy.load(model)
    (explanation,) = nlp.get_pipe("parser").explain(nlp("The dog barked."), 2)
    step = explanation.steps[1]
    assert f"2. LEFT-ARC det  (runner-up {step.runner_up}, margin {step.margin:.2f})\n" in out
    assert "stack [The]  buffer [dog barked .]" in out
    for feature in step.features:
        assert f"{feature.push:+.2f}  {feature.name}" in out


def test_one_sentence_of_a_file(run, toy, model):
    command = ["explain", toy / "dev.conllu", "-m", model, "--sentence"]
    out = run(*command, 2).out
    assert out.startswith("The bird sang loudly.\n")
    assert out.count("  1. ") == 1
    assert "fewer than 13" in run(*command, 13, code=1).err


def test_control_codes_are_spelled_out(run, model):
    assert "\\x1b" in run("explain", "--text", "a\x1b[31m b", "-m", model).out


def test_the_template_that_matters_comes_first(run, toy):
    Path("templates").write_text("S9:w\nS0:p ++ N0:p\n")
    options = ["--template", "templates", "--config", "hanstholm", "--keep-tags", "--passes", 3]
    run("train", toy / "train.conllu", "-o", "m", *options)
    las = json.loads(run("evaluate", toy / "dev.conllu", "-m", "m", "--json").out)["las"]
    out = run("explain", "-m", "m", "--dev", toy / "dev.conllu").out
    assert out.startswith(f"LAS with all templates: {100 * las:.2f}\n")
    first, second = re.findall(r"^(S.*?) +[\d.]+ +(-?[\d.]+)$", out, re.MULTILINE)
    assert (first[0], second[0]) == ("S0:p ++ N0:p", "S9:w")
    assert float(first[1]) > 30
