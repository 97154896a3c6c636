import json
import re
import shutil
from pathlib import Path

import pytest
import spacy
from spacy.cli.train import train as spacy_train
from spacy.language import Language

from spacy_hanstholm._formats.files import lines

from ..helpers import read
from .conftest import rows


def weights(folder):
    return Path(folder, "parser", "model").read_bytes()


def test_the_model_opens_with_spacy_and_parses(model):
    nlp = spacy.load(model)
    assert (nlp.lang, nlp.pipe_names) == ("xx", ["tagger", "lemmatizer", "parser"])
    assert [token.dep_ for token in nlp("The dog barked.")] == ["det", "nsubj", "ROOT", "punct"]
    assert "command_" not in nlp.config.to_str()
    assert "performance" not in nlp.meta
    assert nlp.meta["requirements"][0].startswith("spacy-hanstholm>=")


def test_each_pass_has_dev_scores_and_the_last_is_that_of_evaluate(run, toy):
    dev = toy / "dev.conllu"
    result = run("train", toy / "train.conllu", "--dev", dev, "-o", "m", "--passes", 2)
    passes = re.findall(r"^Pass (\d)/2 .* UPOS .* LAS +([\d.]+)", result.err, re.MULTILINE)
    las = json.loads(run("evaluate", dev, "-m", "m", "--json").out)["las"]
    assert (result.out, len(passes), passes[1]) == ("", 2, ("2", f"{100 * las:.2f}"))


def test_it_trains_the_same_model_as_spacy_train(run, toy):
    train, dev = str(toy / "train.conllu"), str(toy / "dev.conllu")
    run("config", "default", "-o", "my.cfg")
    overrides = {"paths.train": train, "paths.dev": dev, "training.max_epochs": 2}
    spacy_train("my.cfg", "theirs", overrides=overrides)
    run("train", train, "--config", "my.cfg", "-o", "ours", "--passes", 2)
    run("train", train, "-o", "other", "--passes", 2, "--seed", 1)
    assert weights("ours") == weights("theirs/model-last") != weights("other")


def test_options_and_overrides_reach_the_config(run, toy):
    Path("mine.txt").write_text("S0:w\nN0:p\n")
    first, last = ["--training.max_epochs", 1], ["--components.parser.model.width=64"]
    options = ["-o", "m", "--lang", "da", "--template", "mine.txt", "--keep-tags"]
    run("train", *first, toy / "train.conllu", *options, *last)
    nlp = spacy.load("m")
    assert (nlp.lang, nlp.pipe_names) == ("da", ["parser"])
    assert nlp.config["components"]["parser"]["model"]["width"] == 64
    assert nlp.get_pipe("parser").list_templates() == ["S0:w", "N0:p"]


@pytest.mark.parametrize("config", ["default", "spacy_tagger"])
def test_a_hanstholm_file_trains_the_parser_on_all_its_namespaces(run, toy, config):
    Path("train").write_text((toy / "train.hanstholm").read_text().replace("|x", "|gaz a |x"))
    run("train", "train", "-o", "m", "--passes", 1, "--config", config)
    nlp = spacy.load("m")
    assert nlp.pipe_names == ["parser"]
    assert {"S0:p", "S0:gaz", "N0:gaz", "N1:gaz"} <= set(nlp.get_pipe("parser").list_templates())


def test_without_w_the_identifiers_are_not_learned_as_words(run, toy):
    for name in "train", "dev":
        text = (toy / f"{name}.hanstholm").read_text()
        Path(name).write_text(text.replace("|w", "|ord").replace("|p", "|").replace("|x", "|t"))
    run("train", "train", "-o", "m", "--passes", 5)
    templates = spacy.load("m").get_pipe("parser").list_templates()
    assert set(re.findall(r":([^@\s]+)", " ".join(templates))) == {"ord", "*", "t"}
    assert json.loads(run("evaluate", "dev", "-m", "m", "--json").out)["las"] > 0.8


def test_a_treebank_without_tags_trains_the_parser_alone(run, toy):
    words = rows((toy / "train.conllu").read_text())
    Path("bare").write_text("".join("\t".join([*w[:2], *"____", *w[6:]]) + "\n" for w in words))
    run("train", "bare", "-o", "m", "--passes", 1)
    assert spacy.load("m").pipe_names == ["parser"]


def test_no_file_is_read_again_for_a_pass(run, toy, monkeypatch):
    opened, read_chunks = [], lines.read_chunks
    monkeypatch.setattr(lines, "read_chunks", lambda p: opened.append(p) or read_chunks(p))
    train, dev = str(toy / "train.conllu"), str(toy / "dev.conllu")
    run("train", train, "--dev", dev, "-o", "one", "--passes", 1)
    for_one = list(opened)
    run("train", train, "--dev", dev, "-o", "three", "--passes", 3)
    assert opened == 2 * for_one and {train, dev} <= set(opened)


def test_a_model_is_replaced_only_when_asked_and_only_whole(run, toy, model, monkeypatch):
    shutil.copytree(model, "m")
    command = ["train", toy / "train.conllu", "-o", "m", "--passes", 1]
    assert "--overwrite" in run(*command, code=1).err

    def interrupt(nlp, path):
        path.mkdir()
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Language, "to_disk", interrupt)
        run(*command, "--overwrite", code=130)
    assert weights("m") == weights(model)
    run(*command, "--overwrite")
    assert weights("m") != weights(model)
    assert list(Path().iterdir()) == [Path("m")]


