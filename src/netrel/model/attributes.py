"""The names of the attributes that netrel reads, however they are spelled."""

import re
from collections.abc import Hashable, Mapping
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

from netrel.errors import InputError

RATES = ("mtbf", "mttr", "failure_rate", "repair_rate")
_SERVICE = ("service_time", "service_law", "service_sd", "service_order", "blocking", "channels")
_SHARED = ("reliability", "unreliability", *RATES, "risk_groups", "label", *_SERVICE)
ON_LINKS = (*_SHARED, "count", "min_up", "from_node", "length_km", "cost")
ON_NODES = (*_SHARED, "terminal", "shared_segment", "latitude", "longitude")

_ALIASES = {
    "p": "reliability",
    "availability": "reliability",
    "q": "unreliability",
    "unavailability": "unreliability",
    "lat": "latitude",
    "lon": "longitude",
    "lng": "longitude",
}
_SPELLINGS = {name.replace("_", ""): name for name in (*ON_LINKS, *ON_NODES, "parameters")} | _ALIASES
_DESCRIPTIVE = ("label", "latitude", "longitude")


def _squeezed(name: Hashable) -> str:
    return re.sub(r"[\s_-]+", "", str(name)).casefold()


@lru_cache(maxsize=4096)
def canonical(name: Hashable) -> str | None:
    """Our name for an attribute, or None if it is not one of ours."""
    return _SPELLINGS.get(_squeezed(name))


@lru_cache(maxsize=4096)
def resembled(name: Hashable) -> str | None:
    """The attribute of ours that a foreign one is probably a misspelling of."""
    word = _squeezed(name)[:60]
    serious = [spelling for spelling, ours in _SPELLINGS.items() if ours not in _DESCRIPTIVE]
    for spelling in serious:
        shuffled = len(word) > 3 and sorted(word) == sorted(spelling) and word[0] == spelling[0]
        decorated = _SPELLINGS[spelling] in ("reliability", "unreliability", *RATES) and len(spelling) > 3
        if shuffled or (decorated and word.startswith(spelling)):
            return _SPELLINGS[spelling]
    near = get_close_matches(word, serious, n=1, cutoff=0.75 if word.startswith("mt") else 0.85)
    return _SPELLINGS[near[0]] if near else None


def recognised(data: Mapping[Hashable, Any]) -> dict[str, Any]:
    """The attributes in `data` that are ours and have a value, under their canonical names."""
    found: dict[str, Any] = {}
    for name, raw in data.items():
        ours = canonical(name)
        if ours is None or raw is None or (isinstance(raw, str) and not raw.strip()):
            continue
        if ours in found and ours not in _DESCRIPTIVE and not _same(found[ours], raw):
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
