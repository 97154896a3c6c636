"""From Sentences to a Doc."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from itertools import accumulate
from typing import Any, TypeVar

import numpy as np
from spacy.attrs import (
    DEP,
    ENT_ID,
    ENT_IOB,
    ENT_KB_ID,
    ENT_TYPE,
    HEAD,
    LEMMA,
    MORPH,
    ORTH,
    POS,
    SENT_START,
    SPACY,
    TAG,
)
from spacy.parts_of_speech import IDS as POS_IDS
from spacy.tokens import Doc
from spacy.vocab import Vocab

from ..._extensions.stored import (
    NAMESPACES_KEY,
    ROOT_LABEL_KEY,
    Row,
    doc_key,
    file_tables,
    get_file_constraints,
    set_file_constraints,
    set_file_namespaces,
)
from ..._heads import ROOT_HEAD
from ..._rows.sentence import Sentence
from ..hanstholm import morphology_features, plain_features
from ..records.record import RECORD_KEY
from .arrays import add_arcs, fill_ids
from .trees import check_tree

TAG_NAMESPACES = ("p", "x", "m")
CONTINUES_KEY = doc_key("cut")
"""For a part of a long paragraph: whether the paragraph goes on before it, and after it."""

_T = TypeVar("_T")
_TAGS = [TAG, POS, MORPH, LEMMA]
_ENTITIES = [ENT_IOB, ENT_TYPE, ENT_KB_ID, ENT_ID]
_COPIED = [ORTH, SPACY, SENT_START, *_TAGS, *_ENTITIES]
_ENT_IOB = {"": 0, "I": 1, "O": 2, "B": 3}
_KEY_VALUE_PAIRS = re.compile(r"[^=|]+=[^=|]+(?:\|[^=|]+=[^=|]+)*")


def make_reference(vocab: Vocab, sentences: Sequence[Sentence]) -> Doc:
    """One Doc with all the annotation of the sentences.

    A root's label is "ROOT", and the file's own goes to `doc.user_data[ROOT_LABEL_KEY]`. A word
    without a head is its own head and has no label. The sentence boundaries are those of the
    file, also where a sentence has several roots.
    """
    doc, columns = _annotated(vocab, sentences, tags=True)
    columns |= _entities(vocab, sentences)
    offsets: list[int] = []
    labels: list[str] = []
    root_labels: list[str] = []
    for sentence in sentences:
        check_tree(sentence)
        add_arcs(sentence.heads, sentence.labels, offsets, labels, root_labels)
    columns[HEAD] = np.array(offsets, dtype=np.int64)
    columns[DEP] = _ids(labels, vocab.strings.add)
    _write(doc, columns)
    # After the tree, because setting that replaces the boundaries by its own.
    set_boundaries(doc, [len(sentence.forms) for sentence in sentences])
    if root_labels:
        user_data(doc)[ROOT_LABEL_KEY] = max(dict.fromkeys(root_labels), key=root_labels.count)
    return doc


def make_input(
    vocab: Vocab,
    sentences: Sequence[Sentence],
    *,
    tags: bool = True,
    boundaries: bool = True,
    entities: bool = False,
) -> Doc:
    """One Doc for a pipeline to parse: words, spaces, namespaces and constraints, but no tree.

    `tags` adds the tags, morphology and lemmas, and the namespaces `p`, `x` and `m`.
    `boundaries` presets `is_sent_start` on every token. `entities` adds those, which a recognizer
    would then keep.
    """
    doc, columns = _annotated(vocab, sentences, tags=tags)
    _write(doc, columns | _entities(vocab, sentences) if entities else columns)
    if boundaries:
        set_boundaries(doc, [len(sentence.forms) for sentence in sentences])
    return doc


def _annotated(
    vocab: Vocab, sentences: Sequence[Sentence], *, tags: bool
) -> tuple[Doc, dict[int, np.ndarray]]:
    """A Doc with its words and user data, and the attributes that are still to be written."""
    spaces = _column(sentences, "spaces")
    spaces[-1:] = [False] * bool(spaces)
    doc = Doc(vocab, words=_column(sentences, "forms"), spaces=spaces)
    namespaces = _join_namespaces(sentences)
    if tags:
        columns, others = _tags(vocab, sentences, from_namespaces=bool(namespaces))
        namespaces = others | namespaces
    else:
        columns, namespaces = {}, _without_tags(namespaces)
    if namespaces:
        set_file_namespaces(doc, namespaces)
    _set_constraints(doc, sentences)
    return doc, columns


def copy_as_input(
    reference: Doc, *, tags: bool = True, boundaries: bool = True, entities: bool | None = None
) -> Doc:
    """What `make_input` gives, from a Doc.

    Here `tags` also keeps user data, and entities unless `entities` says otherwise.
    """
    orths, spaces, starts, *annotation = reference.to_array(_COPIED).T
    # Given as ids, the words need no hashing.
    doc = Doc(reference.vocab, words=orths.tolist(), spaces=spaces.astype(bool).tolist())
    columns = dict(zip(_TAGS, annotation)) if tags else {}
    if tags if entities is None else entities:
        columns.update(zip(_ENTITIES, annotation[len(_TAGS) :]))
    if boundaries and np.count_nonzero(starts[1:]):
        columns[SENT_START] = np.where(starts == 1, 1, -1)
    _write(doc, columns)
    if tags:
        doc.user_data.update(reference.user_data)
        user_data(doc).pop(ROOT_LABEL_KEY, None)
    else:
        if tables := _without_tags(file_tables(reference)):
            user_data(doc)[NAMESPACES_KEY] = tables
        if RECORD_KEY in reference.user_data:
            user_data(doc)[RECORD_KEY] = user_data(reference)[RECORD_KEY]
        arcs, spans = get_file_constraints(reference)
        if arcs or spans:
            set_file_constraints(doc, arcs, spans)
    return doc


def set_boundaries(doc: Doc, lengths: Sequence[int]) -> None:
    """Preset `is_sent_start` on every token, for sentences of these lengths."""
    if len(doc):
        starts = np.full(len(doc), -1, dtype=np.int64)
        starts[[0, *accumulate(lengths[:-1])]] = 1
        _write(doc, {SENT_START: starts})


def user_data(doc: Doc) -> dict[Any, Any]:
    """`doc.user_data`, whose keys spaCy declares as strings although its own are tuples."""
    return doc.user_data


def _write(doc: Doc, columns: Mapping[int, np.ndarray]) -> None:
    """Set attributes of a new Doc, where each is still 0."""
    # HEAD and DEP only work together, also when one of them is all 0.
    kept = [attr for attr, ids in columns.items() if attr in (HEAD, DEP) or np.count_nonzero(ids)]
    if kept and len(doc):
        # spaCy reads it column by column, and so need not copy it.
        array = np.empty((len(kept), len(doc)), dtype=np.uint64)
        for i, attr in enumerate(kept):
            array[i] = columns[attr]
        doc.from_array(kept, array.T)  # type: ignore[arg-type]


def _column(sentences: Sequence[Sentence], name: str) -> list[Any]:
    column = []
    for sentence in sentences:
        column += getattr(sentence, name)
    return column


def _ids(values: list[str], id_of: Callable[[str], int]) -> np.ndarray:
    ids = np.empty(len(values), dtype=np.uint64)
    fill_ids(ids, values, id_of)
    return ids


def _tags(
    vocab: Vocab, sentences: Sequence[Sentence], *, from_namespaces: bool
) -> tuple[dict[int, np.ndarray], dict[str, list[Row]]]:
    """What spaCy's attributes can hold, and the rest as namespaces."""
    upos, feats = _column(sentences, "upos"), _column(sentences, "feats")
    columns = {POS: _ids(upos, lambda tag: POS_IDS.get(tag, 0))}
    for attr, name in (TAG, "xpos"), (LEMMA, "lemmas"):
        if any(values := _column(sentences, name)):
            columns[attr] = _ids(values, vocab.strings.add)
    namespaces = {}
    if not POS_IDS.keys() >= set(upos):
        namespaces["p"] = plain_features(upos)
    if not all(map(_are_key_value_pairs, set(feats))):
        namespaces["m"] = morphology_features(feats)
    elif any(feats) or (any(upos) and not from_namespaces):
        # Beside a tag, an empty FEATS means no features, rather than unknown ones.
        columns[MORPH] = _ids(feats, lambda bundle: vocab.morphology.add(_in_order(bundle)))
    return columns, namespaces


