import json
import re
from pathlib import Path

import pytest


def write(name, *sentences):
    """Each word is `form UPOS head label`."""
    lines = [
        "{}\t{}\t_\t{}\t_\t_\t{}\t{}\t_\t_\n".format(i, *word.split())
        for sentence in sentences
        for i, word in enumerate(sentence.split(", "), 1)
    ]
    Path(name).write_text("".join(lines))


@pytest.fixture
def score(run):
    write("gold", "a X 2 nmod:poss, b X 0 root, c X 2 obj, . PUNCT 2 punct", "d X 0 root")
    write("found", "a X 2 nmod, b X 0 root, c X 2 obl, . PUNCT 3 punct", "d X 0 root")
    return lambda *args: run("evaluate", "gold", "--predicted", "found", *args).out


def test_the_scores_of_a_small_case(score):
    report = json.loads(score("--json"))
    assert (report["words"], report["uas"], report["las"]) == (5, 4 / 5, 3 / 5)
    assert (report["sentence_uas"], report["sentence_las"]) == (7 / 8, 3 / 4)
    assert (report["unlabelled_exact_match"], report["labelled_exact_match"]) == (0.5, 0.5)
    words = report["without_punctuation"]
    assert (words["uas"], words["las"], words["unlabelled_exact_match"]) == (1, 3 / 4, 1)
    obl = {"gold": 0, "predicted": 1, "precision": 0, "recall": None, "f1": 0}
    assert (report["labels"]["obl"], report["labels"]["nmod"]["f1"]) == (obl, 1)
    assert json.loads(score("--json", "--subtypes"))["las"] == 2 / 5


def test_the_table(score):
    assert re.search(r"^LAS +60.00 +75.00$", score(), re.MULTILINE)
    assert re.search(r"^root +2 +2 +100.00 +100.00 +100.00$", score(), re.MULTILINE)


def test_a_word_without_a_gold_head_does_not_count(score):
    write("gold", "a X _ _, b X 0 root, c X 2 _, . PUNCT 2 punct", "d X 0 root")
    report = json.loads(score("--json"))
    assert (report["uas"], report["las"]) == (3 / 4, 2 / 3)


@pytest.mark.parametrize(
    ("found", "message"),
    [
        (["a X 0 root", "c X 0 root"], "predicted (found, line 2): c"),
        (["a X 0 root"], "predicted: the file has ended"),
        (["a X 0 root", "b X 0 root", "c X 0 root"], "gold: the file has ended"),
    ],
)
def test_files_with_other_sentences_are_refused(run, found, message):
    write("gold", "a X 0 root", "b X 0 root")
    write("found", *found)
    assert message in run("evaluate", "gold", "--predicted", "found", code=1).err


def test_a_skipped_sentence_is_skipped_on_both_sides(run):
    write("gold", "a X 1 dep", "b X 0 root")
    write("found", "a X 0 root", "b X 0 root")
    result = run("evaluate", "gold", "--predicted", "found", "--skip-invalid", "--json")
    assert json.loads(result.out)["words"] == 1
    assert "Skipped 1" in result.err


@pytest.mark.parametrize(("flags", "tags"), [([], "predicted"), (["--keep-tags"], "gold")])
def test_a_model_scores_as_its_parse_does(run, toy, model, flags, tags):
    dev = toy / "dev.conllu"
    direct = json.loads(run("evaluate", dev, "-m", model, "--json", *flags).out)
    run("parse", dev, "-m", model, "-o", "parsed", *flags)
    indirect = json.loads(run("evaluate", dev, "--predicted", "parsed", "--json").out)
    assert (direct["tags"], direct["labels"]) == (tags, indirect["labels"])
    assert direct["las"] == indirect["las"] > 0.8
    assert direct["words_per_second"] > 0
