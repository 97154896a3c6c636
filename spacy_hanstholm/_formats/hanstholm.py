"""The Hanstholm format: `1-nsubj 's7-1|w dogs |p NOUN:0.98 VERB:0.02`, a token to a line."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import TextIO

from .._extensions.stored import MAX_FEATURES_PER_TOKEN, Row
from .._heads import ROOT_HEAD
from .._rows.columns import DECLARATION
from .._rows.sentence import Sentence, marks_paragraph
from .conll.table import TITLE_LINES, read_csv
from .files.lines import NumberedLine
from .files.messages import line_error, shorten

DEFAULT_NAMESPACE = "*"

_MAX_VALUE = 3.4e38  # Values are stored as 32-bit floats.
_MAX_NAMESPACES = 1000
_SHORT_FIELD = 40
_TOKEN = re.compile(r"(-?[0-9]{1,9}|_)-([^ \t'][^ \t]*)?(?:[ \t]*'(.*))?")
_TOKEN_START = re.compile(r"(?:-?[0-9]{1,3}|_)-|.*\|\S")
_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_DECIMAL_COMMA = re.compile(r"[-+]?[0-9][0-9.]*,[0-9][0-9.,]*(?:[eE][-+]?[0-9]+)?")
_NOT_FINITE = re.compile(r"[-+]?(?:nan|inf|infinity)", re.IGNORECASE)
_MISSPELT_NUMBER = re.compile(r"[\u2212\u2013][0-9.]+(?:[eE].?[0-9]+)?|[0-9.]+(?:%|\xa0.*)")
_CONSTRAINT = re.compile(r"#(?:(arc|span)(?![^ \t])|[ \t]+(arc|span)(?=[ \t]+-?[0-9]+-[0-9]))")
_PAIR = re.compile(r"(-?[0-9]{1,9})-([0-9]{1,9})")
_BLANK = re.compile(r"[ \x00-\x1f\x7f-\x9f]")
_CONTROL_CODE = re.compile(r"[\x00-\x08\x0a-\x1f\x7f-\x9f]")


class _BadLine(Exception):
    """What is wrong with a line; whoever catches it knows where the line is."""


def read_hanstholm(lines: Iterable[NumberedLine], source: str) -> Iterator[Sentence]:
    """Read a Hanstholm file. Whether the heads form a tree is not checked here."""
    block: list[NumberedLine] = []
    has_tokens, n_checked = False, 0
    finished = None  # It waits, in case only comments follow.
    for number, line in _without_title(lines):
        if line:
            block.append((number, line))
            has_tokens = has_tokens or line[0] != "#"
            if has_tokens and finished is not None:
                yield finished
                finished = None
        elif has_tokens:
            finished = _read_sentence(block, source)
            block, has_tokens, n_checked = [], False, 0
        else:
            _refuse_stray_constraints(block[n_checked:], source)
            n_checked = len(block)
    if has_tokens:
        yield _read_sentence(block, source)
    else:
        _refuse_stray_constraints(block, source)
        if finished is not None:
            finished.closing_comments = [line for _, line in block]
            yield finished


def _without_title(lines: Iterable[NumberedLine]) -> Iterator[NumberedLine]:
    """The lines without padding or a spreadsheet's quotes, and without those above the tokens."""
    titles: list[NumberedLine] = []
    has_begun = False
    for number, line in lines:
        line = "" if line.isspace() else line.strip(" \t")
        if line.startswith('"') and (cells := read_csv(line, "\t")):
            line = "\t".join(cells).strip(" \t")
        if line.startswith("```"):
            continue
        if not has_begun and line and line[0] != "#":
            if len(titles) < TITLE_LINES and not _TOKEN_START.match(line):
                titles.append((number, line))
                continue
            has_begun = True
        yield number, line
    if not has_begun:
        yield from titles  # They are all that the file has, and get their error.


def _refuse_stray_constraints(comments: list[NumberedLine], source: str) -> None:
    for number, line in comments:
        if _CONSTRAINT.match(line):
            problem = "the constraint is in no sentence. Remove the blank line between the two."
            raise line_error(source, number, line, problem)


