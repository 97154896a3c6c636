"""The training config: a shipped or edited one, fitted to the options and to the data."""

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from spacy.language import DEFAULT_CONFIG
from spacy.parts_of_speech import IDS as UPOS_IDS
from spacy.util import get_package_path, is_package, load_config
from thinc.api import Config

from ... import _shipped
from ..._errors import HanstholmError, HanstholmWarning
from ..._features.templates import namespaces_of, parse_templates
from ..._formats import Sentence
from ..._formats.files.lines import decode_lines, read_chunks
from ..._pipeline.base.settings import read_templates
from ..._pipeline.defaults import PARSER_DEFAULTS
from ..evaluate.scores import has_trees
from ..loading import failing_as

CORPUS = "spacy_hanstholm.Corpus.v1"
PARSER, RECOGNIZER = "hanstholm_parser", "hanstholm_ner"
ENCODER, SENTER = "hanstholm_encoder", "hanstholm_senter"
_TEACHERS = {"default": "teacher", "ner": "teacher_ner"}
# A namespace with more features to a token, such as an embedding, is not multiplied by itself.
_MAX_PAIRED_FEATURES = 8
_ENCODERS = ("transformer", "tok2vec")
_COMPONENT_LISTS = [
    ("nlp", "pipeline"),
    ("training", "annotating_components"),
    ("training", "frozen_components"),
]


def read_config(name: str) -> Config:
    path = _shipped.find("configs", name)
    if path is None:
        raise HanstholmError(
            f"The config {name!r} is neither a file nor a shipped name "
            f"({', '.join(_shipped.shipped('configs'))})."
        )
    text = "\n".join(line for _, line in decode_lines(read_chunks(str(path)), str(path)))
    with failing_as(f"Cannot read the config {path}"):
        config = Config().from_str(text, interpolate=False)
    for section in "nlp", "components", "corpora", "training":
        if section not in config:
            raise HanstholmError(
                f"The config {path} has no [{section}]. Start from `hanstholm config default`."
            )
    return config


def read_teacher_config(name: str, encoder: str) -> Config:
    """The config, or its counterpart with an encoder, set to this model."""
    config = read_config(_TEACHERS.get(name, name))
    if not (names := components(config, ENCODER)):
        raise HanstholmError(
            f"--encoder needs a config with a {ENCODER}, and {name} has none. Leave out --config, "
            "or start from `hanstholm config teacher`."
        )
    # A saved pipeline must find a folder from wherever it is loaded.
    model_name = os.path.abspath(encoder) if os.path.isdir(encoder) else encoder
    config["components"][names[0]]["model_name"] = model_name
    return config


def override(config: Config, settings: Mapping[str, Any]) -> None:
    """Set dotted names. Unlike spaCy, it adds the sections that a short config leaves out."""
    for name, value in settings.items():
        *sections, key = name.split(".")
        if not sections:
            raise HanstholmError(f"Cannot set {name}: it has no section, as in training.seed.")
        if sections[0] == "components" and sections[1:]:
            if sections[1] not in config["components"]:
                known = ", ".join(config["components"])
                raise HanstholmError(f"Cannot set {name}: the config's components are {known}.")
        elif sections[0] not in {*config, *DEFAULT_CONFIG}:
            raise HanstholmError(f"Cannot set {name}: a config has no section [{sections[0]}].")
        elif sections in (["training"], ["nlp"]) and key not in DEFAULT_CONFIG[sections[0]]:
            known = ", ".join(DEFAULT_CONFIG[sections[0]])
            raise HanstholmError(f"Cannot set {name}: [{sections[0]}] has only {known}.")
        node = config
        for section in sections:
            node = node.setdefault(section, {})
            if not isinstance(node, dict):
                raise HanstholmError(f"Cannot set {name}: {section} is not a section.")
        node[key] = value


