"""`Hidden.v2`: networks that read a tok2vec, and send it their gradient."""

import pickle

import numpy
import pytest
import spacy
from spacy.cli.debug_model import debug_model
from spacy.cli.train import train
from spacy.schemas import ConfigSchemaTraining
from spacy.training import Example
from thinc.api import Model

from spacy_hanstholm import HanstholmError
from spacy_hanstholm._shipped import shipped

from ..helpers import (
    CNN,
    HIDDEN,
    SUPERTAG_TEMPLATES,
    TEMPLATES,
    TOKEN_TEMPLATES,
    blank,
    fit,
    parses,
    read,
)

LISTENER = {"@architectures": "spacy.Tok2VecListener.v1", "width": CNN["width"], "upstream": "*"}


def hidden(tok2vec, **settings):
    return HIDDEN | {"@architectures": "spacy_hanstholm.Hidden.v2", "tok2vec": tok2vec, **settings}


def with_encoder(tok2vec, **settings):
    """Its tagger reads nothing but the encoder."""
    nlp = spacy.blank("xx")
    if tok2vec is LISTENER:
        nlp.add_pipe("tok2vec", config={"model": CNN})
    model = hidden(tok2vec, **settings)
    nlp.add_pipe("hanstholm_tagger", "tagger", config={"model": model, "templates": ["N0:encoder"]})
    config = {"model": model, "templates": TEMPLATES, "supertag_templates": SUPERTAG_TEMPLATES}
    nlp.add_pipe("hanstholm_parser", "parser", config=config)
    return nlp


def parameters(model):
    return numpy.concatenate([n.get_param(p).ravel() for n in model.walk() for p in n.param_names])


@pytest.mark.parametrize("tok2vec", [CNN, LISTENER], ids=["embedded", "listener"])
@pytest.mark.parametrize("frozen", [False, True])
def test_an_encoder_learns_unless_it_is_frozen_and_is_saved(tok2vec, frozen, tmp_path):
    nlp = with_encoder(tok2vec, frozen=frozen)
    spacy.util.fix_random_seed(0)
    optimizer = nlp.initialize(lambda: read(nlp))
    encoder = nlp.get_pipe("tok2vec" if tok2vec is LISTENER else "parser").model
    before = parameters(encoder)
    still = ["tok2vec"] if frozen else []
    for _ in range(12):
        nlp.update(read(nlp), sgd=optimizer, exclude=still, annotates=still)
    assert numpy.array_equal(parameters(encoder), before) == frozen
    assert nlp.evaluate(read(nlp))["pos_acc"] > 0.8
    nlp.to_disk(tmp_path)
    loaded = spacy.load(tmp_path)
    assert parses(loaded) == parses(pickle.loads(pickle.dumps(loaded))) == parses(nlp)


@pytest.mark.parametrize("annotates", [[], ["tok2vec"]], ids=str)
def test_a_frozen_last_listener_lets_the_others_teach_the_encoder(annotates):
    def taught(**parser_settings):
        nlp = with_encoder(LISTENER)
        nlp.remove_pipe("parser")
        if parser_settings:
            config = {"templates": TEMPLATES, "supertag_templates": SUPERTAG_TEMPLATES}
            nlp.add_pipe("hanstholm_parser", config=config | parser_settings)
        spacy.util.fix_random_seed(0)
        optimizer = nlp.initialize(lambda: read(nlp))
        before = parameters(nlp.get_pipe("tok2vec").model)
        for _ in range(3):
            nlp.update(read(nlp), sgd=optimizer, annotates=annotates)
        return numpy.abs(parameters(nlp.get_pipe("tok2vec").model) - before).mean()

    assert taught(model=hidden(LISTENER, frozen=True)) == pytest.approx(taught(), rel=0.2)
    assert taught() > 1e-4


@spacy.registry.architectures("tests.Table.v1")
def build_table():
    """An encoder whose output is one matrix, and which keeps the gradient that it gets."""

    def forward(model, docs, is_train):
        def backprop(gradients):
            model.attrs["gradient"] = gradients[0]

        return [model.attrs["matrix"][: len(doc)] for doc in docs], backprop

    matrix = numpy.random.default_rng(0).normal(size=(100, 6)).astype("f")
    return Model("table", forward, attrs={"matrix": matrix})


