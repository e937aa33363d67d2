"""Picking our attributes out of an element's data."""

from collections.abc import Hashable, Mapping
from typing import Any

from netrel.errors import InputError
from netrel.vocabulary import canonical

DESCRIPTIVE = ("label", "latitude", "longitude")


def recognised(data: Mapping[Hashable, Any]) -> dict[str, Any]:
    """The attributes in `data` that are ours and have a value, under their canonical names."""
    found: dict[str, Any] = {}
    for name, raw in data.items():
        ours = canonical(name)
        if ours is None or raw is None or (isinstance(raw, str) and not raw.strip()):
            continue
        if ours in found and ours not in DESCRIPTIVE and not _same(found[ours], raw):
            first = next(other for other in data if canonical(other) == ours)
            raise InputError(f"{first} = {found[ours]!r} conflicts with {name} = {raw!r}. Keep one of them.")
        found.setdefault(ours, raw)
    return found


def _same(a: object, b: object) -> bool:
    return str(a).strip() == str(b).strip()


def truth(raw: object, what: str) -> bool:
    """A yes or no, as files and spreadsheets write it."""
    text = str(raw).strip().casefold()
    if text in ("true", "yes", "y", "x", "1", "1.0"):
        return True
    if text in ("false", "no", "n", "0", "0.0"):
        return False
    raise InputError(f"{what} is {raw!r}. Write true or false.")
