"""The weights inside the package."""

import pickle
import warnings

import pytest
import spacy
from spacy.tokens import Doc

from spacy_hanstholm import HanstholmError, pretrained
from spacy_hanstholm._corpus.corpus import create_corpus

from ..helpers import HIDDEN, LINEAR, arcs, read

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


def test_the_weights_are_small():
    assert 0 < sum(file.stat().st_size for file in pretrained.files("en").values()) <= 20_000_000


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
        {"lang": "de"},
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


def test_initialize_starts_afresh():
    used, fresh = build(), build("xx")
    for nlp in used, fresh:
        spacy.util.fix_random_seed(0)
        nlp.initialize(lambda nlp=nlp: read(nlp))
    for name in used.pipe_names:
        assert used.get_pipe(name).to_bytes() == fresh.get_pipe(name).to_bytes()


def test_training_can_resume_from_them():
    nlp = build()
    nlp.update(read(nlp, "dev.conllu"))
    assert arcs(nlp(TEXT)) == ARCS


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


def test_they_are_accurate_on_the_english_web_treebank(nlp, data):
    examples = create_corpus(data / "en_ewt" / "dev.conllu", tags=False, limit=300)(nlp)
    scores = nlp.evaluate(list(examples))
    assert scores["dep_las"] > 0.8 and scores["pos_acc"] > 0.94
