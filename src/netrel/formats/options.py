"""The caller's say in how a file is read."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from netrel.errors import InputError, suggestion
from netrel.vocabulary import NAMES, NUMERIC, canonical, squeezed

ROLES = ("source", "target", "id")  # the columns that say which link or node a row is about


@dataclass
class Reading:
    """The keywords of `load` that readers consult. `columns` and `units` are keyed by our own names."""

    directed: bool | None = None
    graph: str | int | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    header: bool | None = None
    as_listed: bool = False
    encoding: str | None = None
    decimal: str | None = None
    separator: str | None = None
    found: set[str] = field(default_factory=set)  # the mappings that have met a column
    seen: dict[str, None] = field(default_factory=dict)  # the columns met, for suggestions

    def __post_init__(self) -> None:
        self.columns = _by_our_names("columns", self.columns, (*ROLES, *NAMES))
        self.units = _by_our_names("units", self.units, NUMERIC)
        self.separator = {"tab": "\t", "\\t": "\t", "space": " "}.get(str(self.separator), self.separator)
        if self.separator is not None and (len(str(self.separator)) != 1 or self.separator in '"\r\n'):
            raise InputError(f"separator is {self.separator!r}. Give one character, 'tab' or 'space'.")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal is {self.decimal!r}. Give '.' or ','.")


def _by_our_names(keyword: str, given: object, allowed: tuple[str, ...]) -> dict[str, str]:
    if not isinstance(given, Mapping):
        raise InputError(
            f"{keyword} is {given!r}. Give a dict whose keys are netrel's names, such as 'mttr'."
        )
    found: dict[str, str] = {}
    for written, value in given.items():
        name = canonical(written) or squeezed(written)
        if name not in allowed:
            hint = suggestion(written, allowed) or f" Put one of these first: {', '.join(allowed)}."
            raise InputError(f"{written!r} in {written}={value} is not a name that {keyword} takes.{hint}")
        if name in found:
            raise InputError(f"{name} is given twice in {keyword}. Keep one.")
        found[name] = str(value).strip()
    return found
