"""The shapes in which annotation tools and data sets keep entities in a record."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..files.lines import NumberedLine
from ..files.messages import shorten
from ..records.record import LONGEST_RECORD, BrokenRecord, Number, find_field, mended, to_json

_WORDS = "tokens", "words"
_TAGS = "ner_tags", "ner", "tags", "labels"
# Prodigy, `Doc.to_json`, spaCy's tuples, doccano and Label Studio. The last one's JSON-MIN takes
# the name from the project, so any list counts whose items have "labels" and "start".
_SPANS = "spans", "ents", "entities", "label", "labels", "result"
_SPAN_KEYS = (
    ("start", "end", "label"),
    ("start_offset", "end_offset", "label"),
    ("start", "end", "labels"),
)
# What shows that someone may have looked at a text, and the values that say not to learn from it.
_MARKS: dict[str, tuple[Any, ...]] = {
    "answer": ("reject", "ignore"),
    "was_cancelled": (True,),
    "annotation_id": (None, ""),
}
_NOT_THE_TEXT = "id", "annotator", "created_at", "updated_at", *_MARKS
_UNLABELLED = None, "", "-1", "-100"


class OffsetSpan(NamedTuple):
    start: int
    end: int
    label: str | None
    """None for one that was rejected."""
    text: str | None = None


@dataclass
class Offsets:
    """A text and one annotation of it."""

    line: NumberedLine
    text: str
    spans: list[OffsetSpan]
    id: Any = None
    sentence_starts: list[int] = field(default_factory=list)
    is_complete: bool = True
    """Whether the words outside the spans are known to be in no entity."""
    is_spacy: bool = False
    """Whether the shape is spaCy's own, which counts code points."""
    may_be_unseen: bool = False
    """Whether a text that nobody has annotated would look the same."""


@dataclass
class TaggedWords:
    line: NumberedLine
    words: list[str]
    tags: list[str]
    are_entities: bool
    """Whether the name of their field says so."""


def has_shape(value: Any) -> bool:
    record = _as_record(value)
    if not isinstance(record, dict):
        return False
    is_marked = "annotation_id" in record or record.get("answer") in ("accept", *_MARKS["answer"])
    return is_marked or _is_task(record) or bool(_tagged(record)) or _spans_in(record) is not None


def annotations(line: NumberedLine, value: Any) -> Iterator[Offsets | TaggedWords]:
    """None if the record is rejected or not yet annotated, and several if several people did it."""
    if isinstance(value, BrokenRecord):
        raise value
    if not isinstance(record := _as_record(value), dict):
        raise BrokenRecord("the record is neither a JSON object nor a text with its annotation.")
    if _is_marked(record):
        return
    if tagged := _tagged(record):
        yield TaggedWords(line, *_words_and_tags(*tagged), "ner_tags" in record)
        return
    is_task = _is_task(record)
    for own in record["annotations"] if is_task else [record]:
        if not isinstance(own, dict):
            raise BrokenRecord("an annotation is not a JSON object.")
        items = _spans_in(own)
        if _is_marked(own) or (items is None and _MARKS.keys().isdisjoint(own)):
            continue
        yield Offsets(
            line,
            _text_of(record["data"] if is_task else record),
            [span for item in items or () for span in _spans(item)],
            id=record.get("id"),
            sentence_starts=_sentence_starts(record),
            is_complete=not record.get("_is_binary"),
            is_spacy=record is not value or "ents" in record,
            may_be_unseen=not items and "id" in record and {*_MARKS, "ents"}.isdisjoint(own),
        )


def _as_record(value: Any) -> Any:
    is_pair = isinstance(value, list) and list(map(type, value)) == [str, dict]
    return {**value[1], "text": value[0]} if is_pair else value


def _is_task(record: dict[str, Any]) -> bool:
    return isinstance(record.get("data"), dict) and isinstance(record.get("annotations"), list)


def _is_marked(record: dict[str, Any]) -> bool:
    return any(key in record and record[key] in values for key, values in _MARKS.items())


def _tagged(record: dict[str, Any]) -> tuple[list[Any], list[Any]] | None:
    words, tags = (
        next((record[key] for key in keys if isinstance(record.get(key), list)), None)
        for keys in (_WORDS, _TAGS)
    )
    if words is None or tags is None or any(isinstance(v, dict | list) for v in words + tags):
        return None
    return words, tags


def _words_and_tags(words: list[Any], tags: list[Any]) -> tuple[list[str], list[str]]:
    if len(words) != len(tags) or not all(isinstance(word, str) for word in words):
        raise BrokenRecord(f"it has {len(words)} words and {len(tags)} tags, or a word is null.")
    tags = ["" if tag in _UNLABELLED else tag for tag in tags]
    if any(type(tag) is not str for tag in tags):
        raise BrokenRecord(
            "its tags are numbers, and the file does not say what they stand for. Write their "
            "names, such as B-PER, or save the data set as Parquet, which keeps a ClassLabel's."
        )
    pairs = [(word, tag) for word, tag in zip(words, tags) if word]
    return [mended(word) for word, _ in pairs], [mended(tag) for _, tag in pairs]


def _spans_in(record: dict[str, Any]) -> list[Any] | None:
    """The items of the lists that hold spans, or None if there is no such list."""
    lists = [
        value
        for key, value in record.items()
        if isinstance(value, list)
        and all(isinstance(item, list | dict) for item in value)
        and (key in _SPANS or (value and {"labels", "start"} <= {*map(str, value[0])}))
    ]
    return [item for some in lists for item in some] if lists else None


def _spans(item: list[Any] | dict[str, Any]) -> Iterator[OffsetSpan]:
    fields = dict(zip(_SPAN_KEYS[0], item)) if isinstance(item, list) else item
    if "type" in fields and ("value" in fields or "from_id" in fields):  # Of Label Studio.
        if fields["type"] != "labels":
            return
        fields = fields["value"] if isinstance(fields.get("value"), dict) else {}
    keys = next((keys for keys in _SPAN_KEYS if fields.keys() >= set(keys)), _SPAN_KEYS[0])
    start, end, labels = map(fields.get, keys)
    labels = labels if isinstance(labels, list) else [labels]
    first, last = _offset(start), _offset(end)
    if first is None or last is None or not all(type(x) is str and x.strip() for x in labels):
        raise BrokenRecord(
            f"the entity {shorten(to_json(item), 80)} is not a start, an end and a label's name."
        )
    text = fields["text"] if type(fields.get("text")) is str else None
    for label in [None] if _is_marked(fields) or not labels else map(mended, labels):
        yield OffsetSpan(first, last, label, text)


def _offset(value: Any) -> int | None:
    digits = value.removesuffix(".0") if isinstance(value, Number) else ""
    return int(digits) if digits.isdigit() and len(digits) < 12 else None


def _sentence_starts(record: dict[str, Any]) -> list[int]:
    sents = record["sents"] if isinstance(record.get("sents"), list) else []
    return [_offset(sent.get("start")) or 0 for sent in sents if isinstance(sent, dict)]


def _text_of(fields: dict[str, Any]) -> str:
    names = [n for n, value in fields.items() if type(value) is str and n not in _NOT_THE_TEXT]
    if (name := find_field(fields, "text")) is None and len(names) != 1:
        raise BrokenRecord(
            f"there is no field 'text'. The fields are: {shorten(', '.join(fields), 300)}. "
            "Rename the one with the text."
        )
    text = fields[name or names[0]] or ""
    if type(text) is not str or len(text) > LONGEST_RECORD:
        raise BrokenRecord(f"the text is not a string of at most {LONGEST_RECORD:,} characters.")
    return mended(text)
