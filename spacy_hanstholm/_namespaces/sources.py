"""Where a namespace's features come from. Each source fills a batch's empty cells."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from numbers import Real
from operator import attrgetter
from typing import Any, ClassVar

import numpy
from spacy import attrs
from spacy.lexeme import Lexeme
from spacy.tokens import Doc, Token

from .._errors import HanstholmError
from .._extensions import stored
from .._extensions.stored import PackedTable, Row, feature_key, feature_keys
from .._typography.forms import form_kind, plain_form
from .._typography.writing import Writing
from .batch import Batch, Columns
from .breaks import NAMES, fill_breaks, find_breaks
from .positions import fill_spacing
from .word_types import OfText, plain_lexeme, text_of


@dataclass(frozen=True)
class Source:
    name: str
    # The value of its column that, like 0, gives no features. None if every value gives some.
    blank: ClassVar[int | None] = 0

    @property
    def attribute(self) -> int | None:
        """The column that it needs from `Doc.to_array`."""
        return None

    def fill(self, batch: Batch, namespace: int) -> None:
        pass

    def rows(self, doc: Doc) -> list[Row]:
        """Each token's features by name. Slow: for explanations."""
        return [[] for _ in doc]


class Supertags(Source):
    """The parser fills these in itself, once it knows the sentences."""


@dataclass(frozen=True)
class Lexical(Source):
    """A function of the form, computed once per word type, and the part of its text to keep."""

    compute: Callable[[Lexeme], Any]
    part: slice = field(default_factory=lambda: slice(None), hash=False)
    scripts: tuple[str, ...] = ()

    def fill(self, batch: Batch, namespace: int) -> None:
        batch.tokens.fill_keys(namespace, batch.lexical(self.name))

    def rows(self, doc: Doc) -> list[Row]:
        lexemes = (plain_lexeme(token.lex, self.scripts) for token in doc)
        return [[(str(self.compute(lexeme))[self.part], 1.0)] for lexeme in lexemes]


@dataclass(frozen=True)
class FromLexicon(Source):
    """The tagger and the entity recognizer fill these in, from their Lexicon of `form`."""

    form: Lexical
    gives_tags: bool


class Attribute(Source):
    """An annotation whose value in `Doc.to_array` is already the key of its string."""

    @property
    def attribute(self) -> int:
        return attrs.IDS[self.name]

    def fill(self, batch: Batch, namespace: int) -> None:
        batch.tokens.fill_keys(namespace, batch.column(self.attribute))

    def names(self, value: int, strings: Any) -> list[str]:
        return [strings[value]] if value else []

    def rows(self, doc: Doc) -> list[Row]:
        values = doc.to_array(self.attribute).tolist()
        return [[(name, 1.0) for name in self.names(v, doc.vocab.strings)] for v in values]


class NamedAttribute(Attribute):
    """An annotation whose features need its text, which may not be in NFC."""

    def fill(self, batch: Batch, namespace: int) -> None:
        def keys_of(value: int) -> list[int]:
            return [feature_key(name) for name in self.names(value, batch)]

        batch.tokens.fill_sets(namespace, batch.column(self.attribute), keys_of)


class Morphology(NamedAttribute):
    blank = feature_key("_")

    def names(self, value: int, strings: Any) -> list[str]:
        return [part for part in strings[value].split("|") if part != "_"] if value else []


class EntityPosition(NamedAttribute):
    def names(self, value: int, strings: Any) -> list[str]:
        return [Token.iob_strings()[value]] if value else []


class Spacing(Attribute):
    """Whether space follows. A whitespace token or the end of the Doc counts as space."""

    blank = None

    def fill(self, batch: Batch, namespace: int) -> None:
        column = batch.columns.attributes.index(attrs.SPACY)
        fill_spacing(batch.tokens, namespace, column, *_BOOLEANS)

    def rows(self, doc: Doc) -> list[Row]:
        ends = [token.is_space for token in doc[1:]] + [True]
        return [[(str(bool(token.whitespace_) or end), 1.0)] for token, end in zip(doc, ends)]


