import pickle
from pathlib import Path

import pytest
import spacy
from spacy.cli.train import train
from spacy.tokens import Doc
from spacy.training import Example

from spacy_hanstholm._errors import HanstholmError

TEXT = "It rained. We stayed in."
TOY = Path(__file__).parents[2] / "examples" / "toy"
CONFIG = """
[paths]
train = null
dev = null
[nlp]
lang = "xx"
pipeline = ["senter"]
[components]
[components.senter]
factory = "hanstholm_senter"
[corpora]
[corpora.train]
@readers = "spacy_hanstholm.Corpus.v1"
path = ${paths.train}
gold_sentences = false
[corpora.dev]
@readers = "spacy_hanstholm.Corpus.v1"
path = ${paths.dev}
gold_sentences = false
[training]
seed = 0
gpu_allocator = null
max_epochs = 10
eval_frequency = 5
"""


def english(**config):
    nlp = spacy.blank("en")
    nlp.add_pipe("hanstholm_senter", "senter", config=config)
    return nlp


def starts(doc):
    return [token.is_sent_start for token in doc]


def sentences(doc):
    return [span.text for span in doc.sents]


def test_every_token_gets_a_value_and_nothing_else_is_set():
    doc = english()(TEXT)
    assert starts(doc) == [True, False, False, True, False, False, False]
    assert not any(map(doc.has_annotation, ("TAG", "DEP"))) and not doc.user_data


@pytest.mark.parametrize(
    ("overwrite", "expected"),
    [(False, ["It", "rained. We stayed in."]), (True, ["It rained.", "We stayed in."])],
)
def test_presets_are_kept_unless_it_overwrites(overwrite, expected):
    nlp = english(overwrite=overwrite)
    doc = nlp.make_doc(TEXT)
    doc[1].is_sent_start, doc[3].is_sent_start = True, False
    assert sentences(nlp(doc)) == expected


def test_a_batch_gives_what_single_docs_do():
    nlp, texts = english(), ["", " ", TEXT, "\n\nTitle\n\nText\n", "Go", TEXT]
    assert list(map(starts, nlp.pipe(texts))) == [starts(nlp(text)) for text in texts]


def test_it_is_scored_as_spacys_senter_is():
    nlp = english()
    examples = [Example.from_dict(nlp.make_doc(TEXT), {"sent_starts": [1, 0, 0, 1, 0, 1, 0]})]
    scores = nlp.evaluate(examples)
    assert (scores["sents_p"], scores["sents_r"]) == pytest.approx((1 / 2, 1 / 3))


def test_it_saves_and_pickles(tmp_path):
    nlp = english(weights="en_spacy", overwrite=True)
    nlp.to_disk(tmp_path)
    brought = english(weights=str(tmp_path))
    for copy in spacy.load(tmp_path), pickle.loads(pickle.dumps(nlp)), brought:
        assert sentences(copy(TEXT)) == ["It rained.", "We stayed in."]
    assert spacy.load(tmp_path).get_pipe("senter").cfg["overwrite"] is True


def test_a_bare_initialize_and_examples_without_sentences_leave_the_weights():
    nlp = english()
    before = nlp.get_pipe("senter").to_bytes()
    nlp.initialize()
    assert nlp.update([Example(nlp.make_doc(TEXT), nlp.make_doc(TEXT))]) == {"senter": 0}
    assert nlp.get_pipe("senter").to_bytes() == before


def test_another_language_must_be_trained():
    nlp = spacy.blank("nl")
    nlp.add_pipe("hanstholm_senter")
    with pytest.raises(HanstholmError, match="not trained"):
        nlp("Het regent.")


def test_it_trains_with_spacy_train(tmp_path):
    (tmp_path / "config.cfg").write_text(CONFIG)
    paths = {f"paths.{part}": str(TOY / f"{part}.conllu") for part in ("train", "dev")}
    train(tmp_path / "config.cfg", tmp_path / "out", overrides=paths)
    nlp = spacy.load(tmp_path / "out" / "model-last")
    read = spacy.registry.readers.get("spacy_hanstholm.Corpus.v1")
    gold = [span for example in read(TOY / "dev.conllu")(nlp) for span in example.reference.sents]
    doc = nlp(Doc(nlp.vocab, [t.text for span in gold for t in span]))
    assert [len(span) for span in doc.sents] == list(map(len, gold))
