"""Learns the lemmas, tags, heads and labels of the words that a token is split into."""

import json
from collections.abc import Iterable
from functools import lru_cache

from .._heads import ROOT_HEAD, find_fault
from .backoff_counts import BackoffCounts, Contexts
from .folding import fold
from .observations import ABOVE_TOKEN_HEAD, InnerWord, Observations
from .split_rules import Split, split_of

_STEM = 5  # What a clitic is to its verb depends on the verb, but not on its ending.
_CLITIC = "clitic"
_MAIN = 0  # Within a side, a head is the distance from the main word.

_Row = tuple[str | None, str, str, str, int, str]
"""An InnerWord without its form. The lemma is None where it is the form."""


def learn_words(sentences: Iterable[Observations]) -> BackoffCounts:
    table = BackoffCounts()
    for forms, tags, _, _, insides, _ in sentences:
        for inside in insides:
            form, tag, main = forms[inside.token], tags[inside.token], inside.words[inside.main]
            split = split_of(form, inside)
            row = main.lemma, main.upos, main.xpos, main.feats, _MAIN, ""
            table.add(_main_contexts(split, form, tag), json.dumps([row]))
            for name, places in zip(split.names, _places(split)):
                rows: list[tuple[str | None, str, str, str, int, str]] = []
                for place in places:
                    word = inside.words[place]
                    head = word.head
                    if head >= 0:
                        head = abs(head - split.main) if head in places else _MAIN
                    # A rule for marks serves any words, so it cannot remember their lemmas.
                    lemma = None if name[0] == "-" else word.lemma
                    rows.append((lemma, word.upos, word.xpos, word.feats, head, word.label))
                if rows:
                    table.add(_side_contexts(name, form, tag, main.label), json.dumps(rows))
                if name[0] == ">":
                    for place, side in zip(places, rows):
                        alone = (*side[1:4], min(side[4], _MAIN), side[5])
                        own, any_other = _clitic_contexts(split.forms[place], tag)
                        table.add([own], json.dumps([(side[0], *alone)]))
                        table.add([any_other], json.dumps([(None, *alone)]))
    return table


def choose_words(table: BackoffCounts, split: Split, token: InnerWord) -> list[InnerWord]:
    """The words in a token. They lack any column that the token lacks."""
    if split.tag and split.tag != (token.upos or token.xpos):
        upos, xpos = (split.tag, "") if token.upos else ("", split.tag)
        token = token._replace(upos=upos, xpos=xpos, feats="")
    tag = token.upos or token.xpos
    main = token._replace(form=split.forms[split.main])
    if outcome := table.choose(_main_contexts(split, token.form, tag), prior=None):
        main = _word(main.form, decode_rows(outcome)[0], token)._replace(label=token.label)
    elif fold(token.lemma) == fold(token.form):
        main = main._replace(lemma=main.form)
    elif " " not in token.form and len(lemmas := token.lemma.split()) > max(split.main, 1):
        main = main._replace(lemma=lemmas[split.main])  # The token has those of all its words.
    words = [main] * len(split.forms)
    for name, places in zip(split.names, _places(split)):
        contexts = _side_contexts(name, token.form, tag, token.label)
        # After another class of word, what looks like the same clitic can be an article.
        outcome = table.choose(contexts[1:] if split.tag else contexts, prior=None)
        rows = decode_rows(outcome) if outcome else []
        if not rows and name[0] == ">":  # A new series of clitics.
            rows = [row for place in places for row in _clitic(table, split.forms[place], tag)]
        if len(rows) != len(places):
            rows = [(None, token.upos, token.xpos, "", _MAIN, "dep")] * len(places)
        for place, row in zip(places, rows):
            word = _word(split.forms[place], row, token)
            if word.head >= 0:
                word = word._replace(head=[split.main, *places][word.head])
            words[place] = word
    return words


def _clitic(table: BackoffCounts, form: str, tag: str) -> list[_Row]:
    outcomes = (table.choose((context,), prior=None) for context in _clitic_contexts(form, tag))
    return next(map(decode_rows, filter(None, outcomes)), [])


def _clitic_contexts(form: str, tag: str) -> Contexts:
    return f"{_CLITIC} {tag} {fold(form)}", f"{_CLITIC} {tag}"


def _word(form: str, row: _Row, token: InnerWord) -> InnerWord:
    lemma, upos, xpos, feats, head, label = row
    return InnerWord(
        form,
        token.lemma and (form if lemma is None else lemma),
        token.upos and upos,
        token.xpos and xpos,
        feats if token.upos or token.feats else "",
        head,
        token.label and (label or "dep"),
    )


def _places(split: Split) -> tuple[range, range]:
    """The words on each side, from the main word outwards."""
    return range(split.main - 1, -1, -1), range(split.main + 1, len(split.forms))


def _main_contexts(split: Split, form: str, tag: str) -> Contexts:
    context = f"= {fold(form)} {split.main} {fold(split.forms[split.main])}"
    return context, f"{context} {tag}"


def _side_contexts(name: str, form: str, tag: str, label: str) -> Contexts:
    broad, stem = f"{name}\t{tag}", fold(form)[:_STEM]
    return name, broad, f"{broad}\t{label}", f"{broad} {stem}", f"{broad} {stem}\t{label}"


@lru_cache(maxsize=4096)
def decode_rows(outcome: str) -> list[_Row]:
    """Raises ValueError or TypeError unless the words are sure to hang in a tree."""
    rows = [tuple(row) for row in json.loads(outcome)]
    heads = [ROOT_HEAD]
    for lemma, upos, xpos, feats, head, label in rows:
        cells = "" if lemma is None else lemma, upos, xpos, feats, label
        if not all(isinstance(cell, str) for cell in cells) or not isinstance(head, int):
            raise TypeError(f"{outcome!r} are no words")
        heads.append(_MAIN if ABOVE_TOKEN_HEAD <= head < 0 else head)
    if not rows or find_fault(heads):
        raise ValueError(f"{outcome!r} are no tree")
    return rows