def _read_sentence(block: list[NumberedLine], source: str) -> Sentence:
    tokens = [entry for entry in block if entry[1][0] != "#"]
    length = len(tokens)
    sentence = Sentence([], [""] * length, [], [], [], [], [], [True] * length)
    sentence.source, sentence.lines = source, tokens
    for number, line in block:
        try:
            if line[0] != "#":
                _add_token(sentence, line, length)
            elif match := _CONSTRAINT.match(line):
                _add_constraints(sentence, match[1] or match[2], line[match.end() :], length)
            else:
                sentence.comments.append(line)
        except _BadLine as problem:
            raise line_error(source, number, line, str(problem)) from None
    sentence.starts_paragraph = any(map(marks_paragraph, sentence.comments))
    absent: list[Row] = [[]] * length
    words, coarse, fine, morphology = (sentence.namespaces.get(name, absent) for name in "wpxm")
    sentence.forms = [
        row[0][0] if row else identifier or "_"
        for row, identifier in zip(words, sentence.identifiers)
    ]
    sentence.upos = [best_feature(row) for row in coarse]
    sentence.xpos = [best_feature(row) for row in fine]
    sentence.feats = [as_feats(row) if row else "" for row in morphology]
    return sentence


def _add_token(sentence: Sentence, line: str, length: int) -> None:
    start, *fields = line.split("|")
    match = _TOKEN.fullmatch(start.rstrip(" \t"))
    if not match or not fields:
        raise _BadLine(
            "expected HEAD-LABEL 'IDENTIFIER|NAMESPACE FEATURES, as in 1-nsubj 's1|w dogs. "
            "If the line is a note, remove it or put # before it."
        )
    head, label, identifier = match.groups("")
    index = len(sentence.heads)
    sentence.heads.append(None if head == "_" else int(head))
    sentence.labels.append("" if label == "_" else label)
    sentence.identifiers.append(identifier)
    namespaces = sentence.namespaces
    for field in fields:
        read = _read_short_field if len(field) <= _SHORT_FIELD else _read_field
        name, features = read(field)
        rows = namespaces.get(name)
        if rows is None:
            if len(namespaces) == _MAX_NAMESPACES:
                raise _BadLine(
                    f"the sentence has more than {_MAX_NAMESPACES:,} namespaces. "
                    "A space must come between a namespace's name and its features."
                )
            rows = namespaces[name] = [[]] * length
        if rows[index]:
            features = rows[index] + features
            _check_count(name, len(features))
        rows[index] = features


def _read_field(field: str) -> tuple[str, Row]:
    # Not str.split(), which would also split a word at a no-break space.
    name, *items = field.replace("\t", " ").split(" ")
    name = name or DEFAULT_NAMESPACE
    _check_count(name, len(items) - items.count(""))
    return name, [_read_feature(item) for item in items if item]


# Most fields, such as "w the" and "p DET:1", come again and again. Their tokens share one list.
_read_short_field = lru_cache(maxsize=1 << 14)(_read_field)


def _check_count(name: str, n_features: int) -> None:
    if n_features > MAX_FEATURES_PER_TOKEN:
        raise _BadLine(
            f"the token has more than {MAX_FEATURES_PER_TOKEN:,} features in the namespace "
            f"'{shorten(name)}'. Keep fewer."
        )


def _read_feature(item: str) -> tuple[str, float]:
    name, _, written = item.rpartition(":")
    value = 1.0
    if name and _NUMBER.fullmatch(written):
        value = float(written)
        if abs(value) > _MAX_VALUE:
            raise _BadLine(f"the value of '{shorten(item)}' is too large. Scale it down.")
    else:
        if name:
            _refuse_near_number(item, written)
        name = item
    if "<" in name:
        name = name.replace("<colon>", ":").replace("<bar>", "|")
    return name, value


def _refuse_near_number(item: str, written: str) -> None:
    """Stop at a value that would otherwise become part of a name without anyone noticing."""
    if _DECIMAL_COMMA.fullmatch(written):
        cause = "has a decimal comma. Write the value with a point, as in 0.98"
    elif _NOT_FINITE.fullmatch(written):
        cause = "has a value that is not finite. Give it a number"
    elif _MISSPELT_NUMBER.fullmatch(written):
        cause = "has a value that is not a plain number. Write it like 0.98 or -1.5"
    else:
        return
    raise _BadLine(f"'{shorten(item)}' {cause}, or write <colon> if the colon is part of the name.")


