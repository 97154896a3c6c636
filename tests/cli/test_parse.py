import io
import re
import shutil
import sys
from pathlib import Path

import pytest
import spacy
from spacy.tokens import DocBin

from spacy_hanstholm import to_conllu
from spacy_hanstholm._jobs.running import pipeline
from spacy_hanstholm._jobs.running.settings import Settings
from spacy_hanstholm._pipeline.tokenizer import GuardedTokenizer

from .conftest import rows

TEXT = "The dog barked."


def test_text_becomes_conllu(run, model):
    out = run("parse", "--text", TEXT, "-m", model).out
    assert out.startswith(f"# newpar\n# sent_id = 1\n# text = {TEXT}\n")
    assert [(row[1], row[3], row[6], row[7], row[9]) for row in rows(out)] == [
        ("The", "DET", "2", "det", "_"),
        ("dog", "NOUN", "3", "nsubj", "_"),
        ("barked", "VERB", "0", "root", "SpaceAfter=No"),
        (".", "PUNCT", "3", "punct", "_"),
    ]


def test_the_english_weights_are_the_default(run):
    assert [row[6] for row in rows(run("parse", "--text", TEXT).out)] == ["2", "3", "0", "3"]


def test_standard_input_with_a_sentence_on_each_line(run, model, monkeypatch):
    data = "The dog barked. It ran.\r\nDogs\r\n".encode("utf-16")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    out = run("parse", "-m", model, "--sentence-per-line").out
    assert re.findall("# text = (.*)", out) == ["The dog barked. It ran.", "Dogs"]


def test_only_predicted_columns_change(run, model):
    line = "1\tdog\tlemma\tADJ\tZZ\tFoo=Bar\t_\t_\t_\tNote=kept"
    Path("in").write_text(f"# a comment\n{line}\n\n")
    kept = run("parse", "in", "-m", model, "--keep-tags").out
    assert kept == "# a comment\n" + line.replace("_\t_", "0\troot", 1) + "\n\n"
    (row,) = rows(run("parse", "in", "-m", model).out)
    assert row[2:6] == ["lemma", "NOUN", "NN", "Number=Sing"]
    assert row[6:] == ["0", "root", "_", "Note=kept"]


def test_a_hanstholm_files_constraints_hold(run, model):
    Path("in").write_text("_-_ 'a|w The\n_-_ 'b|w dog\n_-_ 'c|w barked\n#arc 0-2\n")
    lines = run("parse", "in", "-m", model, "-f", "tsv").out.split("\n")
    assert lines[2].startswith("c\t_-_\t0-")


def test_the_format_follows_the_outputs_name(run, model):
    for name in "out.html", "out.spacy", "out.txt":
        assert run("parse", "--text", TEXT, "-m", model, "-o", name).out == ""
    assert Path("out.html").read_text().startswith("<!DOCTYPE html>")
    assert len(rows(Path("out.txt").read_text())) == 4
    (doc,) = DocBin().from_disk("out.spacy").get_docs(spacy.blank("xx").vocab)
    assert [token.head.i for token in doc] == [1, 2, 2, 2]


def test_a_terminal_gets_a_tree(run, model, monkeypatch):
    monkeypatch.setenv("NO_COLOR", "1")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert "┼─── barked  root   VERB" in run("parse", "--text", TEXT, "-m", model).out


def test_nbest_gives_distinct_trees_best_first(run, model):
    Path("in").write_text(run("parse", "--text", TEXT, "-m", model).out)
    for source in ["in"], ["--text", "The  dog barked."]:
        out = run("parse", *source, "-m", model, "--nbest", 3).out
        trees = [tuple((row[6], row[7]) for row in rows(part)) for part in out.split("\n\n")[:-1]]
        assert trees[0] == (("2", "det"), ("3", "nsubj"), ("0", "root"), ("3", "punct"))
        assert len(set(trees)) == len(set(re.findall("# sent_id = .*", out))) == 3
        assert re.findall("# rank = (.*)", out) == ["1", "2", "3"]
        scores = [float(score) for score in re.findall("# score = (.*)", out)]
        assert scores == sorted(scores, reverse=True)


