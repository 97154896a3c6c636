"""`doc.noun_chunks` for trees with the labels of Universal Dependencies.

spaCy keeps one iterator on each vocab, and a Doc that comes back from another process or a file
does not say which parser made its tree. So our iterator tells by the tree itself, and hands to
spaCy's every tree that spaCy's own parser could have made.
"""

from collections.abc import Callable, Collection, Iterable
from functools import cache, partial
from typing import Protocol
from weakref import WeakSet

from spacy.errors import Errors
from spacy.language import Language
from spacy.strings import StringStore
from spacy.tokens import Doc, Span
from spacy.util import get_lang_class
from spacy.vocab import Vocab

from ..._rows.relations import (
    UNIVERSAL,
    add_to_glossary,
    are_universal,
    label_set,
    relation,
)
from ..._shipped import language_data
from .noun_phrases import COLUMNS, DocTree, Role

Chunks = Iterable[tuple[int, int, int]]

# In `nlp.meta`, it says that `accelerate` has replaced the pipeline's components.
ACCELERATED = "hanstholm_accelerated"
# Likewise, the name of the pipeline of spaCy's whose labels a shipped one has.
_STANDS_IN = "hanstholm_stands_in_for"
_SHORT = 30
_LABELLED = 1 << 16
_SCHEMES = int(Role.UD_ONLY | Role.SPACY_ONLY)

_RELATIONS = {
    Role.HEAD: "acl advcl appos ccomp conj csubj csubjpass dep dislocated dobj iobj list nmod "
    "nsubj nsubjpass obj obl orphan parataxis remnant root vocative xcomp",
    Role.BEFORE: "amod clf compound det fixed flat goeswith mwe name nummod",
    Role.AFTER: "compound fixed flat foreign goeswith mwe name",
    Role.MODIFIER: "amod clf det nummod",
    Role.OUTSIDE: "aux auxpass case cop csubj expl mark nsubj nsubjpass",
    Role.CASE: "case",
    Role.NOMINAL: "nmod",
    Role.CONJUNCT: "conj",
    Role.COORDINATOR: "cc",
    Role.PUNCTUATION: "punct",
}


class Labelled(Protocol):
    vocab: Vocab

    @property
    def labels(self) -> Collection[str]: ...


# The parsers that need our iterator on their vocab.
_parsers: WeakSet[Labelled] = WeakSet()
# By language, the role of each label that has been seen.
_roles: dict[str, dict[int, int]] = {}


def prepare(nlp: Language) -> None:
    """For a pipeline that is getting a parser of ours.

    Where spaCy's parser gives UD's labels too, no tree tells whose it is. A pipeline that has or
    had such a parser, or stands in for one, keeps the chunks that its users know. Any other gets
    ours.
    """
    if nlp.meta.get("author") == "Explosion" or nlp.meta.keys() & {ACCELERATED, _STANDS_IN}:
        return
    for name in nlp.component_names:
        meta = nlp.get_pipe_meta(name)
        if "token.dep" in meta.assigns and meta.factory != "hanstholm_parser":
            return
    _replace(nlp.vocab, _spacys(nlp.vocab.lang), noun_chunks)


def install(vocab: Vocab, docs: Iterable[Doc] = (), parser: Labelled | None = None) -> None:
    """Give a vocab the iterator for the parser's labels, and `spacy.explain` their meanings.

    On the vocab, it also reaches Docs that come back from other processes. A Doc takes its
    iterator when it is made, so those that exist already need it too. An untrained parser counts
    as UD's, and an iterator of the user's own stays.
    """
    labels, lang = tuple(parser.labels if parser else ()), vocab.lang
    spacys = _spacys(lang)
    if _learn(labels):
        if parser:
            _parsers.add(parser)
        if spacys is None or _has_other_scheme(lang):
            _replace(vocab, spacys, noun_chunks)
        if vocab.get_noun_chunks is noun_chunks:
            for doc in docs:
                if doc.noun_chunks_iterator is spacys:  # type: ignore[attr-defined]
                    doc.noun_chunks_iterator = noun_chunks  # type: ignore[attr-defined]
    elif parser and vocab is parser.vocab:
        _parsers.discard(parser)
        if not any(other.vocab is vocab for other in _parsers):
            _replace(vocab, noun_chunks, spacys)


def noun_chunks(doclike: Doc | Span) -> Chunks:
    """Base noun phrases, as (start, end, label). Pickles name this function."""
    doc = doclike.doc
    lang, strings = doc.vocab.lang, doc.vocab.strings
    roles = _roles.setdefault(lang, {0: 0})
    if _has_other_scheme(lang) and len(doc) > _SHORT and _starts_as_spacys(doc, roles):
        return _spacys(lang)(doclike)  # type: ignore[misc]
    tree = DocTree(doc.to_array(COLUMNS), roles, partial(_role, lang, strings))  # type: ignore[arg-type]
    if len(doc) and not tree.all_roles & _LABELLED:
        raise ValueError(Errors.E029)
    if _has_other_scheme(lang) and not tree.is_universal():
        return _spacys(lang)(doclike)  # type: ignore[misc]
    chunks = tree.noun_phrases(not _has_other_scheme(lang), strings.add("NP"))
    if isinstance(doclike, Span):
        return [chunk for chunk in chunks if doclike.start <= chunk[0] < chunk[1] <= doclike.end]
    return chunks


def _starts_as_spacys(doc: Doc, roles: dict[int, int]) -> bool:
    """A long Doc tells within a few tokens, which spares spaCy's trees the cost of a `DocTree`."""
    for token in doc:
        if scheme := roles.get(token.dep, 0) & _SCHEMES:
            return scheme == Role.SPACY_ONLY
    return False


def _role(lang: str, strings: StringStore, label_id: int) -> int:
    label = strings[label_id].lower()
    name = relation(label)
    role = _LABELLED
    for bit, names in _RELATIONS.items():
        if name in names.split():
            role |= bit
    if label in ("nmod:poss", "nmod:desc"):
        role |= Role.BEFORE
    if name in UNIVERSAL:
        if label not in _labels(lang, "shared_labels"):
            role |= Role.UD_ONLY
    elif name in _labels(lang, "own_labels"):
        role |= Role.SPACY_ONLY
    _roles[lang][label_id] = role
    return role


@cache
def _labels(lang: str, key: str) -> frozenset[str]:
    return label_set(language_data(lang, "spacy").get(key, ""))


def _has_other_scheme(lang: str) -> bool:
    """Whether spaCy's iterator for the language expects other labels than UD's."""
    return bool(_labels(lang, "own_labels"))


@cache
def _learn(labels: tuple[str, ...]) -> bool:
    """Whether the labels are UD's. A sourced parser asks for every batch."""
    add_to_glossary(labels)
    return are_universal(labels)


@cache
def _spacys(lang: str) -> Callable[[Doc | Span], Chunks] | None:
    """spaCy's own iterator for a language."""
    try:
        return get_lang_class(lang).Defaults.syntax_iterators.get("noun_chunks") if lang else None
    except ImportError:
        return None


def _replace(vocab: Vocab, old: Callable | None, new: Callable | None) -> None:
    if vocab.get_noun_chunks is old:
        vocab.get_noun_chunks = new
