"""Reads the namespaces of some Docs into a Batch."""

from collections.abc import Collection, Mapping, Sequence

import numpy
from spacy.attrs import POS, TAG
from spacy.tokens import Doc, Token
from spacy.tokens.underscore import Underscore

from .._checks import check_strings
from .._errors import HanstholmError
from .._extensions.corrections import ATTRIBUTES
from .._extensions.stored import NAMESPACES_KEY
from .._extensions.table_keys import TABLE_KEYS
from .._typography.writing import Writing
from .batch import Batch, Columns
from .distributions import read_distributions
from .filler import Filler
from .sources import Extension, FileNamespace, FromLexicon, Lexical, Source, Supertags, parse_source

Namespaces = Mapping[str, str | Sequence[str]]


def resolve_sources(
    name: str, namespaces: Namespaces, writing: Writing | None = None
) -> list[Source]:
    """A namespace's sources in order: a file's namespace of that name, then the configured ones."""
    writing = writing or Writing.from_data(None)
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
            sources[text] = parse_source(text, writing)
        except HanstholmError as error:
            raise HanstholmError(f"Namespace {name!r}: {error}") from None
    return list(sources.values())


class BatchReader:
    """Computes the namespaces in `names`, which `Tokens` then holds in that order."""

    def __init__(
        self,
        names: Sequence[str],
        namespaces: Namespaces,
        writing: Writing | None = None,
        learned: Mapping[str, Source] | None = None,
    ) -> None:
        """`learned` has the sources that come with a model's weights, by namespace."""
        writing = writing or Writing.from_data(None)
        self.names = list(names)
        # Probabilities of tags that are this near to certain count as certain.
        self.slight_doubt = 0.0
        self.sources = [resolve_sources(name, namespaces, writing) for name in names]
        for name, sources in zip(names, self.sources):
            if learned and name in learned:
                sources.append(learned[name])
        every = {source.name: source for sources in self.sources for source in sources}.values()
        needed = [source.attribute for source in every if source.attribute is not None]
        forms = [source.form if isinstance(source, FromLexicon) else source for source in every]
        parts = {
            form.name: (form.compute, form.part) for form in forms if isinstance(form, Lexical)
        }
        self._stored = [name for name in TABLE_KEYS if any(s.name == f"_.{name}" for s in every)]
        self._tags = {*needed, *(ATTRIBUTES.get(name, 0) for name in self._stored)} & {TAG, POS}
        if self._stored:
            # First, so that they stand side by side.
            needed = [*ATTRIBUTES.values(), *needed]
        self.columns = Columns(len(names), needed, parts, writing)
        self._filler = self._plan()

    def _plan(self) -> Filler:
        attributes = self.columns.attributes
        tables = {f"_.{name}": number for number, name in enumerate(self._stored)}
        from_form, steps = [], []
        for namespace, listed in enumerate(self.sources):
            sources = [s for s in listed[1:] if not isinstance(s, FromLexicon | Supertags)]
            if sources and isinstance(sources[0], Lexical):
                from_form.append((namespace, self.columns.of_form[sources.pop(0).name]))
            for source in sources:
                column, blank = -1, source.blank
                if source.attribute is not None and blank is not None:
                    column = attributes.index(source.attribute)
                steps.append((namespace, tables.get(source.name, -1), column, blank or 0, source))
        return Filler([listed[0] for listed in self.sources], from_form, steps)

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

    def read(
        self, docs: Sequence[Doc], without: Collection[str] = (), forms: numpy.ndarray | None = None
    ) -> Batch:
        """`without` names annotations to treat as if they had no values, and `forms` is the
        Batch's."""
        batch = Batch(self.columns, docs, forms)
        # Before any namespace is filled, since a correction can take a tag out of the batch.
        distributions = read_distributions(batch, self._stored, self._tags) if self._stored else []
        has_files = batch.has_user_data(NAMESPACES_KEY)
        self._filler.fill(batch, has_files, distributions, without, self.slight_doubt)
        return batch
