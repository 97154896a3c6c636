"""Runs spaCy's training loop on corpora that are read once, and reports its progress."""

import io
import warnings
from collections.abc import Callable, Iterable
from copy import deepcopy
from functools import cache, partial
from typing import Any

from spacy.language import Language
from spacy.training import Example
from spacy.training.initialize import init_nlp
from spacy.training.loop import train as run_loop
from spacy.util import registry
from thinc.api import Config

from ... import __version__
from ..._corpus.corpus import Corpus, estimate_words
from ..._errors import HanstholmError
from ..._formats import Sentence
from ..._labeller.classifier import LARGE_CORPUS
from ..._pipeline.ner import NO_ENTITIES, EntityRecognizer
from ..._pipeline.parser import Parser
from ..._pipeline.tokenizer import speed_up_tokenizer
from ..loading import failing_as
from ..progress import Stage, log
from ..running.components import taggers
from ..tables import percent
from .config import (
    RECOGNIZER,
    can_train_tagger,
    components,
    drop_tagger,
    fit_senter_to_tags,
    fit_to_layers,
    fit_to_source,
    has_own_features,
    read_own_namespaces,
)
from .packing import pack, without_corpus
from .starting_weights import keep_weights, report_weights
from .tokenizer_fit import warn_of_bad_fit

_READER, _LOGGER = "spacy_hanstholm.command_corpus", "spacy_hanstholm.command_logger"
_CALLBACK = "spacy_hanstholm.command_callback"
# Sentences by which to judge a corpus.
_SAMPLE = 2000
_SCORES = {
    "pos_acc": "UPOS",
    "tag_acc": "XPOS",
    "dep_uas": "UAS",
    "dep_las": "LAS",
    "ents_f": "entities",
}

Examples = Callable[[Language], Iterable[Example]]


def train_pipeline(config: Config, *, size: float | None = None, **options: Any) -> Language:
    """`fit` and then `finish`."""
    return finish(fit(config, **options), size)


def finish(nlp: Language, size: float | None) -> Language:
    """`size` is the most megabytes that its folder may take."""
    with failing_as("Cannot finish the trained pipeline"):
        return without_corpus(nlp) if size is None else pack(nlp, size)


