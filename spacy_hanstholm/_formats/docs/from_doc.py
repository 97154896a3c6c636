"""From a Doc to Sentences."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np
from spacy.attrs import LEMMA, MORPH, POS, TAG
from spacy.tokens import Doc, Span, Token

from ..._errors import HanstholmError
from ..._extensions.entity_probs import ENT_PROB
from ..._extensions.probs import HEAD_PROB
from ..._extensions.stored import Row, get_file_constraints, get_file_namespaces, get_root_label
from ..._heads import ROOT_HEAD
from ..._multiword.contractions import find_contractions, set_contractions
from ..._rows.doc_array import doc_array
from ..._rows.sentence import Sentence, without_head_prob
from ..conll.writer import sort_features
from ..entities.misc import with_tags
from ..files.messages import shorten
from ..hanstholm import as_feats, best_feature
from ..records.record import RECORD_KEY
from .arrays import DocColumns
from .detached_marks import with_marks_detached
from .to_doc import CONTINUES_KEY, user_data

_COLUMNS = {"lemmas": LEMMA, "upos": POS, "xpos": TAG, "feats": MORPH}
_EMPTY_NODE = re.compile(r"[0-9]+\.")
_RANK = re.compile(r"# rank = [0-9]+\n# score = \S+")


def doc_to_sentences(
    doc: Doc,
    *,
    root_label: str | None = None,
    namespaces: Mapping[str, list[Row]] | None = None,
    confidence: bool = False,
    contractions: bool = False,
) -> list[Sentence]:
    """The sentences of a Doc, without its blank tokens. The first starts a paragraph.

    Roots get `root_label`, else the label that the Doc has from a file or a parser, else "root".
    `namespaces` has a row for each token of the Doc, such as a tagger's distributions, and
    adds to or replaces the namespaces that the Doc has from a file. `confidence` fills in
    `head_probs` and `entity_probs`. `contractions` notes what CoNLL-U needs to write the
    treebank's words in place of the tokenizer's tokens.
    """
    probs = _token_probs(doc) if confidence else []
    if contractions and not namespaces and (detached := with_marks_detached(doc)):
        doc, probs = detached.doc, probs and [probs[i] for i in detached.owners]
    array = doc_array(doc)
    columns = DocColumns(array, doc.vocab.strings)
    if (token := columns.leave_out_whitespace()) is not None:
        raise HanstholmError(f"Token {token} of '{shorten(doc.text)}' is in a cycle of heads.")
    root_label = _root_label(doc, root_label)
    groups = columns.sentences()
    if not groups:
        return []
    # No arc leaves one of these groups, so each can be read.
    sentences = [Sentence(*columns.read(members, root_label)) for members in groups]  # type: ignore[misc]
    continues_before, continues_after = user_data(doc).get(CONTINUES_KEY, (False, False))
    sentences[0].starts_paragraph = not continues_before
    if groups[0][0]:
        sentences[0].spaces_before = columns.whitespace_from(0)
    if record := user_data(doc).get(RECORD_KEY):
        name = " ".join(record[0].split())
        sentences[0].comments = [f"# newdoc id = {name}" if name else "# newdoc", "# newpar"]
    if continues_after and groups[-1][-1] == len(doc) - 1:
        sentences[-1].spaces[-1] = bool(doc[-1].whitespace_)
    if all_namespaces := {**get_file_namespaces(doc), **(namespaces or {})}:
        for sentence, members in zip(sentences, groups):
            _add_namespaces(sentence, members, all_namespaces)
    arcs, spans = get_file_constraints(doc)
    if arcs or spans:
        _add_constraints(sentences, groups, sorted(arcs), sorted(spans))
    if confidence:
        for sentence, members in zip(sentences, groups):
            _set_probs(sentence, [probs[i] for i in members])
    if contractions and (changes := find_contractions(doc, array)):
        for sentence, members in zip(sentences, groups):
            if not changes.keys().isdisjoint(members):
                set_contractions(
                    sentence, {k: changes[i] for k, i in enumerate(members) if i in changes}
                )
    return sentences


def parsed_sentences(
    doc: Doc,
    originals: Sequence[Sentence],
    *,
    root_label: str | None = None,
    columns: Collection[str] = (),
    namespaces: Mapping[str, list[Row]] | None = None,
    confidence: bool = False,
    contractions: bool = False,
    tree: bool = True,
) -> list[Sentence]:
    """The sentences that a Doc was made from, with the tree that the Doc has now, if `tree`.

    `columns` names what else was predicted, among "lemmas", "upos", "xpos" and "feats"; the
    rest stays as it was read, unless it describes the old tree. Entities are the Doc's, if it has
    any annotation of them. With no `originals`, as for raw text, this is `doc_to_sentences`, and
    only then do `contractions` count.
    """
    if not originals:
        return doc_to_sentences(
            doc,
            root_label=root_label,
            namespaces=namespaces,
            confidence=confidence,
            contractions=contractions,
        )
    if len(doc) != sum(map(len, originals)):
        raise _changed(originals[0], "split or merged its words")
    doc_columns = DocColumns(doc_array(doc), doc.vocab.strings)
    root_label = _root_label(doc, root_label)
    probs = _token_probs(doc) if confidence else []
    sentences = []
    end = 0
    for original in originals:
        start, end = end, end + len(original)
        fields = doc_columns.read(range(start, end), root_label)
        if fields is None:
            raise _changed(original, "joined it to another sentence")
        parsed = Sentence(*fields)
        sentence = replace(
            original,
            namespaces=original.namespaces
            | {name: rows[start:end] for name, rows in (namespaces or {}).items()},
        )
        for name in columns:
            setattr(sentence, name, getattr(parsed, name))
        if "feats" in columns:
            sentence.feats = list(map(sort_features, sentence.feats))
        if tree:
            sentence.heads, sentence.labels = parsed.heads, parsed.labels
            sentence.original = original
            _forget_old_tree(sentence)
        if parsed.entities and parsed.entities != original.entities:
            sentence.entities = parsed.entities
            if sentence.from_conll:
                sentence.misc = with_tags(sentence.misc, parsed.entities)
        if confidence:
            _set_probs(sentence, probs[start:end])
        sentences.append(sentence)
    return sentences


def annotated_columns(doc: Doc) -> list[str]:
    """Those of the `columns` of `parsed_sentences` that some token has a value for."""
    columns = doc.to_array(list(_COLUMNS.values())).T
    return [name for name, values in zip(_COLUMNS, columns) if np.count_nonzero(values)]


def _root_label(doc: Doc, root_label: str | None) -> str:
    return root_label or get_root_label(doc) or "root"


def head_probs(doc: Doc) -> list[float | None]:
    has_probs = Token.has_extension(HEAD_PROB)
    return [token._.head_prob for token in doc] if has_probs else [None] * len(doc)


def entity_probs(doc: Doc) -> list[float | None]:
    """For each of `doc.ents`. One that a rule has found has none."""
    return [span._.ent_prob if Span.has_extension(ENT_PROB) else None for span in doc.ents]


def _token_probs(doc: Doc) -> list[tuple[float | None, float | None]]:
    """That of each token's head, and that of its entity."""
    of_entity = {t.i: prob for span, prob in zip(doc.ents, entity_probs(doc)) for t in span}
    return [(prob, of_entity.get(i)) for i, prob in enumerate(head_probs(doc))]


