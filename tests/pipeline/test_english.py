"""The weights inside the package."""

import pickle
import warnings

import pytest
import spacy
from spacy.tokens import Doc
from spacy.training import Example

from spacy_hanstholm import HanstholmError
from spacy_hanstholm._corpus.corpus import create_corpus
from spacy_hanstholm._pipeline.weights import manifest
from spacy_hanstholm._typography.writing import Writing

from ..helpers import HIDDEN, LINEAR, arcs, edited, read

TEXT = "The dog chased a cat. She wrote a long letter."
ARCS = [(1, "det"), (2, "nsubj"), (2, "ROOT"), (4, "det"), (2, "obj"), (2, "punct")]
ARCS += [(7, "nsubj"), (7, "ROOT"), (10, "det"), (10, "amod"), (7, "obj"), (7, "punct")]


def build(lang="en", **settings):
    nlp = spacy.blank(lang)
    nlp.add_pipe("hanstholm_tagger", "tagger")
    nlp.add_pipe("hanstholm_parser", "parser", config=settings)
    return nlp


@pytest.fixture(scope="module")
def nlp():
    return build()


def test_english_works_without_training(nlp):
    doc = nlp(TEXT)
    assert arcs(doc) == ARCS
    assert (doc[7].pos_, doc[7].tag_, doc[7].morph.get("Tense")) == ("VERB", "VBD", ["Past"])
    assert [span.text for span in doc.noun_chunks] == ["The dog", "a cat", "She", "a long letter"]


def test_a_sourced_parser_brings_its_noun_chunks(nlp):
    other = spacy.blank("en")
    for name in nlp.pipe_names:
        other.add_pipe(name, source=nlp)
    assert len(list(other(TEXT).noun_chunks)) == 4


@pytest.mark.parametrize("weights", ["en", "en_spacy"])
def test_the_weights_are_small(weights):
    sizes = {kind: file.stat().st_size for kind, file in manifest.find(weights).files.items()}
    assert sizes["tagger"] + sizes["parser"] <= 20_000_000
    assert sizes["ner"] <= 12_000_000
    assert sizes["lemmatizer"] + sizes["senter"] <= 2_000_000


def test_they_are_saved_and_pickled(nlp, tmp_path):
    nlp.to_disk(tmp_path)
    assert arcs(spacy.load(tmp_path)(TEXT)) == arcs(pickle.loads(pickle.dumps(nlp))(TEXT)) == ARCS
    assert (tmp_path / "parser" / "model").stat().st_size > 100_000


def test_threads_share_out_batches_and_a_long_doc(nlp, shared_out):
    def parse(nlp):
        docs = [*nlp.pipe([TEXT] * 40, batch_size=4), nlp(" ".join([TEXT] * 60))]
        return [(arcs(doc), [token._.tag_probs for token in doc]) for doc in docs]

    threaded = build(n_threads=2)
    threaded.get_pipe("tagger").configure(n_threads=2)
    assert parse(threaded) == parse(nlp)
    assert shared_out == {"batches", "sentences"}


def test_only_settings_that_leave_the_weights_alone_can_be_changed():
    parser = build().get_pipe("parser")
    for settings, message in [({"system": "swap"}, "cannot be"), ({"beam_width": 0}, "from 1")]:
        with pytest.raises(HanstholmError, match=message):
            parser.configure(**settings)
    assert (parser.cfg["system"], parser.cfg["beam_width"]) == ("arc_eager", 1)


def test_they_serve_any_search_and_come_calibrated():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        doc = build(beam_width=4, confidence=True, subtrees="ents")(TEXT)
    assert arcs(doc) == ARCS
    assert all(0.5 < token._.head_prob <= 1 for token in doc)


