import gzip
import pickle
import re
import subprocess
import sys

import pytest
import spacy
from spacy.cli.train import train as spacy_train

from spacy_hanstholm import HanstholmError, HanstholmWarning, distill, evaluate, train
from spacy_hanstholm._jobs.labelling.tasks import EncoderTask

from ..helpers import TOY, assert_well_formed, describe

pytestmark = pytest.mark.filterwarnings("ignore::spacy_hanstholm.HanstholmWarning")
TREEBANK, DEV = TOY / "train.conllu", TOY / "dev.conllu"
SENTENCES = re.findall(r"(?m)^# text = (.*)", TREEBANK.read_text("utf-8"))
NAMES, CITIES = ["Anna", "Omar", "Mei", "Ravi"], ["Oslo", "Lima", "Cairo"]
TRIPS = [f"{name} flew to {city} ." for name in NAMES for city in CITIES]


def write_entities(path, verb="flew O\nto O", city="LOC"):
    rows = (f"{n} B-PER\n{verb}\n{c} B-{city}\n. O\n\n" for n in NAMES for c in CITIES)
    path.write_text("".join(rows) * 4)
    return path


def entities(nlp, text):
    return [(entity.text, entity.label_) for entity in nlp(text).ents]


@pytest.fixture(scope="module")
def teacher(encoder, tmp_path_factory):
    folder = tmp_path_factory.mktemp("teacher")
    other = write_entities(folder / "entities.iob")
    train(TREEBANK, lang="en", encoder=encoder, entities=other, output=folder / "model")
    return folder / "model"


def test_a_teacher_parses_running_text_and_pickles(teacher):
    nlp, text = spacy.load(teacher), "The cat chased a small bird. Anna flew to Lima."
    assert nlp.pipe_names[1:] == ["senter", "encoder", "tagger", "lemmatizer", "parser", "ner"]
    assert nlp.get_pipe("parser").cfg["beam_width"] == 8
    assert len(list(nlp(text).sents)) == 2
    assert entities(nlp, TRIPS[1]) == [("Anna", "PER"), ("Lima", "LOC")]
    assert describe(pickle.loads(pickle.dumps(nlp))(text)) == describe(nlp(text))
    for doc in nlp.pipe(["", " \n", "word " * 600]):
        assert_well_formed(doc, nlp.get_pipe("parser").labels)
    assert evaluate(nlp, DEV)["las"] > 0.8


def test_spacy_train_takes_the_shipped_config(encoder, tmp_path):
    overrides = {"paths.train": str(TREEBANK), "paths.dev": str(DEV), "training.eval_frequency": 5}
    overrides |= {"components.encoder.model_name": str(encoder)}
    spacy_train(TOY.parent.parent / "configs/teacher.cfg", tmp_path, overrides=overrides)
    assert evaluate(tmp_path / "model-last", DEV)["las"] > 0.7


def test_a_teacher_labels_in_several_processes(teacher, tmp_path):
    spacy.load(teacher)("Its threads are now running.")
    student = distill(teacher, SENTENCES, jobs=2, labelled=tmp_path / "labels")
    assert student.pipe_names == ["tagger", "lemmatizer", "parser"]


def test_a_script_without_a_guard_is_told_so(teacher, tmp_path):
    call = f"spacy_hanstholm.distill({str(teacher)!r}, ['The cat slept.'] * 9, jobs=2)"
    (tmp_path / "script.py").write_text(f"import ctranslate2, spacy_hanstholm\n{call}\n")
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    assert 'under `if __name__ == "__main__":`' in done.stderr.splitlines()[-1]


