"""Reads and checks the settings that several components have."""

from collections.abc import Mapping, Sequence
from typing import Any

from ... import _shipped
from ..._checks import check_float, check_int, check_strings
from ..._errors import HanstholmError
from ..._features.templates import Template, parse_templates
from ..._labeller.classifier import Ranking

Templates = str | Sequence[str]


def read_templates(setting: Templates, name: str = "templates") -> list[Template]:
    """From a shipped name, a path, or a list of lines."""
    if not isinstance(setting, str):
        return parse_templates(check_strings(name, setting), f"`{name}`")
    path = _shipped.find("templates", setting)
    if path is None:
        hint = " To give the lines themselves, put them in a list." if ":" in setting else ""
        raise HanstholmError(
            f"`{name}` is {setting!r}, which is neither a file nor a shipped name "
            f"({', '.join(_shipped.shipped('templates'))}). Check the path.{hint}"
        )
    # Importing the formats takes longer than loading weights, which bring their own templates.
    from ..._formats.files.lines import decode_lines, read_chunks

    lines = decode_lines(read_chunks(str(path)), str(path))
    return parse_templates((text for _, text in lines), str(path))


def listed_labels(labels: Any) -> list[str]:
    """The `labels` of `initialize`. spaCy's parser and recognizer have them as a dict, with the
    count of each label for each move."""
    if isinstance(labels, Mapping) and all(isinstance(of, Mapping) for of in labels.values()):
        labels = [label for of_move in labels.values() for label in of_move if label]
    return list(dict.fromkeys(check_strings("labels", labels or [])))


def check_ranking(top_k: int, min_prob: float, temperature: float) -> Ranking:
    return Ranking(
        check_int("top_k", top_k, 1, 1000),
        check_float("min_prob", min_prob, 0, 1),
        check_float("temperature", temperature, 0.001, 1000),
    )
