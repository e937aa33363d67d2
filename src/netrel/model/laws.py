"""How one link, node or risk group fails, read from its attributes."""

import re
from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from netrel.errors import InputError
from netrel.model import quantities
from netrel.model.quantities import Kind, Parameter, Value, is_name, parse
from netrel.vocabulary import BUNDLE, CHANCES, REPAIRS

ONE = Fraction(1)

KINDS: dict[str, Kind] = {
    "reliability": quantities.PROBABILITY,
    "unreliability": quantities.PROBABILITY,
    "mtbf": quantities.LIFETIME,
    "mttr": quantities.HOURS,
    "failure_rate": quantities.FAILURE_RATE,
    "repair_rate": quantities.REPAIR_RATE,
    "length_km": quantities.KILOMETRES,
    "count": quantities.COUNT,
    "min_up": quantities.POSITIVE_COUNT,
}


class Law(NamedTuple):
    """A probability, or a way of failing and one of being repaired; the other fields are None."""

    reliability: Value | None = None
    unreliability: Value | None = None
    mtbf: Value | None = None
    failure_rate: Value | None = None
    length_km: Value | None = None  # the failure rate is this times the cuts per km
    mttr: Value | None = None
    repair_rate: Value | None = None
    count: Value = ONE  # type: ignore[assignment]  # hides tuple.count, which nothing uses
    min_up: Value = ONE

    @property
    def has_rates(self) -> bool:
        """Whether it fails at a rate, as opposed to with a fixed probability."""
        return self.reliability is None and self.unreliability is None

    @property
    def is_blank(self) -> bool:
        """Whether nothing says how often it fails."""
        return self.has_rates and self.mtbf is None and self.failure_rate is None and self.length_km is None

    @property
    def parameters(self) -> list[str]:
        """The parameters it names."""
        return [value.name for value in self if isinstance(value, Parameter)]


def read_law(found: Mapping[str, Any], bundles: bool) -> Law:
    """The law in an element's recognised attributes. It is blank if they give no value."""
    names = (*CHANCES, *REPAIRS, *(BUNDLE if bundles else ()))
    return _read_law(tuple((name, str(found[name])) for name in names if name in found))


@lru_cache(maxsize=4096)
def _read_law(written: tuple[tuple[str, str], ...]) -> Law:
    found = dict(written)
    values = {name: parse(text, KINDS[name], name) for name, text in written}
    for first, second in [
        ("reliability", "unreliability"),
        ("mtbf", "failure_rate"),
        ("mttr", "repair_rate"),
    ]:
        if first in values and second in values and _agree(first, values[first], values[second]):
            del values[second]
    for rivals in [CHANCES, ("reliability", "unreliability", *REPAIRS)]:
        if len(given := [name for name in rivals if name in values]) > 1:
            a, b = given[:2]
            raise InputError(f"{a} = {found[a]!r} conflicts with {b} = {found[b]!r}. Keep one of them.")
    law = Law(**values)
    if isinstance(law.count, Fraction) and isinstance(law.min_up, Fraction) and 0 < law.count < law.min_up:
        raise InputError(f"min_up is {law.min_up} but count is {law.count}. Lower min_up or raise count.")
    return law


def _agree(first: str, a: Value, b: Value) -> bool:
    if isinstance(a, Parameter) or isinstance(b, Parameter):
        return False
    return (a + b if first == "reliability" else a * b) == 1


def read_groups(raw: object) -> list[str]:
    """The names in a `risk_groups` attribute."""
    parts = raw if isinstance(raw, list | tuple | set | frozenset) else re.split("[,;]", str(raw))
    names = sorted({str(part).strip() for part in parts} - {""})
    for name in names:
        if not is_name(name):
            raise InputError(
                f"risk_groups holds {name!r}. Give names of letters, digits and underscores, such as "
                "'duct_1, feed_a'."
            )
    return names