def test_a_folder_of_other_files_is_never_replaced(run, toy):
    Path("work").mkdir()
    Path("work/thesis.tex").touch()
    result = run("train", toy / "train.conllu", "-o", "work", "--overwrite", code=1)
    assert "is not a model" in result.err


def test_a_cycle_stops_it_unless_skipped(run, toy):
    cycle = "1\ta\t_\tX\t_\t_\t2\tdep\t_\t_\n2\tb\t_\tX\t_\t_\t1\tdep\t_\t_\n\n"
    Path("train").write_text(cycle + (toy / "train.conllu").read_text())
    assert "train, line 1: 'a' is in a cycle" in run("train", "train", "-o", "m", code=1).err
    result = run("train", "train", "-o", "m", "--passes", 1, "--skip-invalid")
    assert result.err.count("Warning: Skipped 1 of the sentences") == 1


@pytest.mark.parametrize(
    ("args", "code", "message"),
    [
        (["--config", "nope"], 1, "neither a file nor a shipped name"),
        (["--template", "nope"], 1, "neither a file nor a shipped name"),
        (["--lang", "zz"], 1, "zz"),
        (["--dev", "nope"], 1, "Cannot read nope"),
        (["--components.parser.beam", "2"], 1, "beam"),
        (["--components.ner.x", "2"], 1, "components are tagger, lemmatizer, parser"),
        (["--training.epochs", "2"], 1, "max_epochs"),
        (["--pases", "2"], 2, "no option --pases"),
    ],
)
def test_a_mistake_gets_a_message_and_leaves_nothing(run, toy, args, code, message):
    assert message in run("train", toy / "train.conllu", "-o", "m", *args, code=code).err
    assert not any(Path().iterdir())


@pytest.mark.parametrize("source", ["no_such_pipeline", "null"])
def test_a_missing_source_pipeline_names_the_setting(run, toy, source):
    options = "-o", "m", "--config", "spacy_tagger", "--paths.source", source
    assert "--paths.source NAME" in run("train", toy / "train.conllu", *options, code=1).err


@pytest.mark.parametrize(
    "options, warning",
    [
        (["--config", "rerank"], "at least 5 passes"),
        (["--components.parser.confidence", "true"], "at least 10,000 words"),
    ],
)
def test_it_says_what_training_was_too_short_for(run, toy, options, warning):
    assert warning in run("train", toy / "train.conllu", "-o", "m", "--passes", 1, *options).err


def test_mst_refuses_a_beam_from_the_command_line(run, toy):
    run("train", toy / "train.conllu", "-o", "m", "--passes", 1, "--config", "mst")
    assert "no beam" in run("parse", "-m", "m", "--text", "Hi", "--beam-width", 4, code=1).err


def test_gold_is_mixed_in_and_the_model_is_packed_to_size(run, toy, tmp_path):
    def size(name):
        return sum(file.stat().st_size for file in (tmp_path / name).rglob("*") if file.is_file())

    args = "train", toy / "train.conllu", "--gold", toy / "dev.conllu"
    run(*args, "-o", "whole")
    limit = 0.6 * size("whole")
    run(*args, "-o", "packed", "--size", limit / 1e6)
    assert 0.8 * limit < size("packed") <= limit
    nlp = spacy.load("packed")
    assert [token.dep_ for token in nlp("The dog chased a cat.")][1:3] == ["nsubj", "ROOT"]
    assert "telescope" not in nlp.vocab.strings and str(toy) not in nlp.config.to_str()


def test_a_size_that_is_too_small_keeps_the_model_and_says_so(run, toy):
    result = run("train", toy / "train.conllu", "-o", "m", "--passes", 1, "--size", 0.01)
    assert "not packed: it needs" in result.err
    assert spacy.load("m")("Dogs bark.").has_annotation("DEP")


def test_data_without_lemmas_gets_no_lemmatizer(run, toy, tmp_path):
    cells = [line.split("\t") for line in (toy / "train.conllu").read_text("utf-8").split("\n")]
    lines = ["\t".join([*row[:2], "_", *row[3:]] if row[1:] else row) for row in cells]
    (tmp_path / "bare.conllu").write_text("\n".join(lines), "utf-8")
    run("train", "bare.conllu", "-o", "m", "--passes", 1)
    assert spacy.load("m").pipe_names == ["tagger", "parser"]


def test_epochs_suggests_passes(run, toy):
    assert "--passes" in run("train", toy / "train.conllu", "-o", "m", "--epochs", 3, code=2).err


def test_the_encoder_config_finds_the_encoder_and_can_teach(run, toy, spacy_english):
    args = "train", toy / "train.conllu", "--config", "encoder", "--lang", "en", "--passes", 2
    assert "--paths.source" in run(*args, "-o", "m", code=1).err
    run(*args, "-o", "m", "--paths.source", spacy_english)
    assert spacy.load("m").pipe_names == ["encoder", "tagger", "lemmatizer", "parser"]
    assert "nsubj" in run("parse", "--model", "m", "--text", "The dog barks.").out


def test_spacy_tagger_keeps_the_morphologizer_of_its_source(run, toy):
    source = spacy.blank("en")
    for name in "tok2vec", "tagger", "morphologizer":
        source.add_pipe(name)
    examples = read(source, tags=False)
    optimizer = source.initialize(lambda: examples)
    for _ in range(8):
        source.update(examples, sgd=optimizer)
    source.to_disk("source")
    args = "--config", "spacy_tagger", "--paths.source", "source", "--passes", 1
    run("train", toy / "train.conllu", "-o", "m", *args)
    text = "The dog chased a cat."
    assert [t.pos_ for t in spacy.load("m")(text)] == [t.pos_ for t in source(text)] != [""] * 6