def set_files(
    config: Config,
    train: str,
    dev: str | None,
    template: str | None,
    encoding: str | None,
    skip_invalid: bool,
) -> None:
    """Name the files to train from, and how to read them."""
    paths = config.setdefault("paths", {})
    paths["train"] = train
    if dev is not None or "dev" not in paths:
        paths["dev"] = dev
    if template is not None:
        read_templates(template, "--template")  # A fault shows before the treebank is read.
        names = components(config, PARSER) or components(config, RECOGNIZER)
        if not names:
            raise HanstholmError(f"--template needs a config with a {PARSER} or a {RECOGNIZER}.")
        config["components"][names[0]]["templates"] = template
    for corpus in own_corpora(config):
        if encoding is not None:
            corpus["encoding"] = encoding
        if skip_invalid:
            corpus["skip_invalid"] = True


def components(config: Config, factory: str) -> list[str]:
    blocks = config["components"]
    return [name for name in blocks if blocks[name].get("factory") == factory]


def add_recognizer(config: Config) -> None:
    """Unless there is one. It comes last, or before a parser that keeps its entities whole."""
    if components(config, RECOGNIZER):
        return
    blocks, names = config["components"], config["nlp"]["pipeline"]
    name = RECOGNIZER if "ner" in blocks else "ner"
    blocks[name] = {"factory": RECOGNIZER}
    if components(config, ENCODER):
        blocks[name] = read_config(_TEACHERS["ner"])["components"]["ner"]
    readers = (
        i for i, other in enumerate(names) if blocks.get(other, {}).get("subtrees") == "ents"
    )
    names.insert(next(readers, len(names)), name)


def own_corpora(config: Config) -> list[dict[str, Any]]:
    """The sections of the corpora that this package reads."""
    blocks = config["corpora"].values()
    return [block for block in blocks if isinstance(block, dict) and CORPUS in block.values()]


def fit_to_layers(config: Config, sentences: Sequence[Sentence]) -> None:
    """Leave out the components that the data has nothing for, if that leaves any."""
    if not any(any(sentence.lemmas) for sentence in sentences):
        drop_lemmatizer(config)
    if has_trees(sentences):
        return
    has_tagger = components(config, "hanstholm_tagger") and can_train_tagger(sentences)
    if components(config, PARSER) and not (has_tagger or components(config, RECOGNIZER)):
        raise HanstholmError(
            f"{sentences[0].source or 'The training data'} has no heads to learn from. "
            "Give a treebank that has its trees or its tags, or a file with entities."
        )
    drop(config, components(config, PARSER))


def fit_to_source(config: Config) -> None:
    """If components are taken from `paths.source`, it must exist, and it says which they are."""
    if not any("${paths.source}" in str(b.get("source")) for b in config["components"].values()):
        return
    source = config.interpolate()["paths"]["source"]
    source = "" if source is None else str(source)
    if source and (os.path.exists(source) or is_package(source)):
        with failing_as(f"Cannot read the pipeline {source}"):
            _take_from(config, source)
        return
    cause = f"{source!r} is neither installed nor a folder" if source else "none is named"
    raise HanstholmError(
        f"The config takes components from another pipeline, but {cause}. Name one with "
        "--paths.source NAME|DIR. `spacy download en_core_web_sm` installs an English one."
    )


def _take_from(config: Config, source: str) -> None:
    folder = get_package_path(source) if is_package(source) else Path(source)
    if not (folder / "config.cfg").is_file():  # A package keeps its pipeline in a subfolder.
        folder = next(folder.glob("*/config.cfg"), folder / "config.cfg").parent
    theirs, paths = load_config(folder / "config.cfg")["components"], config["paths"]
    if "vectors" in paths and paths["vectors"] is None and _reads_vectors(theirs):
        paths["vectors"] = source
    if paths.get("encoder") is not None and paths["encoder"] not in theirs:
        encoders = [n for n in theirs if theirs[n].get("factory", "").endswith(_ENCODERS)]
        if not encoders:
            raise HanstholmError(
                f"{source} has no transformer or tok2vec to train on. Its components: "
                f"{', '.join(theirs) or 'none'}."
            )
        paths["encoder"] = encoders[0]
    if "morphologizer" in theirs and theirs["morphologizer"].get("factory") == "morphologizer":
        _add_morphologizer(config, has_tagger="tagger" in theirs)


