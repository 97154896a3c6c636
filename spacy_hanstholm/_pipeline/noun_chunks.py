"""English `doc.noun_chunks` under Universal Dependencies. spaCy's looks for ClearNLP's labels."""

from collections.abc import Iterable, Iterator

from spacy.errors import Errors
from spacy.symbols import NOUN, PRON, PROPN
from spacy.tokens import Doc, Span, Token
from spacy.vocab import Vocab

_NOUNS = (NOUN, PROPN, PRON)
_HEADS = {"nsubj", "nsubjpass", "obj", "dobj", "iobj", "obl", "nmod", "appos", "conj", "ROOT"}
_HEADS |= {"xcomp", "ccomp", "advcl", "acl", "parataxis", "vocative", "dislocated", "list"}
_BEFORE = {"det", "amod", "compound", "nummod", "nmod:poss", "nmod:desc"}
_AFTER = {"flat", "name", "goeswith"}
# Labels that the English models of spaCy give and Universal Dependencies never does.
_CLEAR_NLP = {"prep", "pobj", "pcomp", "dobj", "dative", "attr", "poss", "oprd", "acomp", "relcl"}


def install(vocab: Vocab, docs: Iterable[Doc] = ()) -> None:
    """On the vocab, so that it also reaches Docs that come back from other processes.

    A Doc takes its iterator when it is made, so those that exist already need it too.
    """
    if vocab.lang == "en":
        from spacy.lang.en.syntax_iterators import noun_chunks as clear_nlp_chunks

        if vocab.get_noun_chunks is clear_nlp_chunks:
            vocab.get_noun_chunks = noun_chunks  # type: ignore[assignment]
        for doc in docs:
            if doc.noun_chunks_iterator is clear_nlp_chunks:  # type: ignore[attr-defined]
                doc.noun_chunks_iterator = noun_chunks  # type: ignore[attr-defined]


def noun_chunks(doclike: Doc | Span) -> Iterator[tuple[int, int, int]]:
    """Base noun phrases. A tree with ClearNLP's labels goes to spaCy's own iterator."""
    if not doclike.doc.has_annotation("DEP"):
        raise ValueError(Errors.E029)
    if any(token.dep_ in _CLEAR_NLP for token in doclike):
        from spacy.lang.en.syntax_iterators import noun_chunks as clear_nlp_chunks

        yield from clear_nlp_chunks(doclike)
        return
    label = doclike.doc.vocab.strings.add("NP")
    end = 0
    for token in _heads(doclike):
        if token.i >= end:
            first = min([token.i, *(t.left_edge.i for t in token.lefts if _is_part(t, _BEFORE))])
            last = max([token.i, *(t.i for t in token.rights if _is_part(t, _AFTER))])
            yield max(first, end), last + 1, label
            end = last + 1


def _is_part(token: Token, labels: set[str]) -> bool:
    return token.dep_ in labels or token.dep_.partition(":")[0] in labels


def _heads(doclike: Doc | Span) -> list[Token]:
    """The nouns that are not inside the front part of a larger phrase."""
    heads, inside = [], set()
    for token in reversed(list(doclike)):
        head = token.head
        if head.i > token.i and (
            head.i in inside or head.pos in _NOUNS and _is_part(token, _BEFORE)
        ):
            inside.add(token.i)
        elif token.pos in _NOUNS and _is_part(token, _HEADS):
            heads.append(token)
    return heads[::-1]
