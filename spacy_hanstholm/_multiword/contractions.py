"""Writes a Doc's tokens as the words that the parser's treebank would have.

The parser owns a `Contractions` and installs it in its vocab, where a writer finds it from a Doc.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import lru_cache
from itertools import accumulate, pairwise

import numpy
from spacy.tokens import Doc
from spacy.vocab import Vocab

from .._errors import HanstholmError
from .._heads import ROOT_HEAD
from .._rows.entities import regroup_entities
from .._rows.sentence import Sentence
from . import observations
from .clitics import Hosted
from .inner_words import choose_words
from .joined_lemmas import choose_lemma
from .merging import merge_nodes
from .observations import APART, JOINED, RANGE, SILENT, SPACED, InnerWord
from .word_model import Change, WordModel

_TABLE, _ENTRY = "hanstholm_contractions", 1
# Beyond this, more sentences would cost memory and time and teach next to nothing.
_MAX_SENTENCES = 100_000
_GROWTH = 1.5
_LONGEST_RECUT = 500
_IN_WORD = frozenset([JOINED, SPACED])


class Contractions:
    """Learns from reference Docs that `Tokenized` has seen. A sentence counts once, however often
    it comes, and the work is put off until the result is asked for."""

    def __init__(self) -> None:
        self._loaded: bytes | None = None
        self._content: bytes | None = None
        self._observations: set[bytes] = set()
        self._n_counted = 0

    def learn(self, references: Iterable[Doc]) -> None:
        for doc in references:
            if len(self._observations) < _MAX_SENTENCES:
                self._observations.update(observations.carried_by(doc))

    def to_data(self) -> bytes | None:
        if self._n_counted < len(self._observations):
            self._count()
        return self._content

    def _count(self) -> None:
        packed = sorted(self._observations)
        model = WordModel.learn([observations.unpack(sentence) for sentence in packed])
        if self._loaded is not None:
            model = model.added_to(_model(self._loaded))
        self._content, self._n_counted = model.to_bytes(), len(packed)

    @classmethod
    def from_data(cls, data: bytes | None) -> "Contractions":
        """Nothing is unpacked until a writer needs it."""
        if not isinstance(data, bytes | None):
            raise TypeError("its contractions are not bytes")
        contractions = cls()
        contractions._loaded = contractions._content = data
        return contractions

    def install(self, vocab: Vocab) -> None:
        """Take the place of what the vocab had. Training may ask after every batch, so the
        newest sentences can be missing until `to_data` is called."""
        if len(self._observations) > self._n_counted * _GROWTH:
            self._count()
        content = self._content
        if content != _installed(vocab):
            if content is None:
                vocab.lookups.remove_table(_TABLE)
            elif vocab.lookups.has_table(_TABLE):
                vocab.lookups.get_table(_TABLE)[_ENTRY] = content
            else:
                vocab.lookups.add_table(_TABLE, {_ENTRY: content})


def _installed(vocab: Vocab) -> bytes | None:
    """The lemmatizer asks for each new word, so the table is read as the dict that it is."""
    return dict.get(vocab.lookups.get_table(_TABLE, {}), _ENTRY)


@lru_cache(maxsize=4)
def _model(content: bytes) -> WordModel:
    try:
        return WordModel.from_bytes(content)
    except (AttributeError, LookupError, TypeError, ValueError):
        raise HanstholmError(
            "What the parser has learned of contractions is damaged. Train it again, or restore "
            "it from a copy."
        ) from None


def find_contractions(doc: Doc, array: numpy.ndarray) -> Mapping[int, Change]:
    """By index, the tokens that a treebank would write otherwise. `array` is the `doc_array`.

    A Doc made from bare words has none.
    """
    content = _installed(doc.vocab)
    if content is None or doc.has_unknown_spaces or not len(doc):
        return {}
    return _model(content).changes(array, doc.vocab.strings)


def find_host(vocab: Vocab, form: str, tag: str) -> Hosted | None:
    """A new form apart from its clitics, if the vocab's parser has learned any."""
    content = _installed(vocab)
    return None if content is None else _model(content).hosted(form, tag)


