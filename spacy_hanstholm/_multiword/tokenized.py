"""A treebank in the tokens that a tokenizer gives for its running text."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate

from spacy.tokens import Doc

from .._heads import ROOT_HEAD, ROOT_LABEL, find_fault
from .._rows.entities import regroup_entities
from .._rows.sentence import Sentence
from .._typography.spelling import detach
from . import observations
from .merging import is_punctuation, merge_nodes
from .observations import InnerWord, Inside, Observations

Tokenizer = Callable[[str], Doc]
_Span = tuple[int, int]

_TEXT = re.compile(r"#\s*text\s*=(.*)")
_COLUMNS = "lemmas", "upos", "xpos", "feats", "labels"


class Tokenized:
    """Takes the paragraphs of a treebank in order. Make a new one for each reading of it."""

    def __init__(self, tokenizer: Tokenizer) -> None:
        self._tokenizer = tokenizer
        self._sources: dict[str, _Source] = {}
        self._habits = _Habits()

    def __call__(self, paragraph: list[Sentence], reference: Doc | None = None) -> list[Sentence]:
        """The same sentences in the tokenizer's tokens. One that has them is returned itself.

        `reference`, the Doc of the paragraph, is given what `Contractions` learns from.
        """
        result, shown = [], []
        for sentence in paragraph:
            source = self._sources.setdefault(sentence.source, _Source())
            tokens = None if source.skips() else _tokenize(sentence, self._tokenizer)
            if tokens is None:
                result.append(sentence)
                continue
            self._habits.note(sentence)
            forms, spaces = tokens
            differs = forms != sentence.forms
            source.count(differs or bool(sentence.multiword_tokens))
            if differs or source.has_own_words() or sentence.multiword_tokens:
                projection = _Projection(sentence, forms, spaces)
                if differs:
                    sentence = projection.sentence(self._habits)
                if reference is not None:
                    shown.append(observations.pack(projection.observed(sentence)))
            result.append(sentence)
        if shown and reference is not None:
            reference.user_data[observations.OBSERVATIONS_KEY] = tuple(shown)
        return result


@dataclass
class _Source:
    """How often the recent sentences of a file differed from the tokenizer's.

    Text that a model labelled has the tokenizer's own tokens. There is too much of it to tokenize
    again, and it does not show that "don't" has no range line.
    """

    seen: int = 0
    checked: float = 0
    differing: float = 0

    def skips(self) -> bool:
        self.seen += 1
        return self.checked >= 200 and self.differing * 200 < self.checked and self.seen % 16 != 0

    def count(self, differs: bool) -> None:
        if self.checked >= 1000:
            self.checked, self.differing = self.checked / 2, self.differing / 2
        self.checked += 1
        if differs:
            self.differing += 1

    def has_own_words(self) -> bool:
        return self.differing * 100 >= self.checked


class _Habits:
    """The tags and labels that the treebank has so far shown for pieces of words."""

    def __init__(self) -> None:
        self.compound = ""
        self._marks: dict[str, tuple[str, str, str]] = {}
        self._any_mark = "", "", ""

    def note(self, sentence: Sentence) -> None:
        if "compound" in sentence.labels:
            self.compound = "compound"
        for i, form in enumerate(sentence.forms):
            if len(form) == 1 and sentence.upos[i] == "PUNCT" and sentence.heads[i] != ROOT_HEAD:
                # The tag of a hyphen inside a compound is not that of a dash.
                if form not in self._marks or (i and not any(sentence.spaces[i - 1 : i + 1])):
                    self._marks[form] = "PUNCT", sentence.xpos[i], sentence.labels[i]
                self._any_mark = "PUNCT", "", sentence.labels[i]

    def of_mark(self, form: str) -> tuple[str, str, str]:
        """UPOS, XPOS and label. What is not known is empty, and training passes over it."""
        return self._marks.get(form, self._any_mark)


def written_tokens(sentence: Sentence) -> Iterator[tuple[int, int, str]]:
    """The first word, the last word and the form of each of the treebank's tokens."""
    ranges = {first: (last, form) for first, last, form in sentence.multiword_tokens}
    first = 0
    while first < len(sentence):
        last, form = ranges.get(first) or (first, sentence.forms[first])
        yield first, last, form
        first = last + 1


def running_text(sentence: Sentence) -> str:
    """`# text` if it has the sentence's tokens, since not every file marks SpaceAfter."""
    text = sentence.text
    for comment in sentence.comments:
        if (match := _TEXT.match(comment)) and squeeze(match[1]) == squeeze(text):
            return match[1].strip()
    return text