def _reads_vectors(section: Any) -> bool:
    if not isinstance(section, dict):
        return False
    flags = section.get("include_static_vectors") or section.get("pretrained_vectors")
    return bool(flags) or any(map(_reads_vectors, section.values()))


def _add_morphologizer(config: Config, has_tagger: bool) -> None:
    """Beside a tagger from the source, or in its place: the UPOS and the features come from it."""
    blocks = config["components"]
    if "source" not in blocks.get("tagger", {}) or "morphologizer" in blocks:
        return
    blocks["morphologizer"] = {"source": blocks["tagger"]["source"]}
    if not has_tagger:
        del blocks["tagger"]
    for section, key in _COMPONENT_LISTS:
        if "tagger" in (names := config[section].get(key, [])):
            place = names.index("tagger")
            names[place + int(has_tagger) : place + 1] = ["morphologizer"]


def has_own_features(sentences: Sequence[Sentence]) -> bool:
    """Whether the data is from a Hanstholm file. CoNLL gives rise only to `p` and `m`."""
    return any(s.identifiers or s.namespaces.keys() - {"p", "m"} for s in sentences)


def can_train_tagger(sentences: Sequence[Sentence]) -> bool:
    return any(any(s.xpos) or any(tag in UPOS_IDS for tag in s.upos if tag) for s in sentences)


def drop_tagger(config: Config, *, frozen_too: bool) -> None:
    """Leave the parser to read the tags, or the namespaces, of the files.

    `frozen_too` also drops a tagger from another pipeline, which needs no tags to learn from.
    """
    names = components(config, "hanstholm_tagger")
    if frozen_too and (readers := components(config, "hanstholm_tag_probs")):
        names += [*readers, *config["training"].get("frozen_components", ())]
    drop(config, names)
    drop_lemmatizer(config)
    for corpus in own_corpora(config):
        corpus["tags"] = True


def drop_lemmatizer(config: Config) -> None:
    drop(config, components(config, "hanstholm_lemmatizer"))


def drop(config: Config, names: Sequence[str]) -> None:
    for name in names:
        config["components"].pop(name, None)
        config.get("initialize", {}).get("components", {}).pop(name, None)
    for section, key in _COMPONENT_LISTS:
        if isinstance(config[section].get(key), list):
            config[section][key] = [name for name in config[section][key] if name not in names]


def read_own_namespaces(config: Config, sentences: Sequence[Sentence]) -> list[str]:
    """Make shipped templates read a file's own namespaces, and return the names added."""
    if not (names := components(config, PARSER)):
        return []
    parser = config["components"][names[0]]
    setting = parser.get("templates", PARSER_DEFAULTS["templates"])
    if not isinstance(setting, str) or setting not in _shipped.shipped("templates"):
        return []
    widths: dict[str, int] = {}
    for sentence in sentences:
        for name, rows in sentence.namespaces.items():
            widths[name] = max(widths.get(name, 0), *map(len, rows))
    supplied = [name for name, width in widths.items() if width]
    shipped = templates = read_templates(setting)
    if "w" not in supplied:
        # The forms are then identifiers, and all that is computed from them is noise.
        usable = {*supplied, *("px" if {"p", "x"} & set(supplied) else "")}
        templates = [template for template in shipped if usable.issuperset(template.namespaces)]
    unread = [name for name in supplied if name not in {*"wpx", *namespaces_of(templates)}]
    added = [name for name in unread if _can_be_named(name)]
    if added or templates != shipped:
        parser["templates"] = [str(template) for template in templates]
        for name in added:
            parser["templates"] += [f"{address}:{name}" for address in ("S0", "N0", "N1")]
            if widths[name] <= _MAX_PAIRED_FEATURES:
                parser["templates"].append(f"S0:{name} ++ N0:{name}")
    return added


def _can_be_named(name: str) -> bool:
    try:
        if "$" not in name and namespaces_of(parse_templates([f"S0:{name}"])) == [name]:
            return True
    except HanstholmError:
        pass
    message = f"The namespace {name!r} is not used, as no template can name it. Rename it."
    warnings.warn(message, HanstholmWarning, stacklevel=2)
    return False
