"""From entities as offsets in a text to Docs, in the tokens of a pipeline's tokenizer."""

import re
import warnings
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy
from spacy.attrs import ENT_IOB, ENT_TYPE, IDX, LENGTH
from spacy.language import Language
from spacy.tokens import Doc
from spacy.util import get_words_and_spaces

from ..._errors import HanstholmWarning
from ..docs.to_doc import set_boundaries, user_data
from ..docs.tokenizing import tokenize
from ..files.lines import NumberedLine
from ..files.messages import line_error, line_warning, shorten
from ..records.record import RECORD_KEY, id_and_fields
from .shapes import Offsets, OffsetSpan

_TWO_UNITS = re.compile("[\U00010000-\U0010ffff]")
_MISSING, _INSIDE, _OUTSIDE, _BEGIN = range(4)
_CLEAR_LEAD = 4
_LEAST_UNSEEN = 10
_TEACH_NOTHING = "Their words teach nothing, and are not scored."
_PROBLEMS = {
    "token": "Entities that begin or end inside a token: {n} of {total}. "
    f"{_TEACH_NOTHING} Correct their offsets, or check the tokenizer's language.",
    "overlap": f"Entities that overlap another: {{n}} of {{total}}. {_TEACH_NOTHING}",
    "outside": "Entities that are empty or lie outside their text: {n} of {total}. "
    f"{_TEACH_NOTHING}",
    "unit": "It is not clear whether the offsets count code points or UTF-16 units, which differ "
    "after an emoji. That affects {n} of {total} entities. A record is read in the unit that fits "
    "its words, and if both do, those words teach nothing.",
}


class _Place(NamedTuple):
    """The tokens that a span touches."""

    first: int
    end: int
    fit: int
    """0 if it does not fit them, 1 if it does without its spaces, and 2 or more if as it is."""
    problem: str


