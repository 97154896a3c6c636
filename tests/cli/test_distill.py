import gzip
import io
import re
import shutil
import sys
from pathlib import Path

import pytest
import spacy
from spacy.language import Language
from spacy.tokens import Doc

from spacy_hanstholm._formats import Reader
from spacy_hanstholm._jobs import distill
from spacy_hanstholm._jobs.labelling import text as labelling
from spacy_hanstholm._jobs.running.components import unneeded_components

from .conftest import rows

CODE = """
import spacy
from spacy.language import Language
from spacy.lang.en import English

@spacy.registry.tokenizers("test_distill_tokenizer")
def make_tokenizer():
    return lambda nlp: spacy.registry.tokenizers.get("spacy.Tokenizer.v1")()(nlp)

@Language.component("test_distill_entities", assigns=["doc.ents"])
def entities(doc):
    raise AssertionError("a student has no use for entities")
"""
SEEN = []


@Language.component("test_distill_witness")
def witness(doc):
    if Path("break").exists() and Path("break").read_text() in doc.text:
        raise MemoryError("out of memory")
    SEEN.append(doc.text)
    return doc


class Untrained(Exception):
    """Ends the command where the training would begin."""


def paragraphs(numbers):
    return "".join(f"The dog saw {i} cats. A cat barked.\n\n" for i in numbers)


def labelled_text(folder):
    names = sorted(Path(folder).glob("*.conllu.gz"))
    return [s.text for name in names for s in Reader().sentences(name)]


@pytest.fixture
def teacher(run, model, monkeypatch):
    """Makes "teacher" and "text.gz", which is about ten shards."""
    monkeypatch.setattr(labelling, "CHARACTERS_PER_SHARD", 700)
    Path("text.gz").write_bytes(gzip.compress(paragraphs(range(200)).encode()))
    nlp = spacy.load(model)
    nlp.add_pipe("test_distill_witness", first=True)
    nlp.to_disk("teacher")
    SEEN.clear()
    return nlp


@pytest.fixture
def label(run, teacher, monkeypatch):
    """Runs the command up to the training, and gives the paragraphs that were labelled."""

    def stop(*args, **kwargs):
        raise Untrained

    monkeypatch.setattr(distill, "train_pipeline", stop)
    monkeypatch.setattr(distill.report, "measure", lambda *args: None)

    def label(*args):
        SEEN.clear()
        with pytest.raises(Untrained):
            run("distill", "teacher", *args, "-o", "student")
        return list(SEEN)

    return label


def test_a_student_of_spacys_english_pipeline(run, spacy_english, toy):
    Path("code.py").write_text(CODE)
    run("parse", "--text", "Dogs bark.", "--code", "code.py")
    nlp = spacy.load(spacy_english)
    nlp.add_pipe("test_distill_entities", first=True)
    nlp.tokenizer.add_special_case("dogcat", [{"ORTH": "dog"}, {"ORTH": "cat"}])
    nlp.tokenizer.token_match = re.compile(r"well-\w+$").match
    nlp.config["nlp"]["tokenizer"] = {"@tokenizers": "test_distill_tokenizer"}
    nlp.to_disk("teacher")
    texts = [sentence.text for sentence in Reader().sentences(toy / "train.conllu")]
    Path("text").write_text("\n\n".join([*texts, paragraphs(range(60))]))

    result = run("distill", "teacher", "text", "-o", "student", "--code", "code.py")
    assert re.search(r"only [\d,]+ words.*at least 500,000", result.err)
    assert re.search(r"Labelling +100%.* left", result.err)
    assert 60 < float(re.search(r"\(LAS\) +([\d.]+)", result.out)[1]) <= 100
    assert re.search(r"words per second +[\d,]+ +[\d,]+\nSize, MB +[\d.]+ +[\d.]+", result.out)
    assert "test_distill" not in Path("student/config.cfg").read_text()
    shutil.rmtree("teacher")
    student = spacy.load("student")
    assert student.lang == "en"
    assert [token.text for token in student("A well-fed dogcat")] == ["A", "well-fed", "dog", "cat"]
    doc = student("The dog saw 3 cats. A cat barked.")
    assert [token.dep_ for token in doc[:5]] == ["det", "nsubj", "ROOT", "nummod", "dobj"]
    assert [doc[4].tag_, doc[4].pos_, str(doc[4].morph)] == ["NNS", "NOUN", "Number=Plur"]
    assert doc[4].lemma_ == "cat" and re.search(r"lemmas +[\d.]+", result.out)
    assert len(list(doc.sents)) == 2


