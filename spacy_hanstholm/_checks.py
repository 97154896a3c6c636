"""Checks of settings. spaCy validates a config's values but passes "3" on as a string."""

from collections.abc import Collection
from typing import Any

from ._errors import HanstholmError


def check_int(name: str, value: Any, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, int) or not least <= value <= most:
        raise HanstholmError(
            f"`{name}` must be a whole number from {least:,} to {most:,}, not {value!r}."
        )
    return value


def check_float(name: str, value: Any, least: float, most: float) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not least <= value <= most:
        raise HanstholmError(
            f"`{name}` must be a number from {least:g} to {most:g}, not {value!r}."
        )
    return float(value)


def check_bool(name: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise HanstholmError(f"`{name}` must be true or false, not {value!r}.")
    return value


def check_choice(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise HanstholmError(f"`{name}` must be one of {', '.join(choices)}; not {value!r}.")
    return value


def check_strings(name: str, value: Any) -> list[str]:
    if not isinstance(value, list | tuple) or not all(isinstance(item, str) for item in value):
        raise HanstholmError(f"`{name}` must be a list of strings, not {str(value)[:80]}.")
    return list(value)


def check_label(label: Any) -> str:
    if not isinstance(label, str) or not label:
        raise HanstholmError(f"A label must be a string that is not empty, not {label!r}.")
    return label
