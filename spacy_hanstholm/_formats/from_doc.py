"""From a Doc to Sentences."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from spacy.attrs import DEP, HEAD, LEMMA, MORPH, ORTH, POS, SENT_START, SPACY, TAG
from spacy.tokens import Doc

from .._errors import HanstholmError
from .._heads import ROOT_HEAD, find_fault
from .._namespaces.stored import ROOT_LABEL_KEY, Row, get_file_constraints, get_file_namespaces
from .conll import sort_features
from .hanstholm import as_feats, best_feature
from .messages import shorten
from .sentence import Sentence
from .to_doc import user_data

_COLUMNS = {"lemmas": LEMMA, "upos": POS, "xpos": TAG, "feats": MORPH}


def doc_to_sentences(
    doc: Doc,
    *,
    root_label: str | None = None,
    namespaces: Mapping[str, list[Row]] | None = None,
    confidence: bool = False,
) -> list[Sentence]:
    """The sentences of a Doc, without its whitespace tokens. The first starts a paragraph.

    Roots get `root_label`, else the label of the file that the Doc came from, else "root".
    `namespaces` has a row for each token of the Doc, such as a tagger's distributions, and
    adds to or replaces the namespaces that the Doc has from a file.
    """
    forms = _strings(doc, ORTH)
    is_word = [not form.isspace() for form in forms]
    words = [i for i, keep in enumerate(is_word) if keep]
    heads, labels = _tree(doc, root_label)
    if len(words) < len(doc):
        heads = _bypass_whitespace(doc, heads, is_word)
        for i in words:
            if heads[i] == ROOT_HEAD:
                labels[i] = _root_label(doc, root_label)
    columns = {name: _strings(doc, attr) for name, attr in _COLUMNS.items()}
    columns |= {"forms": forms, "labels": labels}
    # Whitespace tokens are spaces too, and so is the end of a paragraph.
    spaces = [bool(space) for space in doc.to_array(SPACY).tolist()]
    spaces = [space or not word for space, word in zip(spaces, [*is_word[1:], False])]
    all_namespaces = {**get_file_namespaces(doc), **(namespaces or {})}
    arcs, spans = (sorted(pairs) for pairs in get_file_constraints(doc))

    sentences: list[Sentence] = []
    for members in _split(doc, words, heads):
        position: dict[int | None, int] = {i: k for k, i in enumerate(members)}
        position[ROOT_HEAD] = ROOT_HEAD
        cells = {name: [column[i] for i in members] for name, column in columns.items()}
        sentence = Sentence(
            cells["forms"],
            cells["lemmas"],
            cells["upos"],
            cells["xpos"],
            ["" if bundle == "_" else bundle for bundle in cells["feats"]],
            [position.get(heads[i]) for i in members],
            cells["labels"],
            [spaces[i] for i in members],
            starts_paragraph=not sentences,
        )
        for name, rows in all_namespaces.items():
            sentence.namespaces[name] = [rows[i] for i in members]
        _fill_tags(sentence)
        if confidence:
            sentence.head_probs = [doc[i]._.head_prob or 0.0 for i in members]
        sentence.required_arcs = [
            (ROOT_HEAD if head == word else head, word) for head, word in _within(arcs, members)
        ]
        sentence.required_spans = _within(spans, members)
        sentences.append(sentence)
    return sentences


def parsed_sentences(
    doc: Doc,
    originals: Sequence[Sentence],
    *,
    root_label: str | None = None,
    columns: Collection[str] = (),
    namespaces: Mapping[str, list[Row]] | None = None,
    confidence: bool = False,
) -> list[Sentence]:
    """The sentences that a Doc was made from, with the tree that the Doc has now.

    `columns` names what else was predicted, among "lemmas", "upos", "xpos" and "feats"; the
    rest stays as it was read. With no `originals`, as for raw text, this is `doc_to_sentences`.
    """
    if not originals:
        return doc_to_sentences(
            doc, root_label=root_label, namespaces=namespaces, confidence=confidence
        )
    if len(doc) != sum(map(len, originals)):
        raise _changed(originals[0], "split or merged its words")
    heads, labels = _tree(doc, root_label)
    predicted = {name: _strings(doc, _COLUMNS[name]) for name in columns}
    sentences = []
    end = 0
    for original in originals:
        start, end = end, end + len(original)
        if any(h is not None and h != ROOT_HEAD and not start <= h < end for h in heads[start:end]):
            raise _changed(original, "joined it to another sentence")
        sentence = replace(
            original,
            heads=[h if h is None or h == ROOT_HEAD else h - start for h in heads[start:end]],
            labels=labels[start:end],
            namespaces=original.namespaces
            | {name: rows[start:end] for name, rows in (namespaces or {}).items()},
            original=original,
        )
        for name, column in predicted.items():
            setattr(sentence, name, column[start:end])
        if confidence:
            sentence.head_probs = [token._.head_prob or 0.0 for token in doc[start:end]]
        if "feats" in predicted:
            sentence.feats = ["" if cell == "_" else sort_features(cell) for cell in sentence.feats]
        sentences.append(sentence)
    return sentences


def annotated_columns(doc: Doc) -> list[str]:
    """Those of the `columns` of `parsed_sentences` that some token has a value for."""
    columns = doc.to_array(list(_COLUMNS.values())).T
    return [name for name, values in zip(_COLUMNS, columns) if np.count_nonzero(values)]


def _fill_tags(sentence: Sentence) -> None:
    """Bring back the tags and features that a Doc can hold only as namespaces."""
    if rows := sentence.namespaces.get("p"):
        sentence.upos = [tag or best_feature(row) for tag, row in zip(sentence.upos, rows)]
    if rows := sentence.namespaces.get("m"):
        sentence.feats = [feats or as_feats(row) for feats, row in zip(sentence.feats, rows)]


def _changed(sentence: Sentence, change: str) -> HanstholmError:
    return HanstholmError(
        f"{sentence.source}: cannot write back '{shorten(sentence.text)}', because the pipeline "
        f"{change}. Disable the component that does so, or give it raw text."
    )


def _strings(doc: Doc, attr: int) -> list[str]:
    strings = doc.vocab.strings
    return [strings[key] for key in doc.to_array(attr).tolist()]


def _root_label(doc: Doc, root_label: str | None) -> str:
    return root_label or user_data(doc).get(ROOT_LABEL_KEY) or "root"


def _tree(doc: Doc, root_label: str | None) -> tuple[list[int | None], list[str]]:
    """Each token's head as an index into the Doc, and its label as a file has it."""
    labels = _strings(doc, DEP)
    offsets = doc.to_array(HEAD).view(np.int64).tolist()
    heads = [
        i + offset if offset else ROOT_HEAD if label else None
        for i, (offset, label) in enumerate(zip(offsets, labels))
    ]
    root_label = _root_label(doc, root_label)
    return heads, [root_label if head == ROOT_HEAD else label for head, label in zip(heads, labels)]


