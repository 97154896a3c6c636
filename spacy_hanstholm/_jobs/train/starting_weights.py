"""Lets training go on from the `weights` that a config names, which `initialize` would discard."""

from spacy.language import Language
from thinc.api import Config

from ..._errors import OptionError
from ..._pipeline.component import Component
from ..._pipeline.ner import EntityRecognizer
from ..._pipeline.weights import credit, manifest
from ..progress import log


def take_language(config: Config) -> None:
    """A config for any language gets that of its weights, and so their tokenizer."""
    for block in config["components"].values():
        if isinstance(name := block.get("weights"), str) and config["nlp"].get("lang") == "xx":
            config["nlp"]["lang"] = manifest.find(name).lang


def keep_weights(nlp: Language) -> None:
    """Before `initialize`. The new pipeline takes on their licence and their credit."""
    for name, pipe in _with_weights(nlp):
        if getattr(pipe, "_word_classes", None) is not None:
            raise OptionError(
                f"'{name}' starts from weights, which bring their own features. Leave out "
                "--word-classes, or its `weights`."
            )
        pipe._goes_on = True
        source = manifest.find(str(pipe.cfg["weights"]))
        own = credit.sources_of(nlp.meta)
        nlp.meta["sources"] = own + [s for s in credit.brought_sources(source) if s not in own]
        nlp.meta["license"] = nlp.meta.get("license") or source.meta.get("license", "")


def report_weights(nlp: Language) -> None:
    """After `initialize`."""
    for name, pipe in _with_weights(nlp):
        start = f"'{name}' starts from the weights {pipe.cfg['weights']}"
        if not isinstance(pipe, EntityRecognizer):
            log.info("%s.", start)
            continue
        log.info("%s, with adaptation %g.", start, pipe._adaptation or 0)
        labeller = pipe._require_trained()
        pairs = list(zip(labeller.types, labeller.names))
        if renamed := [f"{old} becomes {new}" for old, new in pairs if new not in (old, "")]:
            log.info("To fit the data, %s.", ", ".join(renamed))
        if dropped := sorted(old for old, new in pairs if not new):
            log.info("It will not find %s, which the data does not mark.", ", ".join(dropped))


def _with_weights(nlp: Language) -> list[tuple[str, Component]]:
    frozen = nlp.config["training"]["frozen_components"]
    own = [(n, pipe) for n, pipe in nlp.pipeline if isinstance(pipe, Component) and n not in frozen]
    return [(name, pipe) for name, pipe in own if pipe.cfg.get("weights") is not None]
