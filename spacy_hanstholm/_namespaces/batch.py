"""Some Docs end to end, as the arrays that their namespaces are filled from."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy
from spacy.attrs import IDX, ORTH, SENT_START
from spacy.lexeme import Lexeme
from spacy.tokens import Doc

from .._extensions.stored import PackedTable
from .._extensions.tables import Packer, fill_tables
from .._features.tokens import Tokens
from .._typography.writing import Writing
from .gathering import gather
from .positions import find_spans, read_presets
from .word_types import TypeCache, vocab_of


class Columns:
    """What a Batch reads: attributes of each token, and named parts of each word type."""

    def __init__(
        self,
        n_namespaces: int,
        attributes: Sequence[int],
        parts: Mapping[str, tuple[Callable[[Lexeme], Any], slice]],
        writing: Writing,
    ) -> None:
        self.writing = writing
        self.n_namespaces = n_namespaces
        self.attributes = list(dict.fromkeys([ORTH, IDX, SENT_START, *attributes]))
        self._parts: dict[str, Any] = {}
        self.add_parts(parts)

    def add_parts(self, parts: Mapping[str, tuple[Callable[[Lexeme], Any], slice]]) -> None:
        self._parts |= parts
        # Column 0 of a word type says whether it is whitespace, or cannot be seen.
        self.of_form = {name: 1 + i for i, name in enumerate(self._parts)}
        self.types = TypeCache(list(self._parts.values()), self.writing.ignored)

    def append(self, attributes: Sequence[int]) -> int:
        """Read these attributes too, side by side, and return the column of the first."""
        self.attributes += attributes
        return len(self.attributes) - len(attributes)


class Batch:
    """Some Docs end to end. Its *words* are its tokens that are not blank."""

    def __init__(
        self, columns: Columns, docs: Sequence[Doc], forms: numpy.ndarray | None = None
    ) -> None:
        """`forms` has, for each token, another ORTH to read in place of its own, or 0."""
        self.columns = columns
        self.docs = docs
        gathered = gather(docs, columns.attributes)
        self.array, self.bounds, self.vocabs, self.user_data, self.user_keys = gathered
        if forms is not None:
            numpy.copyto(self.array[:, 0], forms, where=forms != 0)
        self.types, self.is_irregular = columns.types.look_up(self.array, self.vocabs)
        # The vectors of an encoder, by the id of each Doc.
        self.encoded: Mapping[int, numpy.ndarray] | None = None
        self.tokens = Tokens(self.types[:, 0], columns.n_namespaces, self.bounds, self.array)

    @cached_property
    def is_space(self) -> numpy.ndarray:
        return self.types[:, 0].astype(bool)

    @cached_property
    def words(self) -> numpy.ndarray:
        """Each word's token."""
        return (~self.is_space).nonzero()[0]

    @cached_property
    def starts(self) -> numpy.ndarray:
        """`bounds` as an array: each Doc's first token, and the number of tokens."""
        return numpy.array(self.bounds)

    def __getitem__(self, key: int) -> str:
        """The string that has this id in the vocab of any of the Docs."""
        return vocab_of(self.vocabs, key).strings[key]

    def has_user_data(self, key: object) -> bool:
        return key in self.user_keys

    def has_only(self, keys: frozenset) -> bool:
        """Whether the Docs have no user data under any other key."""
        return self.user_keys <= keys

    def has_token_data(self, names: Collection[str]) -> bool:
        """Whether any token has a stored value for one of these extensions."""
        for key in self.user_keys:
            if isinstance(key, tuple) and len(key) == 4 and key[1] in names:
                return True
        return False

    def column(self, attribute: int) -> numpy.ndarray:
        return self.array[:, self.columns.attributes.index(attribute)]

    def lexical(self, name: str) -> numpy.ndarray:
        return self.types[:, self.columns.of_form[name]]

    def fill_tables(self, namespace: int, tables: Sequence[PackedTable | None]) -> None:
        fill_tables(self.tokens, namespace, [table or None for table in tables])

    def pack(
        self, labels: numpy.ndarray, values: numpy.ndarray, keys: numpy.ndarray
    ) -> list[bytes]:
        """One table per Doc from ranked labels and values, [word, rank]: see `Packer`."""
        return Packer(keys, [(0, 0, 0)]).pack(self.tokens, labels[:, None], values[:, None])

    def spans(self, is_start: numpy.ndarray | None = None) -> numpy.ndarray:
        """The (first, end) words of each Doc, or of each part that starts at a marked token."""
        return find_spans(self.tokens, is_start)

    def presets(self) -> tuple[numpy.ndarray, numpy.ndarray | None]:
        """Marks the tokens that are known to start a sentence, and any words that still might."""
        return read_presets(self.tokens, 2)