def set_contractions(sentence: Sentence, changes: dict[int, Change]) -> None:
    """Leave to `expand` only what changes the words. `do` and `n't` just need their range."""
    if any(split or boundary != RANGE for split, boundary, _ in changes.values()):
        sentence.contractions = changes
        return
    first = None
    for i in changes:
        first = i if first is None else first
        if i + 1 not in changes:
            last = min(i + 1, len(sentence) - 1)
            if first < last:
                sentence.multiword_tokens.append(
                    (first, last, "".join(sentence.forms[first : last + 1]))
                )
            first = None


def expand(sentence: Sentence) -> Sentence:
    """A sentence of tokens as a sentence of words, by its `contractions`."""
    if not sentence.contractions:
        return sentence
    changes: dict[int, Change] = sentence.contractions
    boundaries = [changes[i].boundary if i in changes else APART for i in range(len(sentence) - 1)]
    boundaries.append(APART)
    splits = {i: change for i, change in changes.items() if change.split}
    written = sentence.forms
    if sentence.entities and not _IN_WORD.isdisjoint(boundaries):
        _keep_entities_apart(sentence.entities, boundaries)
    if SILENT in boundaries or not _IN_WORD.isdisjoint(boundaries):
        sentence, written, boundaries, splits = _join(sentence, boundaries, splits)
    return _split(sentence, written, boundaries, splits)


def _keep_entities_apart(tags: list[str], boundaries: list[int]) -> None:
    """A word has one tag, so the tokens of `Paris-Rome` stay apart if they are two entities."""
    start = 0
    for i, boundary in enumerate(boundaries):
        if boundary not in _IN_WORD:
            if start < i:
                inner = [tag for tag in tags[start : i + 1] if len(tag) > 1]
                if any(tag.startswith("B-") for tag in inner[1:]):
                    boundaries[start:i] = [APART] * (i - start)
            start = i + 1


def _join(
    sentence: Sentence, boundaries: list[int], splits: dict[int, Change]
) -> tuple[Sentence, list[str], list[int], dict[int, Change]]:
    """The joined tokens, their text, the boundaries between them, and the splits of the rest."""
    members: list[list[int]] = []
    for i, boundary in enumerate([APART, *boundaries[:-1]]):
        if boundary in (JOINED, SPACED, SILENT):
            members[-1].append(i)
        else:
            members.append([i])
    groups = [group for group, tokens in enumerate(members) for _ in tokens]
    mains, heads = merge_nodes(sentence.forms, sentence.heads, groups)
    # A token is silent only between two words of a range.
    silent = {
        i + 1
        for i, boundary in enumerate(boundaries)
        if boundary == SILENT and boundaries[i + 1] == RANGE
    }

    def of_mains(column: list) -> list:
        return [column[mains[group]] for group in range(len(members))] if column else []

    def joined(column: list[str], without: set[int]) -> list[str]:
        cells = [
            cell + " " if cell and b == SPACED else cell for cell, b in zip(column, boundaries)
        ]
        return ["".join(cells[i] for i in tokens if i not in without) for tokens in members]

    forms, lemmas = joined(sentence.forms, silent), joined(sentence.lemmas, silent)
    for group, tokens in enumerate(members):
        if len(tokens) > 1 and lemmas[group] and silent.isdisjoint(tokens):
            model = sentence.contractions[tokens[0]].model
            form, last = model.spell(forms[group]), sentence.lemmas[tokens[-1]]
            lemmas[group] = choose_lemma(model.tables["lemmas"], form, lemmas[group], last)

    result = replace(
        sentence,
        forms=forms,
        lemmas=lemmas,
        upos=of_mains(sentence.upos),
        xpos=of_mains(sentence.xpos),
        feats=of_mains(sentence.feats),
        heads=[heads[group] for group in range(len(members))],
        labels=of_mains(sentence.labels),
        spaces=[sentence.spaces[tokens[-1]] for tokens in members],
        spaces_after=[sentence.spaces_after[m[-1]] for m in members if sentence.spaces_after],
        entities=regroup_entities(sentence.entities, members),
        head_probs=of_mains(sentence.head_probs),
    )
    kept = {groups[i]: split for i, split in splits.items() if len(members[groups[i]]) == 1}
    return result, joined(sentence.forms, set()), [boundaries[m[-1]] for m in members], kept