@pytest.mark.parametrize("name", ["tagger", "parser"])
def test_the_gradient_is_that_of_the_loss(name):
    model = hidden({"@architectures": "tests.Table.v1"}, feature_dropout=0, hidden_dropout=0)
    # Named here, the encoder is not read by the splitter, whose loss is not reported.
    config = {"model": model, "templates": ["N0:lower", "S0:encoder", "N0:encoder", "N1:encoder"]}
    nlp = spacy.blank("xx")
    nlp.add_pipe(f"hanstholm_{name}", name, config=config)
    # Barely trained: learning skips the gradient of a label that is very unlikely.
    saved = fit(nlp, read(nlp)[:4], passes=1).get_pipe(name).to_bytes()
    # With no step size, the loss of a sentence depends on the encoder's output alone.
    nlp = spacy.blank("xx")
    component = nlp.add_pipe(
        f"hanstholm_{name}", config=config | {"model": model | {"learn_rate": 0}}
    )
    table = component.model.get_ref("tok2vec")
    example = max(read(nlp, "dev.conllu", tags=name == "parser"), key=lambda e: len(e.reference))

    def loss(shift):
        component.from_bytes(saved)
        table.attrs["matrix"] = matrix + shift
        spacy.util.fix_random_seed(0)
        fresh = Example(example.predicted.copy(), example.reference)
        return component.update([fresh])[component.name]

    matrix = table.attrs["matrix"].copy()
    loss(0)
    gradient = table.attrs["gradient"].copy()
    for seed in range(4):
        direction = numpy.zeros_like(matrix)
        direction[: len(gradient)] = numpy.random.default_rng(seed).normal(size=gradient.shape)
        slope = (loss(0.001 * direction) - loss(-0.001 * direction)) / 0.002
        expected = (gradient * direction[: len(gradient)]).sum()
        assert slope == pytest.approx(expected, abs=0.05 * float(numpy.linalg.norm(gradient)))
    assert numpy.linalg.norm(gradient) > 0.01


def test_a_listener_without_its_encoder_is_an_error():
    nlp = fit(with_encoder(LISTENER), passes=1)
    with nlp.select_pipes(disable="tok2vec"), pytest.raises(HanstholmError, match="only zeros"):
        nlp("Dogs bark.")


@pytest.mark.parametrize("name", ["tagger", "parser"])
@pytest.mark.parametrize("model", [HIDDEN, hidden(CNN)], ids=["v1", "v2"])
def test_spacy_debug_model_runs(name, model, toy, capsys):
    nlp = blank(tagger=True, model=model)
    config = {"model": model, "templates": TOKEN_TEMPLATES}
    nlp.replace_pipe("tagger", "hanstholm_tagger", config=config)
    assert bool(nlp.get_pipe(name).model.layers) == ("tok2vec" in model)
    config = nlp.config
    for split in "train", "dev":
        path = str(toy / f"{split}.conllu")
        config["corpora"][split] = {"@readers": "spacy_hanstholm.Corpus.v1", "path": path}
    config = config.interpolate()
    resolved = spacy.registry.resolve(config["training"], schema=ConfigSchemaTraining)
    debug_model(
        config, resolved, nlp, nlp.get_pipe(name), print_settings={"print_prediction": True}
    )
    assert "ended analysis" in capsys.readouterr().out


def test_the_encoder_config_encodes_each_doc_once_and_parses_raw_text(
    toy, spacy_english, tmp_path, monkeypatch
):
    encoded, predict = [], spacy.pipeline.Tok2Vec.predict

    def counting(self, docs):
        encoded.extend(tuple(token.text_with_ws for token in doc) for doc in docs)
        return predict(self, docs)

    monkeypatch.setattr(spacy.pipeline.Tok2Vec, "predict", counting)
    overrides = {f"paths.{part}": str(toy / f"{part}.conllu") for part in ("train", "dev")}
    overrides |= {"paths.source": str(spacy_english), "nlp.lang": "en", "training.max_epochs": 4}
    train(shipped("configs")["encoder"], tmp_path, overrides=overrides)
    assert 20 <= len(encoded) <= len(set(encoded)) + 10
    doc = spacy.load(tmp_path / "model-last")("The dog chased a cat.")
    assert [token.dep_ for token in doc] == ["det", "nsubj", "ROOT", "det", "obj", "punct"]
