"""Reads the namespaces of some Docs into `Tokens`."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import accumulate

import numpy
from spacy.attrs import IDX, ORTH, SENT_START
from spacy.tokens import Doc, Token
from spacy.tokens.underscore import Underscore
from spacy.vocab import Vocab

from .._checks import check_strings
from .._errors import HanstholmError
from .index import TypeCache
from .layout import find_spans, read_presets
from .lexicon import Recalled, parse_recalled
from .sources import (
    Extension,
    FileNamespace,
    Lexical,
    Source,
    Supertags,
    normal_lexeme,
    parse_source,
)
from .stored import NAMESPACES_KEY, Table, feature_key
from .tables import pack_ranked
from .tokens import Tokens

Namespaces = Mapping[str, str | Sequence[str]]

_ONE_TASK = numpy.zeros((1, 3), dtype=numpy.int32)


def resolve_sources(name: str, namespaces: Namespaces) -> list[Source]:
    """A namespace's sources in order: a file's namespace of that name, then the configured ones."""
    sources: dict[str, Source] = {}
    pending = [f"|{name}"]
    while pending:
        text = pending.pop()
        if text in sources:
            continue
        if text.startswith("|"):
            sources[text] = FileNamespace(text)
            listed = namespaces.get(text[1:], [])
            listed = [listed] if isinstance(listed, str) else listed
            pending += reversed(check_strings(f"namespaces.{text[1:]}", listed))
            continue
        try:
            sources[text] = parse_recalled(text) or parse_source(text)
        except HanstholmError as error:
            raise HanstholmError(f"Namespace {name!r}: {error}") from None
    return list(sources.values())


class BatchReader:
    """Computes the namespaces in `names`, which `Tokens` then holds in that order."""

    def __init__(self, names: Sequence[str], namespaces: Namespaces) -> None:
        self.names = list(names)
        self.sources = [resolve_sources(name, namespaces) for name in names]
        every = {source.name: source for sources in self.sources for source in sources}.values()
        needed = [source.attribute for source in every if source.attribute is not None]
        self.attributes = list(dict.fromkeys([ORTH, IDX, SENT_START, *needed]))
        forms = [source.form if isinstance(source, Recalled) else source for source in every]
        self.lexical = list({s.name: s for s in forms if isinstance(s, Lexical)}.values())
        self.lexical_columns = {source.name: 1 + i for i, source in enumerate(self.lexical)}
        self.types = TypeCache(1 + len(self.lexical))
        # Without a file's namespaces, those that come from the form alone are filled in one call.
        self._from_form: list[tuple[int, int]] = []
        self._others: list[tuple[int, list[Source]]] = []
        for namespace, listed in enumerate(self.sources):
            sources = [s for s in listed if not isinstance(s, FileNamespace | Recalled | Supertags)]
            if sources and isinstance(sources[0], Lexical):
                self._from_form.append((namespace, self.lexical_columns[sources[0].name]))
            elif sources:
                self._others.append((namespace, sources))

    def require_extensions(self, exempt: Collection[str]) -> None:
        """Check that the extensions exist, except for namespaces that a file supplies."""
        for name, sources in zip(self.names, self.sources):
            for source in sources if name not in exempt else []:
                if isinstance(source, Extension) and not Token.has_extension(source.name[2:]):
                    known = ", ".join(f"_.{known}" for known in sorted(Underscore.token_extensions))
                    raise HanstholmError(
                        f"Namespace {name!r}: unknown source {source.name!r}. Register it with "
                        f"Token.set_extension (for `spacy train`, in a file passed to --code). "
                        f"Known extensions: {known}."
                    )

    def read(self, docs: Sequence[Doc], without: Collection[str] = ()) -> "Batch":
        """`without` names sources to treat as if they had no values."""
        batch = Batch(self, docs)
        tokens = batch.tokens
        remaining: Iterable[tuple[int, list[Source]]] = enumerate(self.sources)
        if not batch.has_user_data(NAMESPACES_KEY):
            tokens.fill_columns(batch.types, self._from_form)
            remaining = self._others
        for namespace, sources in remaining:
            for source in sources:
                if tokens.count(namespace) == tokens.n_words:
                    break
                if source.name not in without:
                    source.fill(batch, namespace)
        return batch


class Batch:
    """Some Docs end to end. Its *words* are its tokens that are not whitespace."""

    def __init__(self, reader: BatchReader, docs: Sequence[Doc]) -> None:
        self.reader = reader
        self.docs = docs
        arrays = [doc.to_array(reader.attributes) for doc in docs]
        self.array = arrays[0] if len(arrays) == 1 else numpy.concatenate(arrays)
        self.bounds = [0, *accumulate(map(len, arrays))]
        self.user_data = [doc.user_data for doc in docs]
        self._user_keys: set = set().union(*self.user_data)
        self.vocabs: list[Vocab] = list({doc.vocab: None for doc in docs})
        self.types = reader.types.look_up(self.array[:, 0], self._describe)
        self.tokens = Tokens(self.types[:, 0], len(reader.names), self.bounds, self.array)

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
        return self._vocab_of(key).strings[key]

    def _vocab_of(self, key: int) -> Vocab:
        for vocab in self.vocabs[1:]:
            if key in vocab.strings:  # type: ignore[operator]
                return vocab
        return self.vocabs[0]

    def _describe(self, form: int) -> list[int]:
        lexeme = normal_lexeme(self._vocab_of(form)[form])
        keys = [feature_key(source.compute(lexeme)) for source in self.reader.lexical]
        return [lexeme.text.isspace(), *keys]

    def has_user_data(self, key: object) -> bool:
        return key in self._user_keys

    def has_token_data(self, names: Collection[str]) -> bool:
        """Whether any token has a stored value for one of these extensions."""
        return any(isinstance(k, tuple) and len(k) == 4 and k[1] in names for k in self._user_keys)

    def column(self, attribute: int) -> numpy.ndarray:
        return self.array[:, self.reader.attributes.index(attribute)]

    def lexical(self, source: Lexical) -> numpy.ndarray:
        return self.types[:, self.reader.lexical_columns[source.name]]

    def fill_tables(self, namespace: int, tables: Sequence[Table | None]) -> None:
        self.tokens.fill_tables(namespace, [table[1] if table else None for table in tables])

    def pack(
        self,
        labels: numpy.ndarray,
        values: numpy.ndarray,
        keys: numpy.ndarray,
        tasks: numpy.ndarray = _ONE_TASK,
    ) -> list[bytes]:
        """One table per Doc from ranked labels and values: see `pack_ranked`."""
        if labels.ndim == 2:
            labels, values = labels[:, None], values[:, None]
        return pack_ranked(self.tokens, labels, values, keys, tasks)

    def spans(self, is_start: numpy.ndarray | None = None) -> numpy.ndarray:
        """The (first, end) words of each Doc, or of each part that starts at a marked token."""
        return find_spans(self.tokens, is_start)

    def presets(self) -> tuple[numpy.ndarray, numpy.ndarray | None]:
        """Marks the tokens that are known to start a sentence, and any words that still might."""
        return read_presets(self.tokens, self.array[:, 2])
