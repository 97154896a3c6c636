"""The setting `weights`, and what leaves weights as they are."""

import pickle

import pytest
import spacy
from spacy.cli.assemble import assemble_cli
from spacy.tokens import Doc
from spacy.training import Example
from typer import Typer
from typer.testing import CliRunner

from spacy_hanstholm import HanstholmError

from ..helpers import HIDDEN, arcs, blank, fit, parses, read, trained

TEXT = "She wrote a letter to him."
KINDS = "tagger", "lemmatizer", "parser"
LABELS = {
    None: ["nsubj", "ROOT", "det", "obj", "case", "obl", "punct"],
    "en_spacy": ["nsubj", "ROOT", "det", "dobj", "prep", "pobj", "punct"],
}
LABELS["en"] = LABELS[None]
ASSEMBLE = """
[nlp]
lang = "en"
pipeline = ["tagger","parser"]

[components]

[components.tagger]
factory = "hanstholm_tagger"

[components.parser]
factory = "hanstholm_parser"
"""


def build(weights=None, lang="en"):
    nlp = spacy.blank(lang)
    for kind in KINDS:
        nlp.add_pipe(f"hanstholm_{kind}", kind, config={"weights": weights})
    return nlp


def labels(nlp):
    return [token.dep_.replace("dative", "prep") for token in nlp(TEXT)]


@pytest.mark.parametrize("weights", LABELS)
def test_each_set_has_its_labels_and_keeps_them_when_saved(weights, tmp_path):
    nlp = build(weights)
    nlp.to_disk(tmp_path)
    for copy in nlp, spacy.load(tmp_path), pickle.loads(pickle.dumps(nlp)):
        assert labels(copy) == LABELS[weights]
        assert copy(TEXT)[1].lemma_ == "write"


def test_a_saved_config_agrees_with_the_weights(tmp_path):
    nlp = build("en_spacy")
    nlp.to_disk(tmp_path)
    saved, parser = spacy.load(tmp_path).config["components"]["parser"], nlp.get_pipe("parser")
    assert saved["model"]["width"] == parser.networks()[0].frozen.width
    assert sorted(saved["templates"]) == sorted(parser.list_templates())


def test_the_defaults_of_the_first_release_spelled_out_still_get_weights():
    model = {"@architectures": "spacy_hanstholm.Hidden.v1", "width": 96, "min_count": 3}
    settings = {"templates": "default", "model": model, "namespaces": {"lower": "LOWER"}}
    nlp = spacy.blank("en")
    nlp.add_pipe("hanstholm_tagger")
    nlp.add_pipe("hanstholm_parser", config=settings)
    assert labels(nlp) == LABELS["en"]


def test_a_trained_pipeline_can_be_named_and_is_not_needed_after_saving(tmp_path):
    trained().to_disk(tmp_path / "first")
    nlp = spacy.blank("xx")
    for kind in "tagger", "parser":
        nlp.add_pipe(f"hanstholm_{kind}", config={"weights": str(tmp_path / "first")})
    nlp.to_disk(tmp_path / "second")
    (tmp_path / "first").rename(tmp_path / "gone")
    assert parses(spacy.load(tmp_path / "second")) == parses(nlp) == parses(trained())


@pytest.mark.parametrize(
    "settings, message",
    [
        ({"weights": "nl"}, "neither a shipped name .en, en_spacy"),
        ({"weights": "en", "templates": ["S0:w"]}, "its own `templates`"),
        ({"weights": "en", "model": HIDDEN}, "its own `model`"),
    ],
)
def test_weights_that_cannot_be_used_are_refused(settings, message):
    with pytest.raises(HanstholmError, match=message):
        spacy.blank("en").add_pipe("hanstholm_parser", config=settings)


def test_a_bare_initialize_keeps_the_weights_until_there_is_something_to_learn():
    nlp = build()
    nlp.initialize()
    assert labels(nlp) == labels(pickle.loads(pickle.dumps(nlp))) == LABELS["en"]
    examples = read(nlp)
    nlp.update(examples)
    taught = {token.dep_ for example in examples for token in example.reference}
    assert set(nlp.get_pipe("parser").labels) <= taught | {"dep"}


def test_spacy_assemble_gives_the_english_weights(tmp_path):
    (tmp_path / "config.cfg").write_text(ASSEMBLE)
    app = Typer()
    app.command(context_settings={"allow_extra_args": True})(assemble_cli)
    result = CliRunner().invoke(app, [str(tmp_path / "config.cfg"), str(tmp_path / "out")])
    assert result.exit_code == 0, result.output
    assert labels(spacy.load(tmp_path / "out")) == LABELS["en"]


def test_examples_with_only_entities_change_nothing():
    nlp = fit(blank(tagger=True), passes=2)
    before = nlp.to_bytes(exclude=["vocab"]), arcs(nlp(TEXT))
    reference = Doc(nlp.vocab, ["Peter", "reads"], ents=["B-PERSON", "O"])
    losses = nlp.update([Example(Doc(nlp.vocab, ["Peter", "reads"]), reference)])
    assert losses == {"tagger": 0, "parser": 0}
    assert (nlp.to_bytes(exclude=["vocab"]), arcs(nlp(TEXT))) == before


@pytest.mark.parametrize("name, label", [("parser", "own"), ("tagger", "OWN")])
def test_a_label_that_is_added_before_training_is_listed_and_kept(name, label):
    nlp = blank(tagger=True)
    component = nlp.get_pipe(name)
    assert (component.add_label(label), component.add_label(label)) == (1, 0)
    assert component.labels == (label,)
    assert label in fit(nlp, passes=1).get_pipe(name).labels


def test_the_model_can_be_excluded(tmp_path):
    parser = trained().get_pipe("parser")
    assert len(parser.to_bytes(exclude=["model"])) < 100
    trained().to_disk(tmp_path)
    fresh = blank().get_pipe("parser").from_disk(tmp_path / "parser", exclude=["model"])
    assert fresh.labels == ()