def _add_constraints(sentence: Sentence, kind: str, pairs: str, length: int) -> None:
    for pair in pairs.split():
        match = _PAIR.fullmatch(pair)
        if not match:
            raise _BadLine(f"'{shorten(pair)}' is not a pair of tokens. Write #{kind} 0-1.")
        first, second = int(match[1]), int(match[2])
        if max(first, second) >= length or first < (ROOT_HEAD if kind == "arc" else 0):
            raise _BadLine(f"{pair} is outside the sentence, whose tokens are 0 to {length - 1}.")
        if kind == "arc":
            if first == second:
                raise _BadLine(f"{pair} makes a token its own head. For a root, write -1-{second}.")
            sentence.required_arcs.append((first, second))
        else:
            if first > second:
                raise _BadLine(f"{pair} ends before it begins. Write {second}-{first}.")
            sentence.required_spans.append((first, second))


def best_feature(features: Row) -> str:
    """The name with the highest value, or "" if no value is positive."""
    best, highest = "", 0.0
    for name, value in features:
        if value > highest:
            best, highest = name, value
    return best


def as_feats(features: Row) -> str:
    """The morphology of a token as FEATS, unless it is a distribution."""
    return "|".join(name for name, _ in features) if all(v == 1 for _, v in features) else ""


def write_hanstholm(sentences: Iterable[Sentence], out: TextIO) -> None:
    """Write the Hanstholm format.

    A sentence that was read from it keeps its namespaces. Any other gets `w`, `p`, `x` and `m`
    from its forms, tags and features, where it has no namespace of that name.
    """
    for number, sentence in enumerate(sentences, 1):
        namespaces = sentence.namespaces
        if not sentence.identifiers:
            namespaces = _namespaces_of_columns(sentence) | namespaces
        lines = _comments(sentence)
        for i, identifier in enumerate(identifiers_of(sentence, number)):
            fields = [
                _write_namespace(name, rows[i]) for name, rows in namespaces.items() if rows[i]
            ]
            head = sentence.heads[i]
            label = _BLANK.sub("_", sentence.labels[i]).replace("|", "_") or "_"
            start = f"{'_' if head is None else head}-{label} '{identifier}"
            lines.append(start + (" ".join(fields) or "|"))
        for kind, pairs in ("arc", sentence.required_arcs), ("span", sentence.required_spans):
            if pairs:
                lines.append(" ".join([f"#{kind}", *(f"{a}-{b}" for a, b in pairs)]))
        out.write("\n".join([*lines, "", *_safe(sentence.closing_comments), ""]))


def _comments(sentence: Sentence) -> list[str]:
    comments = _safe(sentence.comments)
    if sentence.starts_paragraph and not any(map(marks_paragraph, comments)):
        comments.insert(0, "# newpar")
    return comments


def _safe(comments: list[str]) -> list[str]:
    """Without those of a CoNLL file that would mean something else here, or control codes."""
    kept = (line for line in comments if not (_CONSTRAINT.match(line) or DECLARATION.match(line)))
    return [_CONTROL_CODE.sub("\u2426", line) for line in kept]


def identifiers_of(sentence: Sentence, number: int) -> list[str]:
    """The tokens' own identifiers, or `SENTENCE-WORD` counting from 1."""
    return sentence.identifiers or [f"{number}-{i}" for i in range(1, len(sentence) + 1)]


def _namespaces_of_columns(sentence: Sentence) -> dict[str, list[Row]]:
    columns = {"w": sentence.forms, "p": sentence.upos, "x": sentence.xpos}
    namespaces = {name: plain_features(column) for name, column in columns.items()}
    return namespaces | {"m": morphology_features(sentence.feats)}


def plain_features(column: Iterable[str]) -> list[Row]:
    """A namespace with each cell of a column as its one feature."""
    return [[(cell, 1.0)] if cell else [] for cell in column]


def morphology_features(column: Iterable[str]) -> list[Row]:
    """A namespace with one feature for each part of a FEATS cell."""
    return [[(part, 1.0) for part in cell.split("|") if part] for cell in column]


def _write_namespace(name: str, features: Row) -> str:
    items = ["|" if name == DEFAULT_NAMESPACE else "|" + _escape(name)]
    for feature, value in features:
        items.append(_escape(feature) + ("" if value == 1 else f":{value:.7g}"))
    return " ".join(items)


def _escape(name: str) -> str:
    return _BLANK.sub("_", name).replace(":", "<colon>").replace("|", "<bar>") or "_"