class Stateful:
    """A tokenizer that, like pkuseg's, loses what it has loaded when it is initialized."""

    def __init__(self, vocab):
        self.vocab, self.separator = vocab, " "

    def __call__(self, text):
        return Doc(self.vocab, words=text.replace(self.separator, " ").split())

    def initialize(self, get_examples=None, *, nlp=None):
        self.separator = " "

    def to_bytes(self, **kwargs):
        return self.separator.encode()

    def from_bytes(self, data, **kwargs):
        self.separator = data.decode()

    def to_disk(self, path, **kwargs):
        path.write_bytes(self.to_bytes())

    def from_disk(self, path, **kwargs):
        self.from_bytes(path.read_bytes())


spacy.registry.tokenizers.register(
    "test_distill_stateful", func=lambda: lambda nlp: Stateful(nlp.vocab)
)


def test_a_student_with_gold_a_size_and_a_tokenizer_that_is_not_its_languages(run, model, toy):
    config = {"nlp": {"tokenizer": {"@tokenizers": "test_distill_stateful"}}}
    teacher = spacy.blank("ko", config=config)  # Its own tokenizer needs MeCab.
    teacher.tokenizer.separator = "+"
    for name in "tagger", "parser":
        teacher.add_pipe(name, source=spacy.load(model))
    teacher.to_disk("teacher")
    Path("text").write_bytes("The café+barked .\n\nA dog+ran .".encode("cp1252"))
    gold = (toy / "dev.conllu").read_text() + "1\tZoë\t_\tPROPN\tZZ\t_\t0\troot\t_\t_\n\n"
    Path("gold").write_bytes(gold.encode("cp1252"))
    options = "--gold", "gold", "--size", 0.15, "--encoding", "cp1252"
    assert "not part of spaCy" in run("distill", "teacher", "text", "-o", "student", *options).err
    assert sum(f.stat().st_size for f in Path("student").rglob("*") if f.is_file()) <= 150_000
    student = spacy.load("student")
    assert (student.lang, len(student("A dog+barked"))) == ("ko", 3)
    assert "ZZ" in student.get_pipe("tagger").labels


def test_only_the_components_that_a_student_needs_are_run(spacy_english):
    nlp = spacy.load(spacy_english)
    nlp.add_pipe("textcat", before="parser")
    nlp.add_pipe("entity_ruler", before="attribute_ruler")
    nlp.add_pipe("sentencizer", first=True)
    nlp.add_pipe("merge_entities")
    nlp.add_pipe("tok2vec", "late")
    assert unneeded_components(nlp) == ["textcat", "entity_ruler", "ner", "merge_entities", "late"]
    nlp.get_pipe("attribute_ruler").add([[{"ENT_TYPE": "ORG"}]], {"POS": "PROPN"})
    assert "entity_ruler" not in unneeded_components(nlp)


def test_the_labelled_folder_is_a_treebank_without_the_held_out_text(label):
    label("text.gz")
    kept = [sentence.text for sentence in Reader().sentences("student.labelled")]
    held_out = labelled_text("student.labelled/.held-out")
    numbers = [set(re.findall(r"\d+", " ".join(texts))) for texts in (kept, held_out)]
    assert numbers[0] | numbers[1] == set(map(str, range(200)))
    assert not numbers[0] & numbers[1]
    assert 10 < len(numbers[1]) < 50


def test_an_interrupted_run_goes_on_where_it_was(run, label):
    everything = label("text.gz", "--labelled", "whole")
    Path("break").write_text("saw 150 ")
    result = run("distill", "teacher", "text.gz", "-o", "student", code=1)
    assert "out of memory" in result.err and "is kept in" in result.err
    Path("break").unlink()
    rest = label("text.gz")
    assert 50 <= len(rest) < 110 and rest == everything[-len(rest) :]
    assert labelled_text("student.labelled") == labelled_text("whole")
    assert label("text.gz") == []


def test_only_text_near_a_change_is_labelled_again_and_none_is_lost(label):
    label("text.gz")
    before = labelled_text("student.labelled")
    Path("changed").write_text(paragraphs([1000, *range(150)]))
    assert len(label("changed")) < 80
    assert not any("199" in text for text in labelled_text("student.labelled"))
    assert label("text.gz") == []
    assert labelled_text("student.labelled") == before