def test_confidence_is_that_of_the_component(run, model):
    text = "The  cat saw it."
    run("parse", "--text", text, "-m", model, "--confidence", "--beam-width", 4, "-o", "once")
    settings = {"confidence": True, "beam_width": 4}
    with pytest.warns(UserWarning, match="calibrated"):
        doc = spacy.load(model, config={"components": {"parser": settings}})(text)
    expected = [f"{token._.head_prob:.3f}" for token in doc if not token.is_space]
    assert re.findall(r"HeadProb=([\d.]+)", Path("once").read_text()) == expected
    assert run("parse", "once", "-m", model, "--confidence").out.count("HeadProb") == 5


@pytest.mark.parametrize(("gap", "n", "kind"), [("\n\n", 900, "batches"), (" ", 9900, "sentences")])
def test_threads_do_not_change_the_output(run, model, shared_out, gap, n, kind):
    Path("in").write_text(gap.join(f"The dog saw cat{i % 50}." for i in range(n)))
    if kind == "sentences":  # Raw text is cut into Docs that are too short to share out.
        DocBin(docs=[spacy.blank("xx")(Path("in").read_text())]).to_disk("in")
    expected = run("parse", "in", "-m", model).out
    assert not shared_out
    assert run("parse", "in", "-m", model, "--threads", 2).out == expected
    assert kind in shared_out


def test_new_words_are_forgotten_and_the_trees_stay_the_same(run, model, monkeypatch):
    Path("in").write_text("".join(f"The dog{i} saw cat{i}.\n\n" for i in range(300)))
    run("parse", "in", "-m", model, "-o", "in.spacy")
    expected = run("parse", "in", "-m", model).out
    monkeypatch.setattr(pipeline, "LASTING_WORDS", -1)
    monkeypatch.setattr(pipeline, "WORDS_PER_ZONE", 40)
    assert run("parse", "in", "-m", model).out == expected
    assert run("parse", "in.spacy", "-m", model).out == expected
    loaded = Settings(str(model)).load()
    n_strings = len(loaded.nlp.vocab.strings)
    assert max(len(doc.vocab.strings) for doc, _ in loaded.parse_files("in")) < n_strings + 200


def test_a_fault_midway_leaves_the_old_output(run, model, toy):
    Path("in").write_text((toy / "dev.conllu").read_text() + "1\tcut\tshort\n")
    Path("out").write_text("old")
    assert "in, line 118: expected 10" in run("parse", "in", "-m", model, "-o", "out", code=1).err
    assert {path.name for path in Path().iterdir()} == {"in", "out"}
    assert Path("out").read_text() == "old"


@pytest.mark.parametrize(
    ("args", "code", "message"),
    [
        (["-m", "nope"], 1, "no such folder"),
        (["-m", "."], 1, "no config.cfg"),
        (["--code", "nope.py"], 1, "not a Python file"),
        (["--keep-tags"], 1, "no tags to keep"),
        (["--input-format", "xml"], 1, "Unknown input format"),
        (["file"], 2, "not both"),
        (["-f", "xml"], 2, "conllu, tree"),
        (["--nbest", "2", "-f", "tsv"], 2, "no place for --nbest"),
        (["--scheduler", "unused"], 2, "needs a folder"),
    ],
)
def test_a_mistake_gets_a_message(run, model, args, code, message):
    result = run("parse", "--text", TEXT, "-m", model, *args, code=code)
    assert message in result.err
    assert result.out == ""


@pytest.mark.parametrize("text", ["Dogs bark and/or bite.", "dogs bark", "狗叫。", "so long " * 99])
def test_a_sentence_in_place_of_a_file_suggests_text(run, text):
    assert "put --text before it" in run("parse", text, code=1).err


def test_a_file_name_with_spaces_is_not_taken_for_a_sentence(run, model):
    for missing in "my notes.txt", "old texts/first":
        assert "--text" not in run("parse", missing, "-m", model, code=1).err
    Path("my notes").write_text("Dogs bark.")
    assert len(rows(run("parse", "my notes", "-m", model).out)) == 3


def test_the_english_weights_give_lemmas(run):
    out = run("parse", "--text", "The mice were running.", "-m", "en").out
    assert [row[2] for row in rows(out)] == ["the", "mouse", "be", "run", "."]


