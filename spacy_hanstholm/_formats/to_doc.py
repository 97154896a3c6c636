"""From Sentences to a Doc."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import accumulate, chain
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

from .._heads import ROOT_HEAD
from .._namespaces.stored import (
    NAMESPACES_KEY,
    ROOT_LABEL_KEY,
    Row,
    doc_key,
    file_tables,
    get_file_constraints,
    set_file_constraints,
    set_file_namespaces,
)
from .hanstholm import morphology_features, plain_features
from .sentence import Sentence
from .trees import check_tree

TAG_NAMESPACES = ("p", "x", "m")
CUT_KEY = doc_key("cut")
"""For a piece of a long paragraph: whether the paragraph goes on before it, and after it."""

_T = TypeVar("_T")
_ANNOTATION = [TAG, POS, MORPH, LEMMA, ENT_IOB, ENT_TYPE, ENT_KB_ID, ENT_ID]
_COPIED = [ORTH, SPACY, SENT_START, *_ANNOTATION]
_KEY_VALUE_PAIRS = re.compile(r"[^=|]+=[^=|]+(?:\|[^=|]+=[^=|]+)*")


def make_reference(vocab: Vocab, sentences: Sequence[Sentence]) -> Doc:
    """One Doc with all the annotation of the sentences.

    A root's label is "ROOT", and the file's own goes to `doc.user_data[ROOT_LABEL_KEY]`. A word
    without a head is its own head and has no label. The sentence boundaries are those of the
    file, also where a sentence has several roots.
    """
    doc = make_input(vocab, sentences, boundaries=False)
    offsets: list[int] = []
    labels: list[str] = []
    root_labels: Counter[str] = Counter()
    for sentence in sentences:
        check_tree(sentence)
        for i, (head, label) in enumerate(zip(sentence.heads, sentence.labels)):
            if head == ROOT_HEAD:
                root_labels[label] += 1
            offsets.append(0 if head is None or head == ROOT_HEAD else head - i)
            labels.append("" if head is None else "ROOT" if head == ROOT_HEAD else label)
    heads = np.array(offsets, dtype=np.int64)
    _write(doc, {HEAD: heads, DEP: _hashes(vocab, labels)})
    # After the tree, because setting that replaces the boundaries by its own.
    set_boundaries(doc, [len(sentence) for sentence in sentences])
    del root_labels[""]
    if root_labels:
        user_data(doc)[ROOT_LABEL_KEY] = root_labels.most_common(1)[0][0]
    return doc


def make_input(
    vocab: Vocab, sentences: Sequence[Sentence], *, tags: bool = True, boundaries: bool = True
) -> Doc:
    """One Doc for a pipeline to parse: words, spaces, namespaces and constraints, but no tree.

    `tags` adds the tags, morphology and lemmas, and the namespaces `p`, `x` and `m`.
    `boundaries` presets `is_sent_start` on every token.
    """
    spaces = [space for sentence in sentences for space in sentence.spaces]
    spaces[-1:] = [False] * bool(spaces)
    doc = Doc(vocab, words=_column(sentences, "forms"), spaces=spaces)
    namespaces = _join_namespaces(sentences)
    if tags:
        namespaces = _set_tags(doc, sentences, from_namespaces=bool(namespaces)) | namespaces
    else:
        namespaces = _without_tags(namespaces)
    if namespaces:
        set_file_namespaces(doc, namespaces)
    _set_constraints(doc, sentences)
    if boundaries:
        set_boundaries(doc, [len(sentence) for sentence in sentences])
    return doc


def copy_as_input(reference: Doc, *, tags: bool = True, boundaries: bool = True) -> Doc:
    """What `make_input` gives, from a Doc. Here `tags` also keeps entities and user data."""
    orths, spaces, starts, *annotation = reference.to_array(_COPIED).T
    # Given as ids, the words need no hashing.
    doc = Doc(reference.vocab, words=orths.tolist(), spaces=spaces.astype(bool).tolist())
    columns = dict(zip(_ANNOTATION, annotation)) if tags else {}
    if boundaries and np.count_nonzero(starts[1:]):
        columns[SENT_START] = np.where(starts == 1, 1, -1)
    _write(doc, columns)
    if tags:
        doc.user_data.update(reference.user_data)
        user_data(doc).pop(ROOT_LABEL_KEY, None)
    else:
        if tables := _without_tags(file_tables(reference)):
            user_data(doc)[NAMESPACES_KEY] = tables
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
    kept = [attr for attr, values in columns.items() if HEAD in columns or np.count_nonzero(values)]
    if kept and len(doc):
        array = np.empty((len(doc), len(kept)), dtype=np.uint64)
        for i, attr in enumerate(kept):
            array[:, i] = columns[attr]
        doc.from_array(kept, array)  # type: ignore[arg-type]


def _column(sentences: Sequence[Sentence], name: str) -> list[str]:
    return list(chain.from_iterable(getattr(sentence, name) for sentence in sentences))


def _hashes(vocab: Vocab, values: list[str]) -> np.ndarray:
    return np.array(list(map(vocab.strings.add, values)), dtype=np.uint64)


def _set_tags(
    doc: Doc, sentences: Sequence[Sentence], *, from_namespaces: bool
) -> dict[str, list[Row]]:
    """Set what spaCy's attributes can hold, and return the rest as namespaces."""
    upos, feats = _column(sentences, "upos"), _column(sentences, "feats")
    columns = {
        TAG: _hashes(doc.vocab, _column(sentences, "xpos")),
        LEMMA: _hashes(doc.vocab, _column(sentences, "lemmas")),
        POS: np.array([POS_IDS.get(tag, 0) for tag in upos], dtype=np.uint64),
    }
    namespaces = {}
    if not POS_IDS.keys() >= set(upos):
        namespaces["p"] = plain_features(upos)
    if not all(_KEY_VALUE_PAIRS.fullmatch(bundle) for bundle in set(feats) if bundle):
        namespaces["m"] = morphology_features(feats)
    elif any(feats) or (any(upos) and not from_namespaces):
        # Beside a tag, an empty FEATS means no features, rather than unknown ones.
        keys = {bundle: doc.vocab.morphology.add(bundle or "_") for bundle in set(feats)}
        columns[MORPH] = np.array([keys[bundle] for bundle in feats], dtype=np.uint64)
    _write(doc, columns)
    return namespaces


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
        start += len(sentence)
    if arcs or spans:
        set_file_constraints(doc, arcs, spans)
