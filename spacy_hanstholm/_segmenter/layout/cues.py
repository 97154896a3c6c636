"""Rules for the marks inside a line that no treebank has enough of to learn from.

Footnote marks and Markdown's emphasis hide a final mark from the splitter, and spaCy's tokenizer
often leaves them in one token with the last word: `spring.12`. A token that a rule needs is a
*cue*. Few tokens are, and only the text near them is read.
"""

import re
from bisect import bisect_right
from functools import lru_cache

import numpy
from spacy.attrs import IDX, ORTH

from ..._extensions.stored import feature_key
from ..._namespaces.batch import Batch, Columns
from ..._namespaces.word_types import OfText
from ..._typography.forms import form_kind
from ..._typography.marks import CLOSERS, EXCLAMATIONS, FINALS, SCRIPT_STOPS
from ..._typography.writing import Writing
from .endings import ENDING, MARKUP, NOTE_SIGNS
from .line_breaks import Layout
from .lines import text_between

_MARK_CUE = re.compile(
    rf"[{MARKUP}\]§¶{NOTE_SIGNS}]$|^~~|(?:^|\D)[.{SCRIPT_STOPS}{EXCLAMATIONS}][\"”’)(]?\d[\d,–-]*$|^[\"”’)]\d"
)
_YEAR_AND_NOTE = re.compile(r"(?<![\d.,$€£])(?:1[5-9]|20)\d\d\.(?!0|99)\d{1,2}$")
_NEXT_WORD = re.compile(rf"(?P<markup>[{MARKUP}]*)[\"“‘'(\[]*(?P<word>(?![{NOTE_SIGNS}])\w+)")
_LAST_WORD = re.compile(r"(?<![^\W_])(?:[^\W_]{1,2}\.){0,4}[^\W_]+$")
_SPACE = re.compile(r"(?<!,)\s|\s(?!\d)")
_ABBREVIATIONS = frozenset(["numbered", "trailing", "initials", "letter", "consonants"])
# The most tokens between two spaces, or in an ending, that are read.
_REACH = 12
_TOKENS_OF_LABEL = 5
_LONGEST_SENTENCE = 200
_CUE = "cue"


def _cue_of(text: str, writing: Writing) -> str:
    if text.isalpha() and text[-1] < "ᵃ":  # From there on, a letter can mark a footnote.
        return "none"
    if text in (":", "P.S.", "P.P.S.", "PS-", "N.B."):
        return "label"
    if text in ('"', "”", "’", "'", "»"):
        return "quote"
    if text not in (".", "...", "…") and not text.strip(FINALS + CLOSERS):
        return "ending"
    if text.endswith(".") and form_kind(text, writing) in ("initials.", "trailing."):
        return "abbreviation"
    return "mark" if _MARK_CUE.search(text) or _YEAR_AND_NOTE.fullmatch(text) else "none"


def _is_name(text: str) -> bool:
    words = text.split()
    return len(words) <= 2 or not any(word[0].islower() for word in words)


@lru_cache(maxsize=64)
def _cue_function(writing: Writing) -> OfText:
    return OfText(_cue_of, writing)


def read_cues_too(columns: Columns) -> None:
    """`Cues` takes only a Batch of such columns."""
    columns.add_parts({_CUE: (_cue_function(columns.writing), slice(None))})


_NONE, _LABEL, _QUOTE = map(feature_key, ("none", "label", "quote"))
_MARK, _ABBREVIATION, _ENDING = map(feature_key, ("mark", "abbreviation", "ending"))