def _entities(vocab: Vocab, sentences: Sequence[Sentence]) -> dict[int, np.ndarray]:
    if not any(sentence.entities for sentence in sentences):
        return {}
    tags = [tag for sentence in sentences for tag in sentence.entities or [""] * len(sentence)]
    return {
        ENT_IOB: _ids(tags, lambda tag: _ENT_IOB[tag[:1]]),
        ENT_TYPE: _ids(tags, lambda tag: vocab.strings.add(tag[2:])),
    }


@lru_cache(1 << 14)
def _are_key_value_pairs(feats: str) -> bool:
    return not feats or bool(_KEY_VALUE_PAIRS.fullmatch(feats))


@lru_cache(1 << 14)
def _in_order(feats: str) -> str:
    """In spaCy's order, in which it finds a bundle without taking it apart."""
    return "|".join(sorted(feats.split("|"))) or "_"


def _join_namespaces(sentences: Sequence[Sentence]) -> dict[str, list[Row]]:
    if len(sentences) == 1:
        return sentences[0].namespaces
    names = dict.fromkeys(name for sentence in sentences for name in sentence.namespaces)
    return {
        name: [row for s in sentences for row in s.namespaces.get(name) or [[]] * len(s)]
        for name in names
    }


def _without_tags(namespaces: Mapping[str, _T]) -> dict[str, _T]:
    return {name: rows for name, rows in namespaces.items() if name not in TAG_NAMESPACES}


def _set_constraints(doc: Doc, sentences: Sequence[Sentence]) -> None:
    arcs: list[tuple[int, int]] = []
    spans: list[tuple[int, int]] = []
    start = 0
    for sentence in sentences:
        for head, word in sentence.required_arcs:
            arcs.append((start + (word if head == ROOT_HEAD else head), start + word))
        spans += [(start + first, start + last) for first, last in sentence.required_spans]
        start += len(sentence.forms)
    if arcs or spans:
        set_file_constraints(doc, arcs, spans)