class Breaks(Source):
    """The end of a line or of a cell after the word."""

    def fill(self, batch: Batch, namespace: int) -> None:
        fill_breaks(batch.tokens, namespace, batch)

    def rows(self, doc: Doc) -> list[Row]:
        batch = Batch(Columns(0, [], {}, Writing.from_data(None)), [doc])
        kinds = dict(find_breaks(batch.tokens, batch))
        return [[(NAMES[kinds[i]], 1.0)] if i in kinds else [] for i in range(len(doc))]


class FileNamespace(Source):
    def table(self, doc: Doc) -> PackedTable | None:
        return stored.file_tables(doc).get(self.name[1:])

    def fill(self, batch: Batch, namespace: int) -> None:
        if batch.has_user_data(stored.NAMESPACES_KEY):
            batch.fill_tables(namespace, [self.table(doc) for doc in batch.docs])

    def rows(self, doc: Doc) -> list[Row]:
        table = self.table(doc)
        return [stored.table_row(table, token) if table else [] for token in doc]


class Dense(Source):
    """The word vectors or `doc.tensor`."""

    def matrix(self, doc: Doc) -> numpy.ndarray | None:
        if self.name == "VECTOR":
            return numpy.array([t.vector for t in doc]) if doc.vocab.vectors_length else None
        return doc.tensor if doc.tensor is not None and len(doc.tensor) == len(doc) else None

    def fill(self, batch: Batch, namespace: int) -> None:
        for doc, first in zip(batch.docs, batch.bounds):
            if len(doc) and (matrix := self.matrix(doc)) is not None:
                _fill_dense(batch, namespace, doc, first, matrix, self.name)

    def rows(self, doc: Doc) -> list[Row]:
        matrix = self.matrix(doc)
        return super().rows(doc) if matrix is None else [_numbered(row) for row in matrix]


class Extension(Source):
    def values(self, doc: Doc) -> list[Any]:
        name = self.name[2:]
        return [getattr(token._, name) for token in doc] if Token.has_extension(name) else []

    def fill(self, batch: Batch, namespace: int) -> None:
        tables: list[PackedTable | None] = []
        for doc, first in zip(batch.docs, batch.bounds):
            values = self.values(doc)
            table = None
            if (matrix := _as_matrix(values)) is not None:
                _fill_dense(batch, namespace, doc, first, matrix, self.name)
            elif values:
                rows = [as_row(value, token, self.name) for token, value in zip(doc, values)]
                table = stored.make_table(doc, rows, self.name)
            tables.append(table)
        batch.fill_tables(namespace, tables)

    def rows(self, doc: Doc) -> list[Row]:
        values = self.values(doc) or [None] * len(doc)
        return [as_row(value, token, self.name) for token, value in zip(doc, values)]


def as_row(value: Any, token: Token, what: str) -> Row:
    """The features that the value of an extension stands for."""
    try:
        if value is None or isinstance(value, str | bool | numpy.bool_):
            return [] if value is None or value == "" else [(str(value), 1.0)]
        if isinstance(value, Real):
            return [("0", float(value))]
        if isinstance(value, numpy.ndarray) and value.dtype.kind in "fiub":
            return _numbered(value)
        if isinstance(value, Mapping):
            return [(str(name), float(number)) for name, number in value.items()]
        items = sorted(value) if isinstance(value, set | frozenset) else list(value)
        if all(isinstance(item, Real) for item in items):
            return _numbered(items)
        return [_as_pair(item) for item in items]
    except (TypeError, ValueError, OverflowError):
        raise HanstholmError(
            f"{what} of {stored.describe(token)} is {str(value)[:80]}. It must be a string, a "
            "number, a list of strings, a mapping to numbers, a list of (name, number) pairs, "
            "or an array."
        ) from None


def _as_pair(item: Any) -> tuple[str, float]:
    name, number = (item, 1.0) if isinstance(item, str) else item
    return str(name), float(number)


def _numbered(vector: Any) -> Row:
    values = numpy.ravel(vector).tolist()
    return [(str(i), float(value)) for i, value in enumerate(values)] if any(values) else []


def _as_matrix(values: Sequence[Any]) -> numpy.ndarray | None:
    """The values as rows, if all that are set are numeric arrays of one size."""
    present = [value for value in values if value is not None]
    if not all(isinstance(value, numpy.ndarray) and value.dtype.kind in "fiu" for value in present):
        return None
    if len({value.size for value in present}) != 1:
        return None
    nothing = numpy.zeros(present[0].size, dtype=numpy.float32)
    return numpy.stack([nothing if value is None else value.ravel() for value in values])


