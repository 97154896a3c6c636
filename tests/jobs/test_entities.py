import csv
import json
import re
from pathlib import Path

import pytest
import spacy
from spacy.cli.train import train as spacy_train
from spacy.tokens import DocBin

from spacy_hanstholm import HanstholmError, HanstholmWarning, distill, evaluate, train
from spacy_hanstholm._corpus.corpus import create_corpus
from spacy_hanstholm._formats import Reader
from spacy_hanstholm._jobs import distill as distill_job
from spacy_hanstholm._jobs.train import loop
from spacy_hanstholm._shipped import shipped

from .conftest import TEXTS

pytestmark = pytest.mark.filterwarnings("ignore:The text has only")


def entities(nlp, text="Bo Berg visited Rome ."):
    return [(entity.text, entity.label_) for entity in nlp(text).ents]


FOUND = [("Bo Berg", "PER"), ("Rome", "LOC")]


@pytest.fixture
def files(run, docs):
    """The same entities in each format, and in CoNLL-U without tags or trees."""
    DocBin(docs=docs).to_disk("a.spacy")
    run("convert", "a.spacy", "a.conllu")
    rows = [[(t.text, f"{t.ent_iob_}-{t.ent_type_}".strip("-")) for t in doc] for doc in docs]
    for name, line in ("a.iob", "{1} {2}\n"), ("bare", "{}\t{}" + "\t_" * 7 + "\tNE={}\n"):
        blocks = ("".join(line.format(i, *row) for i, row in enumerate(one, 1)) for one in rows)
        Path(name).write_text("\n".join(blocks))


@pytest.mark.parametrize(
    ("args", "names"),
    [
        (["a.iob"], ["ner"]),
        (["bare"], ["ner"]),
        (["a.spacy", "--config", "ner", "--template", "entities"], ["ner"]),
        (["a.conllu", "--ner"], ["tagger", "parser", "ner"]),
        (["a.spacy", "--ner", "--keep-tags"], ["parser", "ner"]),
        (["a.iob", "--gold", "bare", "--size", 0.2], ["ner"]),
    ],
    ids=str,
)
@pytest.mark.filterwarnings("ignore:.parser. was trained with tags")
def test_train_learns_entities(run, files, args, names):
    said = run("train", *args, "--dev", args[0], "-o", "m").err
    nlp = spacy.load("m")
    assert (nlp.pipe_names, entities(nlp)) == (names, FOUND)
    assert re.search(r"^Pass 10/10 .* entities 100.00", said, re.MULTILINE)
    assert "Warning" not in said


def test_without_ner_a_treebank_s_entities_are_passed_over(run, files):
    Path("own").write_text(Path("a.conllu").read_text().replace("NE=B-PER", "NE=Yes"))
    assert train("own", dev="own", passes=1, progress=True).pipe_names == ["tagger", "parser"]
    assert len(list(create_corpus("own")(spacy.blank("en")))) == 48
    assert re.search(r"own, line \d+", run("train", "own", "--ner", "-o", "m", code=1).err)


def test_ner_without_entities_is_refused(run, toy):
    assert "no entities" in run("train", toy / "dev.conllu", "--ner", "-o", "m", code=1).err
    assert "no entities" in run("evaluate", toy / "dev.conllu", "--ner", code=1).err


def test_a_large_corpus_is_streamed_with_its_entities(run, files, monkeypatch):
    monkeypatch.setattr(loop, "LARGE_CORPUS", 10)
    assert "read from disk" in run("train", "a.iob", "-o", "m").err
    assert entities(spacy.load("m")) == FOUND


def test_gold_with_other_entity_labels_is_refused(run, files):
    Path("other").write_text(Path("a.iob").read_text().replace("PER", "X").replace("LOC", "Y"))
    assert "not the teacher's" in run("train", "a.iob", "--gold", "other", "-o", "m", code=1).err


def test_spacy_train_takes_the_config(run, files):
    spacy_train(
        shipped("configs")["ner"], "m", overrides={"paths.train": "a.iob", "paths.dev": "bare"}
    )
    assert entities(spacy.load("m/model-best")) == FOUND


@pytest.mark.parametrize("passes", [0, 1])
@pytest.mark.parametrize("name", ["a.spacy", "a.conllu", "a.iob"])
def test_a_recognizer_is_never_given_the_gold_entities(files, toy, name, passes):
    nlp = spacy.blank("xx")
    nlp.add_pipe("hanstholm_ner")
    for example in create_corpus(name, tags=True, passes=passes)(nlp):
        assert len(example.reference.ents) == 2 and not example.predicted.has_annotation("ENT_IOB")
    for example in create_corpus(toy / "dev.conllu", passes=passes)(nlp):
        assert not example.reference.has_annotation("ENT_IOB")


