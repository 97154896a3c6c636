"""What a caller requires of a parse: arcs, labels and subtrees, read off the Docs."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import numpy
from spacy.tokens import Doc, Span, Token

from .._errors import HanstholmError, HanstholmWarning
from .._extensions.stored import CONSTRAINTS_KEY, Key, describe, get_file_constraints
from .._heads import ROOT_LABEL
from .._namespaces.batch import Batch
from .._search.constraints import Conflict, Required
from .._typography.spelling import is_blank
from .labels import ArcLabels

_EXTENSIONS = ("required_head", "required_dep")


def _head_key(token: Token) -> Key:
    return ("._.", "required_head", token.idx, None)


def get_required_head(token: Token) -> Token | int | None:
    stored = token.doc.user_data.get(_head_key(token))
    if stored is None:
        return None
    distance, is_token = stored
    start = token.idx + distance
    found = token.doc.char_span(start, start + 1, alignment_mode="expand") if start >= 0 else None
    if not found or found[0].idx != start:
        return None
    return found[0] if is_token else found[0].i


def set_required_head(token: Token, head: Token | int | None) -> None:
    """Kept as a distance in characters, which stays right when spaCy slices or joins Docs."""
    if head is None:
        token.doc.user_data.pop(_head_key(token), None)
    else:
        distance = token.doc[_head_index(token, head)].idx - token.idx
        token.doc.user_data[_head_key(token)] = distance, isinstance(head, Token)


def _head_index(token: Token, head: Any) -> int:
    if isinstance(head, Token) and head.doc is token.doc:
        return head.i
    if (
        isinstance(head, Integral)
        and not isinstance(head, bool)
        and 0 <= int(head) < len(token.doc)
    ):
        return int(head)
    raise HanstholmError(
        f"The required head of {describe(token)} is {head!r}. It must be a token of the same Doc, "
        f"or an index from 0 to {len(token.doc) - 1}. A root is its own head."
    )


def register() -> None:
    if not Token.has_extension("required_head"):
        Token.set_extension("required_head", getter=get_required_head, setter=set_required_head)
    if not Token.has_extension("required_dep"):
        Token.set_extension("required_dep", default=None)


@dataclass
class Requirements:
    """By word of the batch. A word that must be a root is its own head."""

    batch: Batch
    projective: bool
    heads: dict[int, int] = field(default_factory=dict)
    labels: dict[int, int] = field(default_factory=dict)
    spans: set[tuple[int, int]] = field(default_factory=set)

    def token(self, word: int) -> Token:
        position = self.batch.words[word]
        number = int(self.batch.starts.searchsorted(position, side="right")) - 1
        return self.batch.docs[number][int(position - self.batch.starts[number])]

    def error(self, message: str, *words: int) -> HanstholmError:
        text = message.format(*(describe(self.token(word)) for word in words))
        return HanstholmError(f"The constraints cannot be met: {text}.")

    @contextmanager
    def naming_tokens(self, first: int) -> Iterator[None]:
        try:
            yield
        except Conflict as conflict:
            raise self.error(conflict.message, *(first + w for w in conflict.words)) from None

    def intervals(self) -> list[tuple[int, int]]:
        return [*((min(arc), max(arc)) for arc in self.heads.items()), *self.spans]

    def joined(self) -> numpy.ndarray:
        """Marks the words before which no sentence may start."""
        depth = numpy.zeros(len(self.batch.words) + 1, dtype=numpy.int32)
        for first, last in self.intervals():
            depth[first + 1] += 1
            depth[last + 1] -= 1
        return depth.cumsum()[:-1] > 0

    def by_sentence(self, sentences: numpy.ndarray) -> dict[int, Required]:
        found: dict[int, Required] = {}

        def of(word: int) -> tuple[Required, int]:
            number = int(sentences[:, 0].searchsorted(word, side="right")) - 1
            first, end = sentences[number].tolist()
            empty = Required(end - first, projective=self.projective)
            return found.setdefault(number, empty), first

        for first, last in self.intervals():
            if of(first)[0] is not of(last)[0]:
                message = "{} and {} belong together, but a preset sentence boundary parts them"
                raise self.error(message, first, last)
        for word, head in self.heads.items():
            required, offset = of(word)
            required.heads[word - offset] = head - offset
        for word, label in self.labels.items():
            required, offset = of(word)
            required.labels[word - offset] = label
        for first, last in self.spans:
            required, offset = of(first)
            required.spans.add((first - offset, last - offset))
        return found


def read_requirements(
    batch: Batch, subtrees: str | None, labels: ArcLabels, projective: bool
) -> Requirements | None:
    on_tokens = batch.has_token_data(_EXTENSIONS) or any(map(_is_computed, _EXTENSIONS))
    if not (on_tokens or subtrees or batch.has_user_data(CONSTRAINTS_KEY)):
        return None
    requirements = Requirements(batch, projective)
    # For each token, the number of the first word at or after it.
    word_at = numpy.concatenate([[0], (~batch.is_space).cumsum()]).tolist()
    for doc, start in zip(batch.docs, batch.bounds):
        arcs, spans = get_file_constraints(doc)
        spans += [(span.start, span.end - 1) for span in _subtrees(doc, subtrees)]
        for first, last in spans:
            if word_at[start + last + 1] - 1 > word_at[start + first]:
                requirements.spans.add((word_at[start + first], word_at[start + last + 1] - 1))
        for token in doc if on_tokens else []:
            head, name = token._.required_head, token._.required_dep
            if head is not None:
                arcs.append((_head_index(token, head), token.i))
            if name == ROOT_LABEL:
                arcs.append((token.i, token.i))
            elif name:
                requirements.labels[word_at[start + token.i]] = _label(token, name, labels)
        for head, dependent in arcs:
            _require_words(doc[head], doc[dependent])
            word, head = word_at[start + dependent], word_at[start + head]
            if requirements.heads.setdefault(word, head) != head:
                message = "{} has two required heads, {} and {} (a root is its own)"
                raise requirements.error(message, word, requirements.heads[word], head)
    return requirements if requirements.heads or requirements.labels or requirements.spans else None


def _is_computed(name: str) -> bool:
    """A user's own getter, whose values cannot be seen in `user_data`."""
    extension = Token.get_extension(name)
    return extension is not None and extension[2] not in (None, get_required_head)


def _subtrees(doc: Doc, subtrees: str | None) -> list[Span]:
    if subtrees is None:
        return []
    if subtrees != "ents" and subtrees not in doc.spans:
        message = f"`subtrees` is {subtrees!r}, but a Doc has no span group of that name."
        warnings.warn(message, HanstholmWarning, stacklevel=1)
    return list(doc.ents if subtrees == "ents" else doc.spans.get(subtrees, []))


def _require_words(*tokens: Token) -> None:
    for token in tokens:
        if is_blank(token.text):
            raise HanstholmError(
                f"The constraints cannot be met: {describe(token)} is whitespace, which always "
                "hangs on a neighbour as 'dep' and has no dependents."
            )


def _label(token: Token, name: Any, labels: ArcLabels) -> int:
    _require_words(token)
    number = labels.number(name) if isinstance(name, str) else None
    if number is None:
        raise HanstholmError(
            f"The required label of {describe(token)} is {name!r}, which this parser does not "
            f"have. Its labels: {', '.join(sorted(set(labels.names)))}. "
            "On a Doc, a root's label is always ROOT."
        )
    return number
