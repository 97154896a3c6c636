"""English `doc.noun_chunks` under Universal Dependencies. spaCy's looks for ClearNLP's labels."""

from collections.abc import Iterator

from spacy.errors import Errors
from spacy.symbols import NOUN, PRON, PROPN
from spacy.tokens import Doc, Span, Token
from spacy.vocab import Vocab

_HEADS = {"nsubj", "nsubjpass", "obj", "dobj", "iobj", "obl", "nmod", "appos", "conj", "ROOT"}
_HEADS |= {"xcomp", "ccomp", "advcl", "acl", "parataxis", "vocative", "dislocated", "list"}
_BEFORE = {"det", "amod", "compound", "nummod", "nmod:poss", "nmod:desc"}
_AFTER = {"flat", "name", "goeswith"}
# Labels that the English models of spaCy give and Universal Dependencies never does.
_CLEAR_NLP = {"prep", "pobj", "pcomp", "dobj", "dative", "attr", "poss", "oprd", "acomp", "relcl"}


def install(vocab: Vocab) -> None:
    """On the vocab, so that it also reaches Docs that come back from other processes."""
    if vocab.lang == "en":
        from spacy.lang.en.syntax_iterators import noun_chunks as clear_nlp_chunks

        if vocab.get_noun_chunks is clear_nlp_chunks:
            vocab.get_noun_chunks = noun_chunks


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
    for token in doclike:
        if token.i >= end and _is_head(token):
            first = min([token.i, *(t.left_edge.i for t in token.lefts if _is_part(t, _BEFORE))])
            last = max([token.i, *(t.i for t in token.rights if _is_part(t, _AFTER))])
            yield max(first, end), last + 1, label
            end = last + 1


def _is_part(token: Token, labels: set[str]) -> bool:
    return token.dep_ in labels or token.dep_.partition(":")[0] in labels


def _is_head(token: Token) -> bool:
    """A noun that is not inside the front part of a larger phrase."""
    if token.pos not in (NOUN, PROPN, PRON) or not _is_part(token, _HEADS):
        return False
    while token.head.i > token.i:
        if _is_part(token, _BEFORE) and token.head.pos in (NOUN, PROPN, PRON):
            return False
        token = token.head
    return True
