"""Lets a parser read its tagger's tags while that tagger is switched off or left out.

In spaCy's pipelines the parser works without the tagger, and applications count on it. Ours reads
tags, so it holds on to its tagger, and has it tag a Doc for just as long as it reads that Doc.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy
from spacy.attrs import IS_SPACE, MORPH, POS, TAG
from spacy.language import Language
from spacy.tokens import Doc
from spacy.util import registry
from spacy.vocab import Vocab

from .._extensions.table_keys import TABLE_KEYS
from .base import storage
from .defaults import TAGGER_DEFAULTS
from .tagger import Tagger

_TAGS: list[Any] = [TAG, POS, MORPH]
_PACKED_TAGS = TABLE_KEYS["tag_probs"]
_DISTRIBUTIONS = ("tag_probs", "pos_probs")


@contextmanager
def tagged(docs: Sequence[Doc], tagger: Tagger | None) -> Iterator[None]:
    """Inside the block, the Docs that lack tags have the tagger's. Afterwards, they are as before.
    The few tags that such a Doc does have stay, as corrections."""
    untagged = [] if tagger is None else [doc for doc in docs if lacks_tags(doc)]
    if tagger is None or not untagged:
        yield
        return
    before: list[tuple[Doc, Any, dict]] = [
        (doc, doc.to_array(_TAGS), dict(doc.user_data)) for doc in untagged
    ]
    try:
        tagger._gate.read(lambda: tagger.set_annotations(untagged, tagger.predict(untagged)))
        for doc, tags, _ in before:
            if tags.any():
                corrected: Any = numpy.where(tags, tags, doc.to_array(_TAGS))
                doc.from_array(_TAGS, corrected)
        yield
    finally:
        for doc, tags, user_data in before:
            doc.from_array(_TAGS, tags)
            doc.user_data.clear()
            doc.user_data.update(user_data)


def lacks_tags(doc: Doc) -> bool:
    if _PACKED_TAGS in doc.user_data:
        return False
    if any(isinstance(key, tuple) and _is_distribution(key) for key in doc.user_data):
        return False
    return not doc.to_array([TAG, POS, IS_SPACE]).any(axis=1).all()


def _is_distribution(key: tuple) -> bool:
    return len(key) == 4 and any(name in str(key[1]) for name in _DISTRIBUTIONS)


def describe(tagger: Tagger, folder: Path | None) -> dict[str, Any]:
    """What a parser that is saved in `folder`, or as bytes, must hold to find its tagger again.
    That includes the weights, unless they have just been saved beside it."""
    content = tagger.to_bytes()
    fingerprint = storage.fingerprint(content)
    is_beside = folder is not None and storage.find_beside(folder, fingerprint) is not None
    return {
        "fingerprint": fingerprint,
        "settings": {name: tagger.cfg[name] for name in sorted(tagger.adjustable)},
        "content": None if is_beside else content,
    }


def find(
    saved: dict[str, Any], vocab: Vocab, nlp: Language | None, folder: Path | None
) -> Tagger | None:
    """The tagger that `describe` described: the pipeline's own if it has been loaded, or else a
    new one. None if somebody has deleted its folder."""
    for _, pipe in nlp.components if nlp else ():
        if isinstance(pipe, Tagger) and pipe.loaded_from == saved["fingerprint"]:
            return pipe
    block: Any = TAGGER_DEFAULTS["model"]
    model = registry.resolve({"model": block})["model"]
    tagger = Tagger(vocab, model, "tagger", scorer=None)
    tagger.configure(**saved["settings"])
    if saved["content"] is not None:
        tagger.from_bytes(saved["content"])
    elif folder and (file := storage.find_beside(folder, saved["fingerprint"])):
        tagger.from_disk(file.parent)
    else:
        return None
    return tagger