def test_one_command_goes_on_after_interruptions_and_ends_on_a_table(
    run, encoder, tmp_path, monkeypatch
):
    (tmp_path / "posts.csv").write_text("id,body\n" + "".join(f'1,"{s}"\n' for s in SENTENCES))
    command = "train", TREEBANK, "--dev", DEV, "--lang", "en", "--encoder", encoder, "-o", "fast"
    command += "--unlabelled", "posts.csv", "--text-key", "body", "--passes", 4

    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(EncoderTask, "_label", interrupt)
        assert "This will take about" in run(*command, code=130).err
    result = run(*command)
    assert "first model is trained already" in result.err
    assert "teacher is trained already" in result.err
    rows = [re.split(r"  +", line) for line in result.out.splitlines()[-3:]]
    assert [row[0] for row in rows] == ["first model", "teacher", "student"]
    assert float(rows[2][-2]) == pytest.approx(100 * evaluate("fast", DEV)["las"], abs=0.01)
    assert "labelled already" in run(*command, "--overwrite").err
    assert "another teacher" in run(*command, "--overwrite", "--seed", 1, code=1).err

    code = """
import sys, spacy
sys.modules.update(dict.fromkeys(["ctranslate2", "tokenizers", "safetensors", "huggingface_hub"]))
assert spacy.load("fast")("Dogs chased cats.")[1].lemma_ == "chase"
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_dev_data_that_cannot_be_read_is_refused_before_any_training(run, encoder, tmp_path):
    (tmp_path / "text.txt").write_text("Dogs bark.")
    options = "--encoder", encoder, "--unlabelled", "text.txt", "--dev", "nope.conllu", "-o", "fast"
    error = run("train", TREEBANK, *options, code=1).err
    assert "Cannot read nope.conllu" in error and "Training" not in error


def test_a_cluster_labels_the_treebanks_words(encoder, tmp_path):
    from distributed import LocalCluster

    rows = [
        "1 {} _ PROPN _ _ 2 nsubj _ _\n2 mora morar VERB _ _ 0 root _ _\n3-4 no _ _ _ _ _ _ _ _",
        "3 em em ADP _ _ 5 case _ _\n4 o o DET _ _ 5 det _ _\n5 porto _ NOUN _ _ 2 obl _ _\n\n",
    ]
    treebank = "".join("\n".join(rows).format(name) for name in NAMES * 4).replace(" ", "\t")
    (tmp_path / "pt.conllu").write_text(treebank)
    texts = [f"{name} mora no porto" for name in NAMES + CITIES]
    with LocalCluster(1, 1, processes=False, dashboard_address=None) as cluster:
        options = {"scheduler": cluster.scheduler_address, "labelled": tmp_path / "labels"}
        student = train(tmp_path / "pt.conllu", encoder=encoder, unlabelled=texts, **options)
    labels = gzip.decompress(next((tmp_path / "labels").glob("*.gz")).read_bytes()).decode()
    assert re.search(r"\n3-4\tno\t.*\n3\tem\t_\tADP\t.*\n4\to\t_\tDET\t", labels)
    assert student("Anna mora no porto")[2].dep_ == "case"


@pytest.mark.parametrize("has_more", [False, True])
def test_a_teacher_of_entities_alone_finds_its_sentences_without_tags(encoder, tmp_path, has_more):
    data = write_entities(tmp_path / "train.iob")
    nlp = train(data, lang="en", encoder=encoder, entities=[data] * has_more, passes=4)
    assert nlp.pipe_names == ["senter", "encoder", "ner"]
    assert entities(nlp, TRIPS[1]) == [("Anna", "PER"), ("Lima", "LOC")]


def test_a_file_of_entities_alone_gives_a_recognizer(encoder, tmp_path):
    data = write_entities(tmp_path / "train.iob")
    student = train(data, lang="en", encoder=encoder, unlabelled=TRIPS * 5)
    assert student.pipe_names == ["ner"]
    assert entities(student, "Mei flew to Oslo.") == [("Mei", "PER"), ("Oslo", "LOC")]


def test_entities_in_another_language_reach_the_student_through_the_teacher(encoder, tmp_path):
    other = write_entities(tmp_path / "de.iob", "flog O\nnach O", "ORT")
    options = {"lang": "en", "entities": other, "passes": 3}
    student = train(TREEBANK, encoder=encoder, unlabelled=[*SENTENCES, *TRIPS * 3], **options)
    assert student.pipe_names == ["tagger", "lemmatizer", "parser", "ner"]
    assert set(student.get_pipe("ner").labels) == {"PER", "ORT"}
    with pytest.warns(HanstholmWarning, match="only a teacher can learn from it"):
        train(TREEBANK, **options)


def test_several_corpora_of_entities_need_no_teacher(tmp_path):
    corpora = [write_entities(tmp_path / "a.iob"), write_entities(tmp_path / "b", "left O", "TOWN")]
    nlp = train(TREEBANK, lang="en", entities=corpora, passes=5)
    assert entities(nlp, "Omar left Lima.") == [("Omar", "PER"), ("Lima", "TOWN")]
    assert entities(nlp, "Omar flew to Lima.") == [("Omar", "PER"), ("Lima", "LOC")]
    alone = train(TREEBANK, lang="en", passes=5)
    assert evaluate(nlp, DEV)["labels"] == evaluate(alone, DEV)["labels"]
    with pytest.raises(HanstholmError, match="has no entities"):
        train(TREEBANK, entities=DEV)