class Cues:
    def __init__(self, batch: Batch) -> None:
        self.batch = batch
        self._writing = batch.columns.writing
        keys = batch.lexical(_CUE)
        tokens = (keys != _NONE).nonzero()[0]
        self._cues = list(zip(tokens.tolist(), keys[tokens].tolist())) if len(tokens) else []
        # The final marks other than a full stop, and the marks that can close after one.
        self.endings = [token for token, key in self._cues if key in (_ENDING, _QUOTE)]

    def add_hidden_boundaries(self, layout: Layout) -> None:
        """Before the splitter: start a sentence after a footnote mark or emphasis that follows a
        final mark, and keep those marks with the words that they belong to."""
        held, end = set(layout.held), 0
        for token, key in self._cues:
            if key == _ABBREVIATION and token + 1 not in held and self._opens_clause(token + 1):
                layout.starts.append(token + 1)
            if key != _MARK or token < end:
                continue
            doc_first, doc_end = self._doc_around(token)
            first, end = token, token + 1
            while first > max(doc_first, token - _REACH) and self._is_glued(first):
                first -= 1
            while end < min(doc_end, token + _REACH) and self._is_glued(end):
                end += 1
            gaps = [end]
            if self._form(first)[0] in MARKUP:
                gaps.append(first)
                word = next((t for t in range(first, end) if self._form(t)[-1].isalnum()), end - 1)
                layout.held += range(first + 1, word + 1)
            for gap in gaps:
                if gap > doc_first:
                    self._read_gap(gap, doc_first, doc_end, held, layout)

    def _read_gap(self, gap: int, first: int, end: int, held: set[int], layout: Layout) -> None:
        """`gap` is the token after a space, in the Doc from `first` to `end`."""
        start = max(first, gap - _REACH)
        before = text_between(self.batch, start, gap)
        ending = ENDING.search(before)
        if ending is None and not _YEAR_AND_NOTE.search(before):
            return
        if ending and ending["tail"]:
            offsets = self.batch.column(IDX)[start:gap].tolist()
            mark = offsets[0] + ending.start()
            layout.held += (token for token, offset in enumerate(offsets, start) if offset > mark)
        while gap < end and self.batch.is_space[gap]:
            gap += 1
        after = _NEXT_WORD.match(text_between(self.batch, gap, min(end, gap + _REACH)))
        if after is None or gap in held or after["word"][0].islower():
            return
        if ending and start == first and before[: ending.start()].strip(MARKUP).isdigit():
            layout.held.append(gap)  # `**1.** Open the lid`
        elif self._is_boundary(ending, after) if ending else after["word"].istitle():
            layout.starts.append(gap)

    def _is_boundary(self, ending: re.Match[str], after: re.Match[str]) -> bool:
        tail, word = ending["tail"] or "", after["word"]
        if not tail and not after["markup"]:
            return False  # Nothing is hidden from the splitter.
        last = _LAST_WORD.search(ending.string, 0, ending.start())
        kind = form_kind(last[0], self._writing) if last and ending["mark"] == "." else ""
        if kind == "leading" or (ending["numbers"] and word[0].isdigit()):
            return False
        # `Fig.3` and `*et al.*` may go on, but a sign for a note follows few abbreviations.
        if kind in _ABBREVIATIONS and (ending["numbers"] or not tail.strip(MARKUP)):
            return word.istitle() and self._is_stop(word)
        return True

    def join_false_boundaries(self, is_start: numpy.ndarray, undecided: numpy.ndarray) -> None:
        """After the splitter: take back its boundary after a label, and that between a quotation
        and the lower-case rest of a capitalised sentence."""
        for token, key in self._cues:
            after = token + 1
            if key not in (_LABEL, _QUOTE) or after == len(is_start) or not is_start[after]:
                continue
            if self.batch.is_space[after] or not undecided[self.batch.words.searchsorted(after)]:
                continue
            behind = is_start[token::-1][:_LONGEST_SENTENCE]
            first = token - int(behind.argmax()) if behind.any() else after - len(behind)
            if key == _LABEL:
                is_short = token - first <= _TOKENS_OF_LABEL
                is_start[after] = not (
                    is_short and _is_name(text_between(self.batch, first, token))
                )
            elif self._form(after)[0].islower():
                is_start[after] = text_between(self.batch, first, min(after, first + 2)).islower()

    def _opens_clause(self, token: int) -> bool:
        """A stop word has a capital only at a start or in a name, where another would follow."""
        if token + 1 >= self._doc_around(token - 1)[1]:
            return False
        word = self._form(token)
        is_capitalised = word[0].isupper() and word[1:].islower()
        return is_capitalised and self._is_stop(word) and self._form(token + 1).islower()

    def _is_stop(self, word: str) -> bool:
        return self.batch.vocabs[0][word].is_stop

    def _doc_around(self, token: int) -> tuple[int, int]:
        number = bisect_right(self.batch.bounds, token)
        return self.batch.bounds[number - 1], self.batch.bounds[number]

    def _form(self, token: int) -> str:
        return self.batch[self.batch.column(ORTH).item(token)]

    def _is_glued(self, token: int) -> bool:
        """Whether no whitespace comes between it and the token before, except as in `3, 4`."""
        return not _SPACE.search(text_between(self.batch, token - 1, token + 1))