def _split(
    sentence: Sentence, written: list[str], boundaries: list[int], splits: dict[int, Change]
) -> Sentence:
    s = sentence
    firsts, mains = [0], []
    for i in range(len(s)):
        split = splits[i].split if i in splits else None
        mains.append(firsts[-1] + split.main if split else firsts[-1])
        firsts.append(firsts[-1] + len(split.forms) if split else firsts[-1] + 1)
    heads = [head if head is None or head == ROOT_HEAD else mains[head] for head in s.heads]
    result = replace(
        s,
        forms=list(s.forms),
        lemmas=list(s.lemmas),
        upos=list(s.upos),
        xpos=list(s.xpos),
        feats=list(s.feats),
        heads=list(heads),
        labels=list(s.labels),
        spaces=list(s.spaces),
        spaces_after=list(s.spaces_after),
        entities=regroup_entities(
            s.entities, ([i] for i in range(len(s)) for _ in range(firsts[i], firsts[i + 1]))
        ),
        head_probs=list(s.head_probs),
        multiword_tokens=_ranges(written, boundaries, splits, firsts),
        contractions={},
        namespaces={},
        required_arcs=[],
        required_spans=[],
    )
    for i in sorted(splits, reverse=True):
        split, _, model = splits[i]
        assert split is not None
        plain = model.spell(s.forms[i])
        token = InnerWord(plain, s.lemmas[i], s.upos[i], s.xpos[i], s.feats[i], 0, s.labels[i])
        words = choose_words(model.tables["words"], split, token)
        if (
            plain != s.forms[i]
            and len(s.forms[i]) <= _LONGEST_RECUT
            and "".join(split.forms) == plain
        ):
            forms = _as_written(s.forms[i], split.forms, model.spell)
            words = [word._replace(form=form or word.form) for word, form in zip(words, forms)]
        # Where the tree ends, a word that would hang higher stays at its top.
        head = _parent_or_self(s.heads, i)
        outside = {
            observations.TOKEN_HEAD: mains[head],
            observations.ABOVE_TOKEN_HEAD: mains[_parent_or_self(s.heads, head)],
        }
        inner: list[int | None] = [outside.get(w.head, firsts[i] + w.head) for w in words]
        inner[split.main] = heads[i]
        here = slice(i, i + 1)
        result.heads[here] = [None] * len(words) if heads[i] is None else inner
        result.forms[here], result.lemmas[here], result.upos[here], *rest = zip(*words)
        result.xpos[here], result.feats[here], _, result.labels[here] = rest
        result.spaces[here] = [*[False] * (len(words) - 1), s.spaces[i]]
        if s.spaces_after:
            result.spaces_after[i:i] = [""] * (len(words) - 1)
        result.head_probs[here] = s.head_probs[here] * len(words)
    return result


def _as_written(token: str, words: list[str], spell: Callable[[str], str]) -> list[str]:
    """Cut a token where its plain spelling is cut. A mark stays with its letter."""
    ends = {len(spell(token[:end])): end for end in range(len(token) + 1)}
    cuts = [ends.get(n, n) for n in accumulate(map(len, words), initial=0)]
    return [token[start:end] for start, end in pairwise([0, *cuts[1:]])]


def _parent_or_self(heads: list[int | None], i: int) -> int:
    head = heads[i]
    return i if head is None or head == ROOT_HEAD else head


def _ranges(
    written: list[str], boundaries: list[int], splits: dict[int, Change], firsts: list[int]
) -> list[tuple[int, int, str]]:
    ranges = []
    start = 0
    for i, boundary in enumerate(boundaries):
        if boundary != RANGE:
            split = splits[i].split if i in splits else None
            if start < i or (split and split.is_range):
                ranges.append((firsts[start], firsts[i + 1] - 1, "".join(written[start : i + 1])))
            start = i + 1
    return ranges
