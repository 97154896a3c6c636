"""What `distill` asks of a teacher: which components to run, who it is, and its tokenizer."""

import hashlib
import warnings
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import spacy
from spacy.language import Language
from spacy.tokenizer import Tokenizer  # type: ignore[import-not-found]
from spacy.util import registry

from .. import pretrained
from .._errors import HanstholmWarning
from .._pipeline.component import Component
from .._pipeline.tokenizer import GuardedTokenizer
from .loading import failing_as

_LEARNED = {
    *("token.tag", "token.pos", "token.morph", "token.lemma", "token.dep", "token.head"),
    *("token.is_sent_start", "token.sent_start", "doc.sents"),
}
_ENTITIES = {"doc.ents", "token.ent_iob", "token.ent_type", "token.ent_id", "token.ent_kb_id"}
_OF_NO_USE = {"doc.cats", "doc.spans", *_ENTITIES}


def unneeded_components(nlp: Language) -> list[str]:
    """The active components that do nothing for sentences, tags, lemmas or trees.

    One that does not declare what it assigns may do anything, and is needed.
    """
    kept: list[str] = []
    wanted = set(_LEARNED)
    for name, component in reversed(nlp.pipeline):
        meta = nlp.get_pipe_meta(name)
        assigns = set(meta.assigns)
        if meta.retokenizes:  # The student has the tokenizer's tokens.
            is_needed = False
        elif not assigns or assigns & wanted:
            is_needed = True
        else:  # An encoder or an extension, which a later component may read.
            is_needed = bool(kept) and not assigns <= _OF_NO_USE
        if is_needed:
            kept.append(name)
            wanted |= set(meta.requires)
            if _reads_entities(component):
                wanted |= _ENTITIES
    return [name for name in nlp.pipe_names if name not in kept]


def _reads_entities(component: Any) -> bool:
    if isinstance(component, Component):
        return "ENT_" in str(component.cfg.get("namespaces")).upper()
    patterns = getattr(component, "patterns", None)
    return isinstance(patterns, list) and "'ENT_" in str(patterns).upper()


def dependency_labels(nlp: Language) -> set[str]:
    """Those that the pipeline's parsers know. `||` joins two labels of a lifted arc."""
    parsers = [
        pipe for name, pipe in nlp.pipeline if "token.dep" in nlp.get_pipe_meta(name).assigns
    ]
    labels = (label for parser in parsers for label in getattr(parser, "labels", ()))
    return {part for label in labels for part in label.split("||")}


def fingerprint(nlp: Language, name: str) -> str:
    """A digest of the files that a pipeline was loaded from, wherever they lie."""
    if nlp.path is None:
        digest = hashlib.sha256(name.encode())
        files = sorted(Path(pretrained.__file__).parent.rglob("*.bin"))
    else:
        digest = hashlib.sha256()
        parts = ["config.cfg", "tokenizer", "vocab", *nlp.component_names]
        paths = [Path(nlp.path, part) for part in parts]
        files = [file for path in paths for file in [path, *sorted(path.rglob("*"))]]
    for file in filter(Path.is_file, files):
        with open(file, "rb") as stream:
            while chunk := stream.read(1 << 20):
                digest.update(chunk)
    return digest.hexdigest()


@dataclass(frozen=True)
class TokenizerCopy:
    """A teacher's tokenizer, without the teacher in memory."""

    section: dict[str, Any]
    """For `[nlp.tokenizer]` in the student's config."""
    data: bytes | None

    def restore(self, student: Language) -> None:
        """Give the teacher's rules or model to a pipeline that was made with `section`."""
        tokenizer: Any = student.tokenizer
        if self.data:
            tokenizer.from_bytes(self.data, exclude=["vocab"])
        if hasattr(tokenizer, "initialize"):  # Training calls it, and pkuseg's drops its model.
            tokenizer.initialize = _keep_as_it_is


def _keep_as_it_is(get_examples: Any = None, *, nlp: Any = None, **settings: Any) -> None:
    pass


def copy_tokenizer(teacher: Language) -> TokenizerCopy:
    """It is tried at once, so that a tokenizer that cannot be saved shows before the labelling."""
    section = deepcopy(teacher.config.interpolate()["nlp"]["tokenizer"])
    if type(teacher.tokenizer) in (Tokenizer, GuardedTokenizer):  # Its rules are all that it is.
        section = {"@tokenizers": "spacy.Tokenizer.v1"}
    needs = {
        f"language {teacher.lang!r}": type(teacher),
        f"tokenizer {section['@tokenizers']!r}": registry.tokenizers.get(section["@tokenizers"]),
    }
    for what, maker in needs.items():
        if maker.__module__.partition(".")[0] not in ("spacy", "spacy_hanstholm"):
            message = (
                f"The teacher's {what} is not part of spaCy. "
                "The student will open only where the code that registers it is imported."
            )
            warnings.warn(message, HanstholmWarning, stacklevel=2)
    with failing_as("Cannot copy the teacher's tokenizer"):
        save = getattr(teacher.tokenizer, "to_bytes", None)
        copy = TokenizerCopy(section, save and save(exclude=["vocab"]))
        copy.restore(spacy.blank(str(teacher.lang), config={"nlp": {"tokenizer": section}}))
    return copy
