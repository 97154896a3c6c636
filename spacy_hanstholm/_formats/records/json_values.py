"""The values of a JSON file, one at a time: a value on each line, or the items of an array."""

import json
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from ..files import lines
from ..files.input_file import InputFile
from ..files.messages import line_error
from .record import DECODER, BrokenRecord

Value = tuple[lines.NumberedLine, Any]
"""Where a value begins, and the value or the BrokenRecord that says why there is none."""
WAY_OUT = 'Write one object on each line, such as {"text": "Dogs bark."}.'

_STRING = r'"(?:[^"\\]|\\.)*"'
# The start of a file may not have the end of a long line.
_LINE = re.compile(rf'(?:[\s\[]*\{{\s*{_STRING}\s*:|\s*\[+\s*")(?:.{{1000}}|.*[\]}}][\s,]*$)')
_INDENTED = re.compile(r'\s*[\[{]+[ \t]*\n[\s\[{]*"|\s*\[\s*\]\s*$')
_TEXT_AND_ANNOTATION = re.compile(rf"\[\s*{_STRING}\s*,\s*\{{")
_BETWEEN = re.compile(r"[\s,]*")
_TOO_DEEP = "the JSON is nested too deeply."


def is_json(file: InputFile) -> bool:
    filled = [line for _, line in file.sample if line.strip()]
    n_values = sum(bool(_LINE.match(line)) for line in filled)
    return bool(_INDENTED.match(file.start)) or 2 * n_values >= len(filled) > 0


def json_values(file: InputFile, blocks: Iterator[str]) -> Iterator[Value]:
    first, _, rest = (part.strip() for part in file.start.lstrip().partition("\n"))
    is_array = first.startswith("[") and not (first.endswith("]") and rest)
    if first == "{" or (is_array and not _TEXT_AND_ANNOTATION.match(first)):
        yield from _items(lines.tidy(blocks, file.source, file.encoding), file.source)
        return
    for line in lines.numbered_lines(lines.tidy(blocks, file.source), file.source, truncate=True):
        if line[1].strip() and not line[1].startswith("```"):
            yield line, _value(line[1], file.encoding)


def _value(line: str, encoding: str) -> Any:
    if len(line) > lines.MAX_LINE_LENGTH:
        return BrokenRecord(f"the line is longer than {lines.MAX_LINE_LENGTH:,} characters.")
    if fault := lines.fault_in(line, encoding):
        return BrokenRecord(fault[1])
    try:
        return DECODER.decode(line)
    except json.JSONDecodeError as error:
        cause = f"{error.msg.removesuffix(' at')} at column {error.colno}"
        return BrokenRecord(f"the line is not valid JSON ({cause}). {WAY_OUT}")
    except RecursionError:
        return BrokenRecord(_TOO_DEEP)


def _items(blocks: Iterator[str], source: str) -> Iterator[Value]:
    """Here a fault ends the reading, since no line end shows where the next value begins."""
    text, at, number, is_in_array = "", 0, 1, False
    while True:
        start = _BETWEEN.match(text, at).end()  # type: ignore[union-attr]
        number, at = number + text.count("\n", at, start), start
        if text.startswith("]" if is_in_array else "[", at):
            at, is_in_array = at + 1, not is_in_array
            continue
        line = number, " ".join(text[at : at + 300].split())
        try:
            value, end = DECODER.raw_decode(text, at)
        except RecursionError:
            raise line_error(source, *line, _TOO_DEEP) from None
        except json.JSONDecodeError as error:
            # It may only be cut short. Twice as much is tried, so that the time stays linear.
            more = list(islice(blocks, 1 + (len(text) - at) // lines.CHUNK_SIZE))
            if more and len(text) - at <= lines.MAX_LINE_LENGTH:
                text, at = "".join([text[at:], *more]), 0
                continue
            if at == len(text) and not is_in_array:
                return
            cause = error.msg.removesuffix(" at").removesuffix(" starting")
            problem = f"the value that begins here is cut short, too long or not JSON ({cause})."
            raise line_error(source, *line, problem) from None
        yield line, value
        number, at = number + text.count("\n", at, end), end
