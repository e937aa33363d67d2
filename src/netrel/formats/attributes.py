"""Filling in attributes as they are read, so that no value and no digit is lost."""

import re
from decimal import Decimal
from typing import Any

from netrel.vocabulary import canonical

Attributes = dict[str, Any]

_INTEGER = re.compile(r"[+-]?[0-9]{1,100}")
DECIMAL = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
_MOST_REPEATS = 16


def spelled(data: Attributes, *names: str) -> list[str]:
    """The keys of `data` that spell one of these names of ours."""
    return [key for key in data if canonical(key) in names]


def put(data: Attributes, name: str, value: object) -> None:
    """Set an attribute. A second, different value goes under `name_`, where the model sees the conflict."""
    for _ in range(_MOST_REPEATS):
        if data.setdefault(name, value) is value or data[name] == value:
            return
        name += "_"


def whole(text: str) -> int | str:
    """The integer that `text` spells, else `text`."""
    return int(text) if _INTEGER.fullmatch(text) else text


def real(text: str) -> float | str:
    """The float that prints as the same decimal as `text`, else `text`, so that no digit is lost."""
    if not DECIMAL.fullmatch(text):
        return text
    value = float(text)
    short = len(text) <= 15 and 1e-300 < abs(value) < 1e300
    return value if short or repr(value) == text or Decimal(repr(value)) == Decimal(text) else text


def number(text: str) -> int | float | str:
    """`text` as an integer or a float, where that loses nothing."""
    return int(text) if _INTEGER.fullmatch(text) else real(text)


def boolean(text: str) -> bool | str:
    """The truth value that `text` spells, else `text`."""
    return {"true": True, "1": True, "false": False, "0": False}.get(text.lower(), text)
