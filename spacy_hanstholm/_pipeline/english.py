"""`spacy.load("spacy_hanstholm")`: the whole English pipeline, put together from `pretrained/`."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy
import srsly
from spacy.lang.en import English
from spacy.language import Language
from spacy.util import dict_to_dot, load_config, load_config_from_str, load_meta
from spacy.vectors import Vectors  # type: ignore[import-not-found]
from spacy.vocab import Vocab, create_vocab

from .. import pretrained
from .._collector import collector_paused
from .._errors import HanstholmError
from .credit import META_FILE
from .parser import Parser
from .tagger import Tagger

_FOLDER = Path(pretrained.__file__).parent
VECTORS_FILE = _FOLDER / "vectors.bin"
_NORMS = "lexeme_norm"

Names = str | Iterable[str]


@collector_paused()
def load(
    *,
    vocab: Vocab | bool = True,
    disable: Names = (),
    enable: Names = (),
    exclude: Names = (),
    config: Mapping[str, Any] | None = None,
) -> Language:
    """The English pipeline, with the arguments of `spacy.load`. See `docs/pipeline.md`."""
    disable, enable, exclude = (
        [n] if isinstance(n, str) else list(n) for n in (disable, enable, exclude)
    )
    meta, settings = load_meta(META_FILE), _config(config or {})
    nlp = English.from_config(
        settings,
        vocab=_vocab(vocab, exclude, meta["vectors"]["name"]),
        disable=disable,
        enable=enable,
        exclude=exclude,
        meta=meta,
        auto_fill=False,
    )
    nlp._path = META_FILE.parent  # type: ignore[assignment]
    pipes = dict(nlp.components)
    if isinstance(parser := pipes.get("parser"), Parser):
        tagger = pipes.get("tagger") or _tagger_apart(nlp, settings)
        parser._borrow_tags_from(tagger if isinstance(tagger, Tagger) else None)
    return nlp


def _config(overrides: Mapping[str, Any]) -> Any:
    whole = English.default_config.merge(load_config(_FOLDER / "pipeline.cfg"))
    if not overrides:
        return whole
    dotted = dict_to_dot(dict(overrides), for_overrides=True)
    return load_config_from_str(whole.to_str(interpolate=False), overrides=dotted)


def _tagger_apart(nlp: Language, settings: Any) -> Any:
    """The excluded tagger, for the parser alone."""
    block = dict(settings.interpolate()["components"]["tagger"])
    tagger = nlp.create_pipe(block.pop("factory"), "tagger", config=block)
    return tagger


def _vocab(given: Vocab | bool, exclude: list[str], vectors_name: str) -> Vocab:
    """A vocab that is given keeps the norms and the vectors that it has."""
    vocab = create_vocab("en", English.Defaults) if given is True else given
    if not isinstance(vocab, Vocab):
        raise HanstholmError(f"`vocab` must be a Vocab or True, not {given!r:.60}.")
    adds_norms = {"vocab", "lookups"}.isdisjoint(exclude) and _NORMS not in vocab.lookups
    adds_vectors = {"vocab", "vectors"}.isdisjoint(exclude) and not vocab.vectors_length
    if adds_norms:
        vocab.lookups.add_table(_NORMS, srsly.read_json(_FOLDER / "norms.json"))
    if adds_vectors:
        vocab.vectors = _vectors(vocab, vectors_name)
    if adds_norms or adds_vectors:
        # Loading nothing has a vocab read its table of norms, and describe its words anew.
        vocab.from_bytes(srsly.msgpack_dumps({}))
    return vocab


def _vectors(vocab: Vocab, name: str) -> Vectors:
    """`scripts/make_vectors.py` writes the file."""
    saved = srsly.msgpack_loads(VECTORS_FILE.read_bytes())
    table = saved["table"].astype(numpy.float32)
    vectors = Vectors(data=table, name=name)
    add = vocab.strings.add
    keys = [add(word, allow_transient=False) for word in saved["words"]]  # type: ignore[call-arg]
    vectors.key2row = dict(zip(keys, saved["rows"]))
    vectors._sync_unset()
    return vectors