def _set_probs(sentence: Sentence, probs: list[tuple[float | None, float | None]]) -> None:
    if any(of_head is not None for of_head, _ in probs) or not sentence.entities:
        sentence.head_probs = [of_head or 0.0 for of_head, _ in probs]
    pairs = zip(probs, sentence.entities)
    sentence.entity_probs = [prob for (_, prob), tag in pairs if tag.startswith("B-")]


def _forget_old_tree(sentence: Sentence) -> None:
    """Drop what would contradict a new tree: enhanced dependencies, probabilities and ranks."""
    # Where CoNLL-U has DEPS and MISC, CoNLL-X has a projective head and its label.
    sentence.misc = [
        "" if deps.isdigit() and "=" not in misc else without_head_prob(misc)
        for deps, misc in zip(sentence.enhanced, sentence.misc)
    ]
    sentence.enhanced = []
    sentence.other_lines = {
        place: [line for line in lines if not _EMPTY_NODE.match(line)]
        for place, lines in sentence.other_lines.items()
    }
    if _RANK.fullmatch("\n".join(sentence.comments[-2:])):
        sentence.comments = sentence.comments[:-2]


def _add_namespaces(
    sentence: Sentence, members: list[int], namespaces: Mapping[str, list[Row]]
) -> None:
    sentence.namespaces = {name: [rows[i] for i in members] for name, rows in namespaces.items()}
    # Bring back the tags and features that a Doc can hold only as namespaces.
    if rows := sentence.namespaces.get("p"):
        sentence.upos = [tag or best_feature(row) for tag, row in zip(sentence.upos, rows)]
    if rows := sentence.namespaces.get("m"):
        sentence.feats = [feats or as_feats(row) for feats, row in zip(sentence.feats, rows)]


def _add_constraints(
    sentences: list[Sentence],
    groups: list[list[int]],
    arcs: list[tuple[int, int]],
    spans: list[tuple[int, int]],
) -> None:
    for sentence, members in zip(sentences, groups):
        sentence.required_arcs = [
            (ROOT_HEAD if head == word else head, word) for head, word in _within(arcs, members)
        ]
        sentence.required_spans = _within(spans, members)


def _within(pairs: list[tuple[int, int]], members: list[int]) -> list[tuple[int, int]]:
    """Those of the sorted pairs that lie in a sentence, as positions in it."""
    start = bisect_left(pairs, members[0], key=lambda pair: pair[0])
    end = bisect_right(pairs, members[-1], key=lambda pair: pair[0])
    position = {i: k for k, i in enumerate(members)} if start < end else {}
    return [(position[a], position[b]) for a, b in pairs[start:end] if {a, b} <= position.keys()]


def _changed(sentence: Sentence, change: str) -> HanstholmError:
    return HanstholmError(
        f"{sentence.source}: cannot write back '{shorten(sentence.text)}', because the pipeline "
        f"{change}. Disable the component that does so, or give it raw text."
    )