def _fill_dense(
    batch: Batch, namespace: int, doc: Doc, first: int, matrix: numpy.ndarray, what: str
) -> None:
    with numpy.errstate(over="ignore"):
        matrix = numpy.ascontiguousarray(matrix, dtype=numpy.float32).reshape(len(doc), -1)
    if matrix.shape[1] > stored.MAX_FEATURES_PER_TOKEN:
        raise stored.too_many(doc[int(matrix.any(axis=1).argmax())], what, matrix.shape[1])
    finite = numpy.isfinite(matrix).all(axis=1)
    if not finite.all():
        raise stored.not_finite(doc[int(finite.argmin())], what)
    batch.tokens.fill_dense(namespace, first, matrix, _dimension_keys(matrix.shape[1]))


@lru_cache(maxsize=8)
def _dimension_keys(width: int) -> numpy.ndarray:
    return feature_keys(map(str, range(width)))


_BOOLEANS = feature_key("False"), feature_key("True")
_FLAGS = [n for n in attrs.IDS if n.startswith(("IS_", "LIKE_")) and hasattr(Lexeme, n.lower())]
_NAMED: dict[str, Source] = {
    source.name: source
    for source in [
        *(
            Lexical(name, attrgetter(f"{name.lower()}_"))
            for name in ("LOWER", "SHAPE", "PREFIX", "SUFFIX", "LANG")
        ),
        Lexical("PLAIN", OfText(plain_form)),
        Lexical("ORTH", text_of),
        Lexical("TEXT", text_of),
        Lexical("LENGTH", OfText(len)),
        *(Lexical(name, attrgetter(name.lower())) for name in _FLAGS),
        *map(Attribute, ("TAG", "POS")),
        *map(NamedAttribute, ("LEMMA", "NORM", "ENT_TYPE", "ENT_ID", "ENT_KB_ID")),
        Morphology("MORPH"),
        EntityPosition("ENT_IOB"),
        Spacing("SPACY"),
        Breaks("BREAK"),
        *map(Dense, ("VECTOR", "TENSOR")),
        Supertags("SUPERTAG"),
    ]
}


@lru_cache(maxsize=64)
def _named(writing: Writing) -> dict[str, Source]:
    """Kept, since components share a function's results only if they have the very same one."""
    own = [Lexical("KIND", OfText(form_kind, writing))]
    if writing.lower_case:
        own += (
            Lexical("LOWER", OfText(writing.lower)),
            Lexical("PLAIN", OfText(plain_form, writing)),
        )
    return _NAMED | {source.name: source for source in own}


def parse_source(text: str, writing: Writing) -> Source:
    source = _parse(text, writing)
    if isinstance(source, Lexical):
        return replace(source, scripts=writing.ignored)
    return source


def _parse(text: str, writing: Writing) -> Source:
    named: dict[str, Any] = _named(writing)
    if text.startswith("_.") and text[2:]:
        return Extension(text)
    kind, _, rest = text.partition(":")
    if kind in ("TAGS", "KNOWN"):
        if rest.startswith(("TAGS", "KNOWN")) or not isinstance(
            form := parse_source(rest, writing), Lexical
        ):
            raise HanstholmError(f"{text!r} needs a function of the form, such as {kind}:LOWER.")
        return FromLexicon(text, form, kind == "TAGS")
    if match := re.fullmatch(r"(prefix|suffix):([1-9][0-9]{0,2})", text):
        part = slice(int(match[2])) if match[1] == "prefix" else slice(-int(match[2]), None)
        return Lexical(text, text_of, part)
    if match := re.fullmatch(r"lower_suffix:([1-9][0-9]{0,2})", text):
        return Lexical(text, named["LOWER"].compute, slice(-int(match[1]), None))
    if text.upper().rstrip("_") in named:
        return named[text.upper().rstrip("_")]
    raise HanstholmError(
        f"Unknown source {text!r}. Known sources: {', '.join(named)}, prefix:N, suffix:N, "
        "lower_suffix:N, _.NAME for a Token extension, |NAME for another namespace, and in the "
        "tagger and the entity recognizer TAGS:SOURCE and KNOWN:SOURCE."
    )