def test_processes_and_a_pipe_give_the_same_labels(label, model, monkeypatch):
    shutil.rmtree("teacher")
    shutil.copytree(model, "teacher")
    label("text.gz")
    data = io.BytesIO(Path("text.gz").read_bytes())
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(data))
    label("-", "--jobs", 2, "--labelled", "shared")
    assert labelled_text("shared") == labelled_text("student.labelled") != []


@pytest.mark.parametrize("name", ["in.conllu", "in.spacy"])
def test_nothing_but_the_words_is_taken_from_a_treebank(run, label, name):
    Path("given").write_text("1\tdog\twrong\tADJ\tZZ\tFoo=Bar\t0\tzz\t_\tNote=1\n\n")
    run("convert", "given", name)
    label(name)
    (shard,) = Path("student.labelled").glob("*.gz")
    text = gzip.decompress(shard.read_bytes()).decode()
    assert [row[1] for row in rows(text)] == ["dog"]
    assert not re.search("wrong|ADJ|ZZ|Foo|zz|Note", text)


def test_a_teacher_without_upos_teaches_none(label, spacy_english):
    shutil.rmtree("teacher")
    spacy.load(spacy_english, exclude=["attribute_ruler", "lemmatizer", "ner"]).to_disk("teacher")
    Path("text").write_text("Dogs bark.")
    label("text")
    (sentence,) = Reader().sentences("student.labelled")
    assert not any(sentence.upos) and all(sentence.xpos)


def test_its_own_folders_are_not_taken_for_text(label):
    assert len(label(".")) == 200
    assert label(".") == []


def test_the_labels_of_another_teacher_are_refused_and_kept(run, label, teacher):
    label("text.gz")
    before = labelled_text("student.labelled")
    shutil.copytree("teacher", "moved")
    with pytest.raises(Untrained):
        run("distill", "moved", "text.gz", "-o", "student")
    teacher.tokenizer.add_special_case("cats", [{"ORTH": "cat"}, {"ORTH": "s"}])
    teacher.to_disk("teacher")
    result = run("distill", "teacher", "text.gz", "-o", "student", "--overwrite", code=1)
    assert "another teacher, moved" in result.err
    assert labelled_text("student.labelled") == before


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["nope", "text.gz"], "Cannot load the teacher nope"),
        (["da_core_news_md", "text.gz"], "spacy download da_core_news_md"),
        (["blank", "text.gz"], "has no parser"),
        (["needy", "text.gz"], "needs 'absent'.*pip install 'absent-package>=1'"),
        (["teacher", "nope"], "Cannot read nope"),
        (["teacher", "empty"], "no text in empty"),
        (["teacher", "bad"], "bad, line 20001: the line is not valid UTF-8"),
        (["teacher", "text.gz", "--gold", "foreign"], "are not the teacher's: sb"),
        (["teacher", "text.gz", "--gold", "text.gz"], "looks like raw text"),
        (["teacher", "text.gz", "--labelled", "blank"], "was not made by"),
        (["teacher", "text.gz", "--labelled", "student/in"], "neither in the other"),
        (["teacher", "text.gz", "-o", "blank"], "--overwrite"),
        (["teacher", "text.gz", "-o", "teacher", "--overwrite"], "another --output"),
    ],
)
def test_a_mistake_shows_before_anything_is_labelled(run, teacher, toy, args, message):
    spacy.blank("xx").to_disk("blank")
    shutil.copytree("teacher", "needy")
    config, meta = Path("needy/config.cfg"), Path("needy/meta.json")
    config.write_text(config.read_text().replace('= "test_distill_witness"', '= "absent"'))
    meta.write_text(
        meta.read_text().replace('"requirements":[', '"requirements":["absent-package>=1",')
    )
    Path("empty").write_text("\n \n")
    Path("bad").write_bytes(paragraphs(range(10_000)).encode() + b"caf\xe9\n")
    Path("foreign").write_text(
        re.sub(r"\t(det|nsubj|punct|obj|case)\t", r"\tsb\t", (toy / "dev.conllu").read_text())
    )
    assert re.search(message, run("distill", "-o", "student", *args, code=1).err)
    assert SEEN == [] and not Path("student.labelled").exists()
