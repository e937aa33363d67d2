"""What readers must know of attributes: which names are netrel's, and how to keep a number whole.

Their meaning is the model's business.
"""

import re
from collections.abc import Hashable
from decimal import Decimal
from functools import lru_cache
from typing import Any

Attributes = dict[str, Any]

CHANCES = ("reliability", "unreliability", "mtbf", "failure_rate")  # each says how often something fails
REPAIRS = ("mttr", "repair_rate")
NUMERIC = (
    *CHANCES,
    *REPAIRS,
    *("count", "min_up", "length_km", "cost", "latitude", "longitude"),
    *("service_time", "service_sd", "service_order", "blocking", "channels"),
)
NAMES = (
    *NUMERIC,
    "risk_groups",
    "service_law",
    "from_node",
    "terminal",
    "shared_segment",
    "label",
    "parameters",
)

_SPELLINGS = {name.replace("_", ""): name for name in NAMES}
_SPELLINGS |= dict.fromkeys(["p", "availability"], "reliability")
_SPELLINGS |= dict.fromkeys(["q", "unavailability"], "unreliability")
_SPELLINGS |= {"lat": "latitude", "lon": "longitude", "lng": "longitude"}

_INTEGER = re.compile(r"[+-]?[0-9]{1,100}")
DECIMAL = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
_MOST_REPEATS = 16


@lru_cache(maxsize=4096)
def squeezed(name: Hashable) -> str:
    """A name without its case, spaces, underscores and hyphens."""
    return re.sub(r"[\s_-]+", "", str(name)).casefold()


@lru_cache(maxsize=4096)
def ours(name: Hashable) -> str | None:
    """netrel's name for an attribute, or None for a foreign one."""
    return _SPELLINGS.get(squeezed(name))


def spelled(data: Attributes, *names: str) -> list[str]:
    """The keys of `data` that spell one of these names of ours."""
    return [key for key in data if ours(key) in names]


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