class Aligner:
    """For one file, since it learns that file's unit and counts its faults."""

    def __init__(self, nlp: Language, source: str) -> None:
        self._nlp, self._source = nlp, source
        self._votes = [0, 0]  # For code points, and for UTF-16.
        self._counts: Counter[str] = Counter()
        self._examples: dict[str, tuple[NumberedLine, str]] = {}

    def docs(self, records: list[Offsets]) -> Iterator[Doc]:
        """All these records have their say on the unit before the first is read in it."""
        for record in records:
            if (other := _from_utf16(record)) != record.spans:
                doc = self._tokenize(record)
                fits = [_fit(_places(doc, record.text, some)) for some in (record.spans, other)]
                if fits[0] != fits[1]:
                    self._votes[fits.index(max(fits))] += 1
        return map(self._doc, records)

    def warn(self) -> None:
        counts = self._counts
        for name, (line, text) in self._examples.items():
            message = _PROBLEMS[name].format(n=f"{counts[name]:,}", total=f"{counts['spans']:,}")
            line_warning(self._source, *line, f"'{shorten(text)}' is the first. {message}")
        if 2 * counts["unseen"] > counts["records"] >= _LEAST_UNSEEN:
            message = (
                f"{counts['unseen']:,} of the {counts['records']:,} texts in {self._source} have "
                "no entities, and teach that. If nobody has annotated them yet, leave them out."
            )
            warnings.warn(message, HanstholmWarning, stacklevel=2)

    def _tokenize(self, record: Offsets) -> Doc:
        doc = tokenize(record.text, self._nlp, sentence_per_line=False, pretokenized=False)
        if doc.text == record.text:
            return doc
        try:  # Some tokenizers drop whitespace.
            return Doc(doc.vocab, *get_words_and_spaces([t.text for t in doc], record.text))
        except ValueError:
            problem = "the tokenizer changes this text, so offsets cannot point into it."
            raise line_error(self._source, *record.line, problem) from None

    def _doc(self, record: Offsets) -> Doc:
        doc = self._tokenize(record)
        self._counts.update(records=1, spans=len(record.spans), unseen=record.may_be_unseen)
        spans, doubtful = self._in_code_points(record, doc)
        places = _places(doc, record.text, spans)
        columns = numpy.zeros((len(doc), 2), numpy.uint64)
        columns[:, 0] = _OUTSIDE if record.is_complete else _MISSING
        # The same entity twice is one, and a rejected span yields to one that was accepted.
        entities = {
            (p.first, p.end, s.label): s for p, s in zip(places, spans) if s.label and p.fit
        }
        faulty = [(p, s) for p, s in zip(places, spans) if s.label and not p.fit]
        unknown = [p for p, s in zip(places, spans) if not s.label] + [p for p, _ in faulty]
        columns[_coverage([*unknown, *doubtful], len(doc)) > 0, 0] = _MISSING
        for place, span in faulty:
            self._note(place.problem, record, span)
        depth = _coverage([*entities, *(place for place, _ in faulty)], len(doc))
        n_shared = numpy.append(0, numpy.cumsum(depth > 1))
        columns[depth > 0, 0] = _MISSING
        for (first, end, label), span in entities.items():
            if n_shared[end] > n_shared[first]:
                self._note("overlap", record, span)
            else:
                columns[first:end] = numpy.array([_INSIDE, doc.vocab.strings.add(label)], "u8")
                columns[first, 0] = _BEGIN
        if len(doc):
            doc.from_array([ENT_IOB, ENT_TYPE], columns)  # type: ignore[arg-type]
        if record.sentence_starts:
            starts = numpy.isin(doc.to_array(IDX), record.sentence_starts)
            bounds = sorted({0, *(starts & (columns[:, 0] != _INSIDE)).nonzero()[0], len(doc)})
            set_boundaries(doc, [end - start for start, end in pairwise(bounds)])
        if record.id is not None:
            user_data(doc)[RECORD_KEY] = id_and_fields(record.id)
        return doc

    def _in_code_points(self, record: Offsets, doc: Doc) -> tuple[list[OffsetSpan], list[_Place]]:
        """The spans, and the places of those that may be meant in either unit."""
        readings = record.spans, _from_utf16(record)
        if readings[0] == readings[1]:
            return record.spans, []
        if max(self._votes) > _CLEAR_LEAD * min(self._votes):
            return readings[self._votes.index(max(self._votes))], []
        fits = [_fit(_places(doc, record.text, spans)) for spans in readings]
        if fits[0] == fits[1] and (record.is_spacy or not fits[0]):
            return record.spans, []
        differing = [pair for pair in zip(*readings) if pair[0] != pair[1]]
        for span, _ in differing:
            self._note("unit", record, span)
        if fits[0] != fits[1]:
            return readings[fits.index(max(fits))], []
        both = [span for pair in differing for span in pair]
        return [a for a, b in zip(*readings) if a == b], _places(doc, record.text, both)

    def _note(self, problem: str, record: Offsets, span: OffsetSpan) -> None:
        self._counts[problem] += 1
        if problem not in self._examples:
            text = record.text[span.start : span.end].strip() or f"{span.start}-{span.end}"
            self._examples[problem] = record.line, text


def _from_utf16(record: Offsets) -> list[OffsetSpan]:
    """The spans in code points, if they were given in UTF-16 units."""
    seconds = [m.start() + n for n, m in enumerate(_TWO_UNITS.finditer(record.text), 1)]
    return [
        span._replace(
            start=span.start - bisect_left(seconds, span.start),
            end=span.end - bisect_left(seconds, span.end),
        )
        for span in record.spans
    ]


def _places(doc: Doc, text: str, spans: list[OffsetSpan]) -> list[_Place]:
    starts, lengths = doc.to_array([IDX, LENGTH]).astype(int).reshape(-1, 2).T
    starts, ends = starts.tolist(), (starts + lengths).tolist()
    places = []
    for span in spans:
        start, end = span.start, min(span.end, len(text))
        while start < end and text[start].isspace():
            start += 1
        while start < end and text[end - 1].isspace():
            end -= 1
        first, last = bisect_left(ends, start + 1), bisect_left(starts, end)
        if start >= end or span.end > len(text):
            places.append(_Place(first, max(first, last), 0, "outside"))
        elif starts[first] != start or ends[last - 1] != end:
            places.append(_Place(first, last, 0, "token"))
        else:
            is_quoted = span.text is not None and span.text.strip() == text[start:end]
            is_exact = (start, end) == (span.start, span.end)
            places.append(_Place(first, last, (2 if is_exact else 1) + 2 * is_quoted, ""))
    return places


def _fit(places: list[_Place]) -> int:
    return sum(place.fit for place in places)


def _coverage(ranges: list[tuple], length: int) -> numpy.ndarray:
    """How many of these ranges each token is in."""
    steps = numpy.zeros(length + 1, int)
    for first, end, *_ in ranges:
        steps[first] += 1
        steps[end] -= 1
    return steps.cumsum()[:-1]
