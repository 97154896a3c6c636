"""Pairs the words of two analyses of one text, which may cut it differently.

The pairing is that of Zeman et al. (2018), "CoNLL 2018 Shared Task: Multilingual Parsing from Raw
Text to Universal Dependencies".
"""

import unicodedata
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from os.path import commonprefix

import numpy

from .._errors import HanstholmError
from .._formats import Sentence
from .._multiword.tokenized import squeeze, written_tokens

Span = tuple[int, int]
UNALIGNED = -1


class Layout:
    """Where tokens, sentences and words lie in the text. A word has the span of its token."""

    def __init__(self, sentences: Sequence[Sentence]) -> None:
        self.sentences = sentences
        self.sentence_spans: list[Span] = []
        self.tokens: list[Span] = []
        self.words: list[Span] = []
        self.in_range: list[bool] = []
        self.forms = [form for sentence in sentences for form in sentence.forms]
        pieces = []
        end = 0
        for sentence in sentences:
            sentence_start = end
            for first, last, form in written_tokens(sentence):
                pieces.append(_characters(form))
                start, end = end, end + len(pieces[-1])
                self.tokens.append((start, end))
                self.words += [(start, end)] * (last - first + 1)
                self.in_range += [first < last] * (last - first + 1)
            self.sentence_spans.append((sentence_start, end))
        self.text = "".join(pieces)

    def describe(self, place: int) -> str:
        if place >= len(self.text):
            return "the text has ended"
        sentence = self.sentences[bisect_right(self.sentence_spans, (place, len(self.text))) - 1]
        where = f"{sentence.source}, line {sentence.lines[0][0]}: " if sentence.lines else ""
        return where + unicodedata.normalize("NFC", self.text[max(0, place - 20) : place + 20])


def _characters(form: str) -> str:
    """Without what cleaning a text may change: whitespace, invisible codes, and composition."""
    form = squeeze(form)
    if not form.isprintable():
        form = "".join(filter(str.isprintable, form))
    return unicodedata.normalize("NFD", form.replace("\u2426", "").replace("\ufffd", ""))


def align(gold: Layout, system: Layout) -> numpy.ndarray:
    """For each system word, its gold word or UNALIGNED."""
    if gold.text != system.text:
        place = len(commonprefix([gold.text, system.text]))
        raise HanstholmError(
            "The parse is not of the treebank's text: the two differ in more than whitespace.\n"
            f"    gold: {gold.describe(place)}\n    predicted: {system.describe(place)}"
        )
    aligned = numpy.full(len(system.words), UNALIGNED)
    g = s = 0
    while g < len(gold.words) and s < len(system.words):
        if gold.in_range[g] or system.in_range[s]:
            golds, systems = _stretch(gold, system, g, s)
            forms = [gold.forms[i] for i in golds], [system.forms[i] for i in systems]
            for one, other in _common_subsequence(*forms):
                aligned[systems[other]] = golds[one]
            g, s = golds.stop, systems.stop
        elif gold.words[g] == system.words[s]:
            aligned[s] = g
            g, s = g + 1, s + 1
        elif gold.words[g][0] <= system.words[s][0]:
            g += 1
        else:
            s += 1
    return aligned


def _stretch(gold: Layout, system: Layout, g: int, s: int) -> tuple[range, range]:
    """The words of both sides that lie under a chain of overlapping multiword tokens."""
    sides, places = (gold, system), [g, s]
    opener, other = (0, 1) if gold.in_range[g] else (1, 0)
    start, end = sides[opener].words[places[opener]]
    if not sides[other].in_range[places[other]] and sides[other].words[places[other]][0] < start:
        places[other] += 1
    firsts = list(places)

    def is_inside(side: Layout, i: int) -> bool:
        if i == len(side.words):
            return False
        return side.words[i][0] < end if side.in_range[i] else side.words[i][1] <= end

    # The first step is always taken, so that a token without characters cannot stall the search.
    while places == [g, s] or any(map(is_inside, sides, places)):
        left = [k for k in (0, 1) if places[k] < len(sides[k].words)]
        k = min(left, key=lambda k: sides[k].words[places[k]][0])
        if sides[k].in_range[places[k]]:
            end = max(end, sides[k].words[places[k]][1])
        places[k] += 1
    return range(firsts[0], places[0]), range(firsts[1], places[1])


def _common_subsequence(gold: list[str], system: list[str]) -> Iterator[tuple[int, int]]:
    """A longest one, in any case. Of several, the one that passes over gold words first."""
    gold, system = ([_characters(form).lower() for form in forms] for forms in (gold, system))
    longest = [[0] * (len(system) + 1) for _ in range(len(gold) + 1)]
    for g in reversed(range(len(gold))):
        for s in reversed(range(len(system))):
            if gold[g] == system[s]:
                longest[g][s] = longest[g + 1][s + 1] + 1
            else:
                longest[g][s] = max(longest[g + 1][s], longest[g][s + 1])
    g = s = 0
    while g < len(gold) and s < len(system):
        if gold[g] == system[s]:
            yield g, s
            g, s = g + 1, s + 1
        elif longest[g][s] == longest[g + 1][s]:
            g += 1
        else:
            s += 1