@pytest.mark.parametrize("name", ["en", "en_spacy"])
def test_each_set_of_weights_has_its_own_labels(run, name):
    out = run("parse", "--text", "She wrote two letters.", "-m", name).out
    assert rows(out)[3][2] == "letter"
    assert rows(out)[3][7] == {"en": "obj", "en_spacy": "dobj"}[name]


@pytest.mark.parametrize("name", ["nl", "Dutch", "sv_SE"])
def test_a_language_as_the_model_says_what_ships_and_how_to_get_others(run, name):
    err = run("parse", "--text", TEXT, "-m", name, code=1).err
    assert "ship are for English: en" in err and "hanstholm distill" in err


def test_pretokenized_text_keeps_its_tokens_and_needs_no_tokenizer(run, model, monkeypatch):
    shutil.copytree(model, "ja")
    config = spacy.util.load_config("ja/config.cfg")
    config["nlp"] |= {"lang": "ja", "tokenizer": {"@tokenizers": "spacy.ja.JapaneseTokenizer"}}
    config.to_disk("ja/config.cfg")
    monkeypatch.setitem(sys.modules, "sudachipy", None)
    Path("in").write_text("Don't go, (dog)\nA cat .\n")
    err = run("parse", "in", "-m", "ja", code=1).err
    assert "pip install sudachipy" in err and "--pretokenized" in err
    out = run("parse", "in", "-m", "ja", "--pretokenized").out
    assert [row[1] for row in rows(out)] == ["Don't", "go,", "(dog)", "A", "cat", "."]


def test_a_name_that_promises_another_format_gets_a_warning(run, model):
    Path("in").mkdir()
    Path("in/a").write_text(TEXT)
    assert (
        "out.JSON.gz will hold CoNLL-U"
        in run("parse", "in/a", "-m", model, "-o", "out.JSON.gz").err
    )
    assert "out.xml will be a folder" in run("parse", "in", "-m", model, "-o", "out.xml").err
    for options in ["out.parsed"], ["out.json", "-f", "conllu"], ["out.hanstholm"]:
        assert run("parse", "in/a", "-m", model, "-o", *options).err == ""
    assert re.search(r"^2-nsubj .*\|w dog", Path("out.hanstholm").read_text(), re.MULTILINE)


def test_only_conllu_from_raw_text_has_a_treebanks_contractions(run):
    words = [
        "1\tVive\tviver\tVERB\t_\t_\t0\troot\t_\t_",
        "2-3\tno\t_\t_\t_\t_\t_\t_\t_\t_",
        "2\tem\tem\tADP\t_\t_\t4\tcase\t_\t_",
        "3\to\to\tDET\t_\t_\t4\tdet\t_\t_",
        "4\tPorto\tPorto\tPROPN\t_\t_\t1\tobl\t_\t_",
    ]
    verbs = "Vive", "Mora", "Fica", "Anda", "Nada", "Come"
    sentence = "# text = Vive no Porto\n" + "\n".join(words) + "\n\n"
    Path("train").write_text("".join(sentence.replace("Vive", verb) for verb in verbs))
    run("train", "train", "-o", "pt", "--lang", "pt", "--passes", 3)
    command = "parse", "-m", "pt"
    Path("text").write_text("Vive no Porto")
    out = run(*command, "text").out
    assert "\n2-3\tno\t" in out and [row[1] for row in rows(out)] == ["Vive", "em", "o", "Porto"]
    assert out == run(*command, "text", "--jobs", 2).out
    assert out == to_conllu(spacy.load("pt")("Vive no Porto"))
    assert " no " in run(*command, "text", "-f", "tree", "--jobs", 2).out.split("\n", 1)[1]
    run(*command, "text", "-o", "docs.spacy")
    for source in ["docs.spacy"], ["text", "--pretokenized"]:
        assert [row[1] for row in rows(run(*command, *source).out)] == ["Vive", "no", "Porto"]
    Path("text").write_text("\n\n".join(f"{verb} no Porto" for verb in verbs))
    run("distill", "pt", "text", "-o", "student")
    assert "\n2-3\tno\t" in run("parse", "-m", "student", "--text", "Vive no Porto").out


def test_the_shipped_pipeline_has_the_faster_tokenizer():
    assert type(Settings().load().nlp.tokenizer) is GuardedTokenizer
