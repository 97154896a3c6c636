"""Training from disk: `max_epochs = -1`, gold beside silver, and a large corpus."""

import weakref
from collections import Counter

import pytest
import spacy
from spacy.cli.train import train

from spacy_hanstholm import HanstholmError
from spacy_hanstholm._corpus.corpus import create_corpus, estimate_words
from spacy_hanstholm._labeller import classifier
from spacy_hanstholm._models import weights
from spacy_hanstholm._parser import training
from spacy_hanstholm._shipped import shipped

from ..helpers import HIDDEN, blank, fit, read

COLUMNS = ["ORTH", "SPACY", "TAG", "POS", "MORPH", "LEMMA", "HEAD", "DEP", "SENT_START"]


def contents(examples):
    return [(e.reference.to_array(COLUMNS).tobytes(), e.predicted.text) for e in examples]


def test_a_pass_has_the_same_examples_as_a_list_in_a_new_order(toy):
    nlp = spacy.blank("xx")
    listed = contents(create_corpus(toy / "train.conllu")(nlp))
    stream = create_corpus(toy / "train.conllu", passes=2)(nlp)
    first, second = contents(stream), contents(stream)
    assert sorted(first) == sorted(second) == sorted(listed)
    assert first != second != listed


def test_a_stream_holds_no_docs(toy):
    stream = create_corpus(toy / "train.conllu", passes=1)(spacy.blank("xx"))
    references = [weakref.ref(example.reference) for example in stream]
    assert len(references) > 10 and not any(reference() for reference in references)


def test_gold_is_repeated_beside_much_more_silver(toy, tmp_path):
    (tmp_path / "silver.conllu").write_text((toy / "train.conllu").read_text("utf-8") * 10, "utf-8")
    nlp = spacy.blank("xx")
    stream = create_corpus(tmp_path / "silver.conllu", gold=toy / "dev.conllu")(nlp)
    counts = Counter(example.reference.text for example in stream)
    assert {counts[example.reference.text] for example in read(nlp, "dev.conllu")} == {3}


def test_spacy_train_streams_the_passes_and_knows_their_size(toy, tmp_path, monkeypatch):
    (tmp_path / "train.conllu").write_text((toy / "train.conllu").read_text("utf-8") * 5, "utf-8")
    trainers, learn = set(), training.Trainer.learn
    monkeypatch.setattr(training.Trainer, "learn", lambda t, *a: trainers.add(t) or learn(t, *a))
    config = spacy.util.load_config(shipped("configs")["default"])
    config["corpora"]["train"] |= {"passes": 3, "raw_text": False}
    config["training"]["max_epochs"] = -1
    config["paths"] = {"train": str(tmp_path / "train.conllu"), "dev": str(toy / "dev.conllu")}
    config.to_disk(tmp_path / "config.cfg", interpolate=False)
    train(tmp_path / "config.cfg", tmp_path / "out")
    (trainer,) = trainers
    n_words = estimate_words(tmp_path / "train.conllu")
    assert trainer.words_per_pass == pytest.approx(n_words, rel=0.02)
    assert trainer.words_seen == 3 * trainer.words_per_pass
    assert spacy.load(tmp_path / "out" / "model-last").meta["performance"]["dep_las"] > 0.6


def test_a_stream_that_could_never_end_is_refused(toy):
    nlp = spacy.blank("xx")
    nlp.config["training"] |= {"max_epochs": -1, "max_steps": 0}
    with pytest.raises(HanstholmError, match="training.max_steps"):
        create_corpus(toy / "train.conllu", passes=2)(nlp)


def test_a_large_corpus_trains_no_folds_and_the_same_bytes_from_a_seed(monkeypatch):
    monkeypatch.setattr(classifier, "LARGE_CORPUS", 100)
    monkeypatch.setattr(classifier, "_SMALL_CORPUS", 0)
    monkeypatch.setattr(classifier, "_MANY_BATCHES", 0)
    nlp, again = (fit(blank(tagger=True), passes=10) for _ in range(2))
    assert not nlp.get_pipe("tagger")._trained.classifier.folds
    assert not nlp.get_pipe("parser")._trained.supertagger.folds
    assert nlp.evaluate(read(nlp, "dev.conllu"))["dep_las"] > 0.6
    assert nlp.get_pipe("parser").to_bytes() == again.get_pipe("parser").to_bytes()


def test_rows_are_bounded_while_training(monkeypatch):
    monkeypatch.setattr(weights, "_LEAST_ROOM", 0)
    sizes = []
    for max_rows in 0, 200:
        nlp = fit(blank(model=HIDDEN | {"max_rows": max_rows}))
        sizes.append(nlp.get_pipe("parser").networks()[0].learner().n_rows)
        assert nlp.evaluate(read(nlp, "dev.conllu"))["dep_las"] > 0.6
    assert sizes[1] <= 250 < sizes[0] / 2