def _bypass_whitespace(doc: Doc, heads: list[int | None], is_word: list[bool]) -> list[int | None]:
    """Hang a word that depends on whitespace, as other parsers allow, on the word above it."""
    if fault := find_fault(heads):
        raise HanstholmError(f"Token {fault[0]} of '{shorten(doc.text)}' {fault[1]}.")
    result = []
    for head in heads:
        while head is not None and head != ROOT_HEAD and not is_word[head]:
            head = heads[head]
        result.append(head)
    return result


def _split(doc: Doc, words: list[int], heads: list[int | None]) -> Iterator[list[int]]:
    """The words of each sentence. A boundary that an arc crosses does not count."""
    sentence_of = np.cumsum(doc.to_array(SENT_START) == 1).tolist()
    furthest = list(range(len(doc)))
    for i in words:
        head = heads[i]
        if head is not None and head != ROOT_HEAD:
            left, right = min(i, head), max(i, head)
            furthest[left] = max(furthest[left], right)
    members: list[int] = []
    reach = -1
    for i in words:
        if members and i > reach and sentence_of[i] != sentence_of[members[-1]]:
            yield members
            members = []
        members.append(i)
        reach = max(reach, furthest[i])
    if members:
        yield members


def _within(pairs: list[tuple[int, int]], members: list[int]) -> list[tuple[int, int]]:
    """Those of the sorted pairs that lie in a sentence, as positions in it."""
    start = bisect_left(pairs, members[0], key=lambda pair: pair[0])
    end = bisect_right(pairs, members[-1], key=lambda pair: pair[0])
    position = {i: k for k, i in enumerate(members)} if start < end else {}
    return [(position[a], position[b]) for a, b in pairs[start:end] if {a, b} <= position.keys()]
