"""Puts a pipeline together from installed weights. No saved pipeline is shipped."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy
import srsly
from spacy.language import Language
from spacy.util import dict_to_dot, get_lang_class, load_config, load_config_from_str, load_meta
from spacy.vectors import Vectors  # type: ignore[import-not-found]
from spacy.vocab import Vocab, create_vocab

from ..._collector import collector_paused
from ..._errors import HanstholmError
from ..parser import Parser
from ..tagger import Tagger
from .manifest import KEY, OWN_META, SYNTAX_KINDS, Manifest

_NORMS = "lexeme_norm"
_TAGGER = "hanstholm_tagger"
Names = str | Iterable[str]


def load(
    *,
    vocab: Vocab | bool = True,
    disable: Names = (),
    enable: Names = (),
    exclude: Names = (),
    config: Mapping[str, Any] | None = None,
) -> Language:
    """This package's pipeline, with the arguments of `spacy.load`. See `docs/pipeline.md`."""
    return load_package(
        OWN_META, vocab=vocab, disable=disable, enable=enable, exclude=exclude, config=config
    )


@collector_paused()
def load_package(
    meta_file: Path,
    *,
    vocab: Vocab | bool = True,
    disable: Names = (),
    enable: Names = (),
    exclude: Names = (),
    config: Mapping[str, Any] | None = None,
) -> Language:
    """The whole pipeline that a package's manifest describes. Installed packages of weights
    import this function, so it keeps its name and its place."""
    lists = {"disable": disable, "enable": enable, "exclude": exclude}
    names = {key: [n] if isinstance(n, str) else list(n) for key, n in lists.items()}
    meta, folder = load_meta(meta_file), meta_file.parent
    files = {key: folder / path for key, path in meta.pop(KEY).items() if isinstance(path, str)}
    vocab = _vocab(vocab, names["exclude"], meta, files)
    sections = load_config(files["config"])
    blocks = sections["components"]
    for name, block in blocks.items():
        if block.get("tagger") in names["exclude"]:  # Its placeholder must then do the work.
            blocks[name] = blocks[block["tagger"]]
    nlp = _assemble(meta["lang"], sections, config or {}, vocab=vocab, meta=meta, **names)
    nlp._path = folder  # type: ignore[assignment]
    pipes = dict(nlp.components)
    if isinstance(parser := pipes.get("parser"), Parser):
        taggers = [
            name for name in sections["nlp"]["pipeline"] if blocks[name]["factory"] == _TAGGER
        ]
        tagger = next((pipes[name] for name in taggers if name in pipes), None)
        tagger = tagger or _tagger_apart(nlp, taggers[0], sections, config or {})
        parser._borrow_tags_from(tagger if isinstance(tagger, Tagger) else None)
    return nlp


def from_weights(weights: Manifest, ner: bool) -> Language:
    """One set's components alone, without norms or vectors, as the commands use it."""
    kinds = [kind for kind in weights.files if kind in SYNTAX_KINDS or (ner and kind == "ner")]
    tokenizer = load_config(weights.folder / weights.meta[KEY]["config"])["nlp"]["tokenizer"]
    blocks = {kind: {"factory": f"hanstholm_{kind}", "weights": weights.name} for kind in kinds}
    nlp = {"lang": weights.lang, "pipeline": kinds, "tokenizer": tokenizer}
    return _assemble(weights.lang, {"nlp": nlp, "components": blocks}, {})


def _assemble(lang: str, sections: Any, overrides: Mapping[str, Any], **options: Any) -> Language:
    config = _config(lang, sections, overrides)
    return get_lang_class(lang).from_config(config, auto_fill=False, **options)


def _config(lang: str, sections: Any, overrides: Mapping[str, Any]) -> Any:
    whole = get_lang_class(lang).default_config.merge(sections)
    if not overrides:
        return whole
    dotted = dict_to_dot(dict(overrides), for_overrides=True)
    return load_config_from_str(whole.to_str(interpolate=False), overrides=dotted)


def _tagger_apart(nlp: Language, name: str, sections: Any, overrides: Mapping[str, Any]) -> Any:
    """The excluded tagger, for the parser alone."""
    block = dict(_config(str(nlp.lang), sections, overrides).interpolate()["components"][name])
    return nlp.create_pipe(block.pop("factory"), name, config=block)


def _vocab(
    given: Vocab | bool, exclude: list[str], meta: dict[str, Any], files: dict[str, Path]
) -> Vocab:
    """A vocab that is given keeps the norms and the vectors that it has."""
    lang = meta["lang"]
    vocab = create_vocab(lang, get_lang_class(lang).Defaults) if given is True else given
    if not isinstance(vocab, Vocab):
        raise HanstholmError(f"`vocab` must be a Vocab or True, not {given!r:.60}.")
    lacks_norms = {"vocab", "lookups"}.isdisjoint(exclude) and _NORMS not in vocab.lookups
    lacks_vectors = {"vocab", "vectors"}.isdisjoint(exclude) and not vocab.vectors_length
    if adds_norms := lacks_norms and "norms" in files:
        vocab.lookups.add_table(_NORMS, srsly.read_json(files["norms"]))
    if adds_vectors := lacks_vectors and "vectors" in files:
        vocab.vectors = _vectors(vocab, files["vectors"], meta["vectors"]["name"])
    if adds_norms or adds_vectors:
        # Loading nothing has a vocab read its table of norms, and describe its words anew.
        vocab.from_bytes(srsly.msgpack_dumps({}))
    return vocab


def _vectors(vocab: Vocab, file: Path, name: str) -> Vectors:
    """`languages/en/make_vectors.py` writes such a file."""
    saved = srsly.msgpack_loads(file.read_bytes())
    table = saved["table"].astype(numpy.float32)
    vectors = Vectors(data=table, name=name)
    add = vocab.strings.add
    keys = [add(word, allow_transient=False) for word in saved["words"]]  # type: ignore[call-arg]
    vectors.key2row = dict(zip(keys, saved["rows"]))
    vectors._sync_unset()
    return vectors