def squeeze(text: str) -> str:
    return "".join(text.split())


def _tokenize(sentence: Sentence, tokenizer: Tokenizer) -> tuple[list[str], list[bool]] | None:
    """Forms and spaces, or None for a sentence that raw text cannot stand for."""
    if sentence.namespaces or sentence.required_arcs or sentence.required_spans:
        return None
    if not all(map(str.strip, sentence.forms)) or find_fault(sentence.heads):
        return None
    text = " ".join(running_text(sentence).split())
    forms, spaces = [], []
    for token in tokenizer(text):
        if not token.is_space:  # In the pieces in which the CoNLL-U writer will get it.
            before, word, after = detach(token.text, token.vocab.lang)
            forms += [*before, word, *after]
            spaces += [*[False] * len(before + after), bool(token.whitespace_)]
    if not forms or squeeze("".join(forms)) != squeeze(text):  # Some tokenizers rewrite the text.
        return None
    return forms, [*spaces[:-1], sentence.spaces[-1]]


def _word_spans(sentence: Sentence) -> tuple[list[_Span], list[_Span]]:
    """Where each word and each multiword token lies in the text, counted without whitespace."""
    spans: list[_Span] = []
    ranges = []
    end = 0
    for first, last, form in written_tokens(sentence):
        start, end = end, end + len(squeeze(form))
        if first == last:
            spans.append((start, end))
        else:
            words = [squeeze(word) for word in sentence.forms[first : last + 1]]
            spans += [(start + a, start + b) for a, b in _locate(words, squeeze(form))]
            ranges.append((start, end))
    return spans, ranges