def fit(
    config: Config,
    *,
    keep_tags: bool = False,
    fit_templates: bool = True,
    prepare: Callable[[Language], None] | None = None,
    calibrate: bool = False,
    n_words: int | None = None,
) -> Language:
    """Train on `paths.train`, score each pass on `paths.dev` if it is set, and keep the last.

    keep_tags: train no tagger, even where the data has tags for one to learn.
    fit_templates: let shipped templates be fitted to the namespaces of a Hanstholm file.
    prepare: is called on the pipeline before it reads the corpus.
    calibrate: fit `head_prob` and `ent_prob`, even if the config leaves `confidence` off.
    n_words: the `estimate_words` of the corpus, if the caller has it.
    """
    with failing_as("The config is not valid"):
        names = ["train", "dev"] if config["paths"].get("dev") else ["train"]
        blocks = config.interpolate()["corpora"]
        corpora = registry.resolve({name: blocks[name] for name in names})
    sample = _fit_to_data(config, corpora, keep_tags, fit_templates, n_words)
    fit_senter_to_tags(config)
    fit_to_source(config)

    # spaCy makes its corpora and its logger from the config, several times over. For this run,
    # the config names the objects that are here; the model is saved with the user's own.
    readers = {name: _read_once(corpus) for name, corpus in corpora.items()}
    registry.readers.register(_READER, func=lambda name: readers.get(name, lambda nlp: []))
    running = deepcopy(config)
    running["corpora"] |= {name: {"@readers": _READER, "name": name} for name in ("train", "dev")}
    registry.callbacks.register(_CALLBACK, func=lambda: partial(_prepare, config, prepare))
    running.setdefault("initialize", {})["before_init"] = {"@callbacks": _CALLBACK}
    with failing_as("Cannot set up training from the config"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", f".* {NO_ENTITIES}")
        nlp = init_nlp(running)
        _require_entities(nlp)
        report_weights(nlp)
        if taggers(nlp):
            warn_of_bad_fit(nlp, sample)
    speed_up_tokenizer(nlp)
    with_probs = [pipe for _, pipe in nlp.pipeline if isinstance(pipe, Parser | EntityRecognizer)]
    unasked = [pipe for pipe in with_probs if calibrate and not pipe.cfg["confidence"]]
    for pipe in unasked:
        pipe.configure(confidence=True)
    _run(nlp, corpora["train"])
    for pipe in unasked:
        pipe.configure(confidence=False)
    for pipe in with_probs:
        pipe.warn_if_unfinished()
    readers.clear()
    _restore_config(nlp, config)
    if "dev" not in corpora:
        nlp.meta.pop("performance", None)
    return nlp


def _prepare(config: Config, prepare: Callable[[Language], None] | None, nlp: Language) -> None:
    """It stands in for the config's own `before_init`, so it calls that too."""
    if block := config.interpolate().get("initialize", {}).get("before_init"):
        registry.resolve({"callback": block})["callback"](nlp)
    if prepare is not None:
        prepare(nlp)
    keep_weights(nlp)


def _require_entities(nlp: Language) -> None:
    for name, pipe in nlp.pipeline:
        if isinstance(pipe, EntityRecognizer) and not pipe.labels:
            raise HanstholmError(f"'{name}' {NO_ENTITIES}")


def _run(nlp: Language, corpus: Examples) -> None:
    logger = nlp.config["training"]["logger"]
    nlp.config["training"]["logger"] = {"@loggers": _LOGGER}
    training = nlp.config.interpolate()["training"]
    passes = getattr(corpus, "passes", 0) if training["max_epochs"] < 0 else training["max_epochs"]
    registry.loggers.register(_LOGGER, func=lambda: _Logger(training, passes).start)
    with failing_as("Training failed"), warnings.catch_warnings():
        # The first evaluations come too early for it. The end of training checks again.
        warnings.filterwarnings("ignore", r"\w+\._\.\w+_prob is not calibrated")
        run_loop(nlp, stdout=io.StringIO())
    nlp.config["training"]["logger"] = logger


def _restore_config(nlp: Language, config: Config) -> None:
    nlp.config["corpora"] = config["corpora"]
    nlp.config["initialize"]["before_init"] = config.get("initialize", {}).get("before_init")
    if config["training"].get("max_epochs") == -1:  # The reader has worked these out.
        for key in {"max_steps", "eval_frequency", "batcher"} & config["training"].keys():
            nlp.config["training"][key] = config["training"][key]
    # Where the files lay is no part of a model that may be published.
    nlp.config["paths"] |= {"train": None, "dev": None}
    if "gold" in nlp.config["corpora"]["train"]:
        nlp.config["corpora"]["train"]["gold"] = None
    nlp.meta["requirements"] = [f"spacy-hanstholm>={__version__}"]  # For `spacy package`.


def _fit_to_data(
    config: Config,
    corpora: dict[str, Examples],
    keep_tags: bool,
    fit_templates: bool,
    n_words: int | None,
) -> list[Sentence]:
    """Return some of the sentences to train on, if this package reads them."""
    own = {name: corpus for name, corpus in corpora.items() if isinstance(corpus, Corpus)}
    entities = bool(components(config, RECOGNIZER))
    if "dev" in own:
        own["dev"].preload(entities)
    if "train" not in own:
        return []
    sentences = _read_or_stream(config, own["train"], n_words, entities)
    fit_to_layers(config, sentences)
    reads_namespaces = has_own_features(sentences)
    if keep_tags or reads_namespaces or not can_train_tagger(sentences):
        drop_tagger(config, frozen_too=keep_tags or reads_namespaces)
        for corpus in own.values():
            corpus.tags = True
    if reads_namespaces and fit_templates and (added := read_own_namespaces(config, sentences)):
        log.info(f"Added templates for the namespaces {', '.join(added)}.")
    return sentences[:: len(sentences) // _SAMPLE + 1]


def _read_or_stream(
    config: Config, corpus: Corpus, n_words: int | None, entities: bool
) -> list[Sentence]:
    """All sentences of a corpus that is to be held in memory, else some."""
    n_words = estimate_words(corpus.path) if n_words is None else n_words
    training = config["training"]
    is_large = n_words >= LARGE_CORPUS and not corpus.limit
    # Only this package's batcher lets a stream end after its passes.
    if (is_large or corpus.is_streamed) and "steps" in training.get("batcher", {}):
        corpus.is_streamed = True
        if (passes := training.get("max_epochs", 0)) >= 0:
            corpus.passes = config["corpora"]["train"]["passes"] = passes
            training["max_epochs"] = -1
    if not corpus.is_streamed or not n_words:
        sentences = corpus.preload(entities)
        n_words = sum(map(len, sentences))
        log.info(f"Training on {len(sentences):,} sentences, {n_words:,} words.")
        return sentences
    log.info(f"Training on about {n_words:,} words, which are read from disk as they are needed.")
    return corpus.peek(_SAMPLE, entities)


def _read_once(corpus: Examples) -> Examples:
    """The Examples can be shared, because spaCy copies a Doc before it lets anything change it."""
    return cache(corpus.load) if isinstance(corpus, Corpus) else corpus


class _Logger:
    """A spaCy logger: it counts the steps, and logs each evaluation."""

    def __init__(self, training: dict[str, Any], passes: int) -> None:
        self.passes = passes
        # Only this package's batcher says how many steps a pass has.
        limits = [self.passes * training["batcher"].get("steps", 0), training["max_steps"]]
        self.stage = Stage("Training", min(filter(None, limits), default=None))

    def start(self, nlp: Language, *streams: Any) -> tuple[Callable, Callable]:
        return self.step, lambda: None

    def step(self, info: dict[str, Any] | None) -> None:
        if info is not None and info["step"] == 0:  # spaCy evaluates after its first batch too.
            return
        self.stage.advance()
        if info is not None:
            of = f"/{self.passes}" if self.passes else ""
            parts = [f"Pass {info['epoch'] + 1:>{len(str(self.passes))}}{of}"]
            parts.append(f"loss {sum(info['losses'].values()):10.1f}")
            for key, name in _SCORES.items():
                if (score := info["other_scores"].get(key)) is not None:
                    parts.append(f"{name} {percent(score):>6}")
            log.info("  ".join([*parts, f"{info['seconds']:>4} s"]))
