"""What `distill` asks of a teacher: its labels, who it is, and its tokenizer."""

import hashlib
import warnings
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import spacy
from spacy.language import Language
from spacy.tokenizer import Tokenizer  # type: ignore[import-not-found]
from spacy.util import registry

from ..._errors import HanstholmWarning
from ..._pipeline.tokenizer import GuardedTokenizer
from ..._pipeline.weights import manifest
from ..loading import failing_as
from ..running.components import assigning
from ..train.label_schemes import TeacherLabels


def labels_of(nlp: Language, ner: bool) -> TeacherLabels:
    """Those that the pipeline's components know. `||` joins two labels of a lifted arc."""
    relations, entities = (
        [
            label
            for name in assigning(nlp, what)
            for label in getattr(nlp.get_pipe(name), "labels", ())
        ]
        for what in ("token.dep", "doc.ents")
    )
    parts = {part for label in relations for part in label.split("||")}
    return TeacherLabels(parts, sorted(set(entities)) if ner else ())


def fingerprint(nlp: Language, name: str) -> str:
    """A digest of the files that a pipeline was loaded from, wherever they lie."""
    if nlp.path is None:
        digest = hashlib.sha256(name.encode())
        folder = manifest.installed().get(name, manifest.default()).folder
        beside = [m.files for m in manifest.installed().values() if m.folder == folder]
        files = sorted(f[kind] for f in beside for kind in manifest.SYNTAX_KINDS if kind in f)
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


def fingerprint_in_memory(nlp: Language) -> str:
    """That of its files, unless it has none or has been changed since it was loaded."""
    with failing_as("Cannot serialize the teacher"):
        digest = _digest_of_state(nlp)
    with suppress(Exception), warnings.catch_warnings():  # Its files may be gone, or not load.
        warnings.simplefilter("ignore")
        if nlp.path is not None and _digest_of_state(spacy.load(nlp.path)) == digest:
            return fingerprint(nlp, "")
    return digest


def _digest_of_state(nlp: Language) -> str:
    # Not the whole config, whose score weights spaCy rounds anew whenever it is read.
    settings = repr([nlp.pipe_names, nlp.config["components"]]).encode()
    data = nlp.to_bytes(exclude=["vocab", "meta", "config"])
    return hashlib.sha256(settings + data).hexdigest()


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