@pytest.mark.parametrize("raw", [False, True])
def test_the_scores_of_a_small_case(run, raw):
    Path("gold").write_text("a B-X\nb I-X\nc O\nd B-Y\n\ne B-X\nf O\n")
    Path("found").write_text("a B-X\nb O\nc O\nd B-Y\n\ne B-X\nf B-Y\n")
    args = "evaluate", "gold", "--predicted", "found", *["--raw"] * raw
    report = json.loads(run(*args, "--json", "--ner").out)
    assert "las" not in report and report["entities"]["f1"] == 4 / 7
    y = {"gold": 1, "predicted": 2, "precision": 0.5, "recall": 1, "f1": 2 / 3}
    assert report["entities"]["labels"]["Y"] == y
    assert re.search(r"^all labels +3 +4 +50.00 +66.67 +57.14$", run(*args).out, re.MULTILINE)


@pytest.mark.parametrize("name", ["a.spacy", "a.conllu", "a.iob"])
def test_a_model_is_scored_on_what_it_finds_itself(files, ruler, name):
    assert evaluate(ruler, name, ner=True)["entities"]["f1"] == 1
    ruler.get_pipe("entity_ruler").clear()
    ruler.get_pipe("entity_ruler").add_patterns([{"label": "PER", "pattern": "Anna"}])
    scores = evaluate(ruler, name, ner=True)["entities"]
    assert (scores["precision"], scores["recall"]) == (1, 1 / 8)


def test_where_the_gold_has_no_annotation_nothing_counts(docs, ruler):
    docs[0].set_ents([], default="missing")
    scores = evaluate(ruler, docs, ner=True)["entities"]
    assert (scores["predicted"], scores["f1"]) == (2 * 47, 1)


def test_the_shipped_weights_get_their_recognizer(files, model):
    with pytest.warns(HanstholmWarning, match="LOC, PER were never predicted"):
        report = evaluate("en_spacy", "a.conllu", ner=True)
    assert report["entities"]["labels"]["GPE"]["predicted"] > 20 and report["uas"] > 0.5
    with pytest.raises(HanstholmError, match="has no entity recognizer"):
        evaluate(model, "a.conllu", ner=True)


@pytest.mark.parametrize("name", ["in.jsonl", "in.csv"])
def test_a_recognizer_alone_teaches_from_records(run, ruler, name):
    ruler.to_disk("teacher")
    records = [{"id": i, "body": text} for i, text in enumerate([*TEXTS, ""])]
    with open(name, "w", newline="") as out:
        if name == "in.csv":
            csv.writer(out).writerows([records[0], *map(dict.values, records)])
        else:
            out.writelines(json.dumps(record) + "\n" for record in records)
    args = "distill", "teacher", name, "-o", "student"
    assert "add --ner" in run(*args, code=1).err
    assert "--text-key" in run(*args, "--ner", code=1).err
    out = run(*args, "--ner", "--text-key", "body").out
    assert re.search(r"entities \(F1\) +100.00", out) and "LAS" not in out
    student = spacy.load("student")
    assert entities(student, "Bo Berg saw 77 cats in Rome.") == FOUND
    assert student.pipe_names == ["ner"] and "RARE" in student.get_pipe("ner").labels


def test_a_student_learns_trees_and_entities_and_their_labels_serve_again(
    run, model, ruler, capsys
):
    teacher = spacy.load(model)
    teacher.add_pipe("entity_ruler").add_patterns(ruler.get_pipe("entity_ruler").patterns)
    student = distill(teacher, TEXTS[:64], ner=True, labelled="labels", progress=True)
    assert re.search(r"(?s)\(LAS\).*entities \(F1\)", capsys.readouterr().err)
    assert entities(student, "Bo Berg saw 77 cats in Rome.") == FOUND
    student = distill(teacher, TEXTS[:64], labelled="labels", progress=True)
    assert "Labelling" not in capsys.readouterr().err and "ner" not in student.pipe_names


def test_a_long_record_is_cut_and_a_broken_one_skipped(run, ruler, monkeypatch):
    monkeypatch.setattr(distill_job, "train_pipeline", lambda *args, **options: None)
    Path("in.jsonl").write_text(
        json.dumps({"text": "It rained all day. " * 3000}) + '\n{"text": \n'
    )
    with pytest.warns(HanstholmWarning, match="Skipped 1"):
        distill(ruler, "in.jsonl", ner=True, labelled="labels", skip_invalid=True)
    sentences = list(Reader().sentences("labels"))
    assert all(set(sentence.entities) == {"O"} for sentence in sentences)  # Not unannotated.
    assert 1000 < max(map(len, sentences)) < 7000
