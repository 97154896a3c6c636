"""Runs spaCy's training loop on corpora that are read once, and reports its progress."""

import io
from collections.abc import Callable, Iterable
from contextlib import closing
from copy import deepcopy
from functools import cache
from typing import Any

from spacy.language import Language
from spacy.training import Example
from spacy.training.initialize import init_nlp
from spacy.training.loop import train as run_loop
from spacy.util import registry
from thinc.api import Config

from .. import __version__
from .._pipeline.corpus import Corpus
from .._pipeline.parser import Parser
from . import console, recipe
from .loading import failing_as

_READER, _LOGGER = "spacy_hanstholm.command_corpus", "spacy_hanstholm.command_logger"
_SCORES = {"pos_acc": "UPOS", "tag_acc": "XPOS", "dep_uas": "UAS", "dep_las": "LAS"}

Examples = Callable[[Language], Iterable[Example]]


def train_pipeline(config: Config, *, keep_tags: bool, fit_templates: bool) -> Language:
    """Train on `paths.train`, score each pass on `paths.dev` if it is set, and keep the last.

    keep_tags: train no tagger, even where the data has tags for one to learn.
    fit_templates: let shipped templates be fitted to the namespaces of a Hanstholm file.
    """
    with failing_as("The config is not valid"):
        names = ["train", "dev"] if config["paths"].get("dev") else ["train"]
        blocks = config.interpolate()["corpora"]
        corpora = registry.resolve({name: blocks[name] for name in names})
    _fit_to_data(config, corpora, keep_tags, fit_templates)
    recipe.require_source(config)

    # spaCy makes its corpora and its logger from the config, several times over. For this run,
    # the config names the objects that are here; the model is saved with the user's own.
    readers = {name: _read_once(corpus) for name, corpus in corpora.items()}
    registry.readers.register(_READER, func=lambda name: readers.get(name, lambda nlp: []))
    running = deepcopy(config)
    running["corpora"] |= {name: {"@readers": _READER, "name": name} for name in ("train", "dev")}
    with failing_as("Cannot set up training from the config"):
        nlp = init_nlp(running)
    logger = nlp.config["training"]["logger"]
    nlp.config["training"]["logger"] = {"@loggers": _LOGGER}
    with closing(_Progress(nlp.config.interpolate()["training"])) as progress:
        registry.loggers.register(_LOGGER, func=lambda: progress.start)
        with failing_as("Training failed"):
            run_loop(nlp, stdout=io.StringIO())
    for _, component in nlp.pipeline:
        if isinstance(component, Parser):
            component.warn_if_unfinished()
    readers.clear()
    nlp.config["training"]["logger"] = logger
    nlp.config["corpora"] = config["corpora"]
    # Where the files lay is no part of a model that may be published.
    nlp.config["paths"] |= {"train": None, "dev": None}
    nlp.meta["requirements"] = [f"spacy-hanstholm>={__version__}"]  # For `spacy package`.
    if "dev" not in corpora:
        nlp.meta.pop("performance", None)
    return nlp


def _fit_to_data(
    config: Config, corpora: dict[str, Examples], keep_tags: bool, fit_templates: bool
) -> None:
    own = {name: corpus for name, corpus in corpora.items() if isinstance(corpus, Corpus)}
    preloaded = {name: corpus.preload() for name, corpus in own.items()}
    if "train" not in preloaded:
        return
    sentences = preloaded["train"]
    recipe.require_trees(sentences)
    console.say(f"Training on {len(sentences):,} sentences, {sum(map(len, sentences)):,} words.")
    has_own_features = recipe.has_own_features(sentences)
    if keep_tags or has_own_features or not recipe.can_train_tagger(sentences):
        recipe.drop_tagger(config, frozen_too=keep_tags or has_own_features)
        for corpus in own.values():
            corpus.tags = True
    if has_own_features and fit_templates and (added := recipe.fit_templates(config, sentences)):
        console.say(f"Added templates for the namespaces {', '.join(added)}.")


def _read_once(corpus: Examples) -> Examples:
    """The Examples can be shared, because spaCy copies a Doc before it lets anything change it."""
    return cache(corpus.load) if isinstance(corpus, Corpus) else corpus


class _Progress:
    """A spaCy logger: a bar, and a line for each evaluation."""

    def __init__(self, training: dict[str, Any]) -> None:
        self.passes = max(training["max_epochs"], 0)
        # Only this package's batcher says how many steps a pass has.
        limits = [self.passes * training["batcher"].get("steps", 0), training["max_steps"]]
        self.bar = console.progress_bar("Training", min(filter(None, limits), default=None))

    def start(self, nlp: Language, *streams: Any) -> tuple[Callable, Callable]:
        return self.step, self.close

    def step(self, info: dict[str, Any] | None) -> None:
        if info is not None and info["step"] == 0:  # spaCy evaluates after its first batch too.
            return
        self.bar.update()
        if info is not None:
            of = f"/{self.passes}" if self.passes else ""
            parts = [f"Pass {info['epoch'] + 1:>{len(str(self.passes))}}{of}"]
            parts.append(f"loss {sum(info['losses'].values()):10.1f}")
            for key, name in _SCORES.items():
                if (score := info["other_scores"].get(key)) is not None:
                    parts.append(f"{name} {console.percent(score):>6}")
            console.say("  ".join([*parts, f"{info['seconds']:>4} s"]))

    def close(self) -> None:
        self.bar.close()