def _locate(words: Sequence[str], form: str) -> list[_Span]:
    """Where a token spells its words. If it does not, each gets a share by its length."""
    spans, end = [], 0
    for word in words:
        start = form.find(word, end)
        if start < 0:
            bounds = [0, *accumulate(map(len, words))]
            splits = [len(form) * bound // bounds[-1] for bound in bounds]
            return [(a, max(b, a + 1)) for a, b in zip(splits, splits[1:])]
        end = start + len(word)
        spans.append((start, end))
    return spans


class _Projection:
    """Each word has one token for its home. The other tokens are pieces of some word."""

    def __init__(self, original: Sentence, forms: list[str], spaces: list[bool]) -> None:
        self.original, self.forms, self.spaces = original, forms, spaces
        self.bounds = [0, *accumulate(len(squeeze(form)) for form in forms)]
        self.spans, self.ranges = _word_spans(original)
        self.homes = [self._home(*span) for span in self.spans]
        self.mains, self.heads = merge_nodes(original.forms, original.heads, self.homes)
        self.residents: dict[int, list[int]] = {}
        for word, token in enumerate(self.homes):
            self.residents.setdefault(token, []).append(word)

    def _home(self, start: int, end: int) -> int:
        """The last piece that is all letters, as in a compound, else the first that has any."""
        pieces = range(bisect_right(self.bounds, start) - 1, bisect_left(self.bounds, end))
        if len(pieces) == 1:
            return pieces[0]
        whole = [token for token in pieces if self.forms[token].isalnum()]
        partly = [token for token in pieces if any(map(str.isalnum, self.forms[token]))]
        return (whole[-1:] or partly or pieces)[0]

    def sentence(self, habits: _Habits) -> Sentence:
        original = self.original
        ends = [end for _, end in self.spans]
        columns: dict[str, list[str]] = {name: [] for name in _COLUMNS}
        heads, sources = [], []
        for token, form in enumerate(self.forms):
            word = self.mains.get(token)
            if word is None:
                word = min(bisect_right(ends, self.bounds[token]), len(ends) - 1)
            cells = {name: getattr(original, name)[word] for name in _COLUMNS}
            cells["lemmas"] = self._lemma(token, word)
            if token in self.mains:
                head = self.heads[token]
                # As in spaCy's own pipelines, "da" shows the gender of its article.
                bundles = (original.feats[other] for other in self.residents[token])
                cells["feats"] = cells["feats"] or next(filter(None, bundles), "")
            else:
                head = self._annotate_piece(form, word, cells, habits)
            heads.append(head)
            sources.append(self.residents.get(token, [word]))
            for name, cell in cells.items():
                columns[name].append(cell)
        return Sentence(
            self.forms,
            columns["lemmas"],
            columns["upos"],
            columns["xpos"],
            columns["feats"],
            heads,
            columns["labels"],
            self.spaces,
            regroup_entities(original.entities, sources),
            starts_paragraph=original.starts_paragraph,
            source=original.source,
            original=original,
        )

    def _annotate_piece(
        self, form: str, word: int, cells: dict[str, str], habits: _Habits
    ) -> int | None:
        """Change the word's `cells` into the piece's, and return its head."""
        original, home = self.original, self.homes[word]
        if original.heads[word] is None:
            return None
        is_row = not any(map(str.isalnum, original.forms[word]))  # "!!!" is three of a kind.
        if is_row and original.heads[word] != ROOT_HEAD and self.mains[home] == word:
            return self.heads[home]
        if not is_punctuation(form):
            cells["labels"] = habits.compound
            return home
        upos, xpos, cells["labels"] = habits.of_mark(form)
        cells.update(upos=upos, xpos=xpos, feats="", lemmas=form if original.lemmas[word] else "")
        return home

    def _lemma(self, token: int, word: int) -> str:
        """The word's lemma, or as much of it as belongs to a piece."""
        lemma, (start, end) = self.original.lemmas[word], self.spans[word]
        first, stop = self.bounds[token] - start, self.bounds[token + 1] - start
        if first <= 0 and stop >= end - start:
            return lemma
        is_last = stop >= end - start
        shared = first if is_last else stop
        lemma, form = squeeze(lemma), squeeze(self.original.forms[word])
        if first < 0 or lemma[:shared].lower() != form[:shared].lower():
            return ""
        return lemma[first:] if is_last else lemma[first:stop]

    def observed(self, tokenized: Sentence) -> Observations:
        starts = {start for start, _ in self.spans}
        ends = [end for _, end in self.spans]
        in_range = {place for start, end in self.ranges for place in range(start + 1, end)}
        # A file that does not mark SpaceAfter shows no full stop that touches its word. Without
        # those, every boundary that it does show would be the inside of a word.
        written = [form for _, _, form in written_tokens(self.original)]
        has_spacing = running_text(self.original) != " ".join(written)
        boundaries = []
        for token, place in enumerate(self.bounds[1:-1]):
            if self.spaces[token] and place not in starts and place not in in_range:
                boundaries.append(observations.SPACED)
            elif self.spaces[token]:
                is_sure = has_spacing or "".join(self.forms[token : token + 2]).isalnum()
                boundaries.append(observations.SPACE if is_sure else observations.APART)
            elif place not in in_range:
                boundaries.append(observations.APART if place in starts else observations.JOINED)
            elif place in starts:
                boundaries.append(observations.RANGE)
            else:
                word = min(bisect_right(ends, place), len(ends) - 1)
                is_in_word = self.spans[word][0] < place < ends[word]
                boundaries.append(observations.JOINED if is_in_word else observations.SILENT)
        insides = [
            self._inside(token, words, in_range)
            for token, words in self.residents.items()
            if len(words) > 1
            and self.bounds[token] <= self.spans[words[0]][0]
            and self.spans[words[-1]][1] <= self.bounds[token + 1]
        ]
        tags = [upos or xpos for upos, xpos in zip(tokenized.upos, tokenized.xpos)]
        arcs = zip(tokenized.heads, tokenized.labels)
        labels = [ROOT_LABEL if head == ROOT_HEAD else label for head, label in arcs]
        cuts = set(self.bounds)
        lemmas = [
            (form, lemma)
            for form, lemma, (start, end) in zip(
                self.original.forms, self.original.lemmas, self.spans
            )
            if lemma and not cuts.isdisjoint(range(start + 1, end))
        ]
        boundaries.append(observations.SPACE)
        return Observations(self.forms, tags, labels, boundaries, insides, lemmas)

    def _inside(self, token: int, members: list[int], in_range: set[int]) -> Inside:
        s, main = self.original, self.mains[token]
        words = []
        for i in members:
            head, above = s.heads[i], s.heads[main]
            if head is not None and head in members:
                head -= members[0]
            elif above is not None and above != ROOT_HEAD and head == s.heads[above]:
                head = observations.ABOVE_TOKEN_HEAD
            else:
                head = observations.TOKEN_HEAD
            tags = s.upos[i], s.xpos[i], s.feats[i]
            words.append(InnerWord(s.forms[i], s.lemmas[i], *tags, head, s.labels[i]))
        start, end = self.bounds[token : token + 2]
        is_range = (start, end) in self.ranges or start + 1 in in_range or end - 1 in in_range
        return Inside(token, is_range, main - members[0], words)