@pytest.mark.parametrize(
    "settings",
    [
        {"lang": "nl"},
        {"templates": ["S0:w"]},
        {"namespaces": {"lower": "NORM"}},
        {"system": "swap"},
        {"model": LINEAR},
        {"model": HIDDEN},
    ],
    ids=str,
)
def test_they_are_not_used_for_another_language_or_model(settings):
    parser = build(**settings).get_pipe("parser")
    with pytest.raises(HanstholmError, match="not trained"):
        parser(Doc(parser.vocab, ["Dogs", "bark"]))


def test_initialize_starts_afresh(monkeypatch):
    english = Writing.learn("en")
    monkeypatch.setattr(Writing, "learn", lambda *_: english)
    used, fresh = build(), build("xx")
    for nlp in used, fresh:
        spacy.util.fix_random_seed(0)
        nlp.initialize(lambda nlp=nlp: read(nlp))
    for name in used.pipe_names:
        assert used.get_pipe(name).to_bytes() == fresh.get_pipe(name).to_bytes()


def test_training_can_resume_from_them():
    """They learn a tag and an arc that they would not give, and keep what they knew."""
    nlp, text = build(), "Owls hunt at night."
    wanted = nlp(text)
    assert (wanted[3].tag_, wanted[3].dep_) == ("NN", "obl")
    wanted[3].tag_, wanted[3].pos_, wanted[3].dep_ = "NNP", "PROPN", "advcl"
    spacy.util.fix_random_seed(0)
    for _ in range(40):
        nlp.update([Example(nlp.make_doc(text), wanted)])
    assert (nlp(text)[3].tag_, nlp(text)[3].dep_) == ("NNP", "advcl")
    assert arcs(nlp(TEXT)) == ARCS


def test_slight_doubt_counts_as_none_only_for_weights_that_were_trained_so(nlp):
    def head_probs(parser, doubt):
        doc = Doc(nlp.vocab, ["Time", "flies"], tags=["NN", "VBZ"], pos=["NOUN", "VERB"])
        doc[1]._.tag_probs = {"VBZ": 1 - doubt, "NNS": doubt}
        return [token._.head_prob for token in parser(doc)]

    parser = build(confidence=True).get_pipe("parser")
    assert head_probs(parser, 0.0) == head_probs(parser, 0.02) != head_probs(parser, 0.2)
    parser.from_bytes(edited(parser.to_bytes(), lambda data: data["inputs"].pop("slight_doubt")))
    assert head_probs(parser, 0.0) != head_probs(parser, 0.02)


@pytest.mark.parametrize("kind", ["tags", "pos"])
def test_one_kind_of_tag_without_probabilities_is_enough(nlp, kind):
    tagged = nlp(TEXT)
    tags = [token.tag_ if kind == "tags" else token.pos_ for token in tagged]
    words, spaces = [t.text for t in tagged], [bool(t.whitespace_) for t in tagged]
    assert arcs(nlp.get_pipe("parser")(Doc(nlp.vocab, words, spaces, **{kind: tags}))) == ARCS


def test_they_replace_the_parser_of_spacys_pipeline(spacy_english):
    nlp = spacy.load(spacy_english, exclude=["parser"])
    nlp.add_pipe("hanstholm_tag_probs", after="tagger")
    nlp.add_pipe("hanstholm_parser", before="attribute_ruler")
    doc = nlp(TEXT)
    assert arcs(doc) == ARCS
    assert len(list(doc.noun_chunks)) == 4


@pytest.mark.parametrize(
    ("weights", "file"),
    [("en", "en_ewt/dev.conllu"), ("en_spacy", "en_silver/spacy_ewt/dev.conllu.gz")],
)
def test_they_are_accurate_on_the_english_web_treebank(data, weights, file):
    """With gold tokens and sentences. The reference for `en_spacy` is model-labelled."""
    nlp = spacy.blank("en")
    for kind in "tagger", "parser":
        nlp.add_pipe(f"hanstholm_{kind}", config={"weights": weights})
    scores = nlp.evaluate(list(create_corpus(data / file, tags=False)(nlp)))
    assert scores["dep_las"] > 0.88
    assert scores["pos_acc"] > 0.965 and scores["tag_acc"] > 0.96
