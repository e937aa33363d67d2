"""Other people's names and units, mapped onto ours."""

from collections.abc import Sequence

from netrel.errors import InputError, listing, suggestion
from netrel.formats.attributes import DECIMAL, Attributes, put
from netrel.formats.draft import Draft
from netrel.formats.headings import UNIT, measured, plain_unit, unit_in
from netrel.formats.options import ROLES, Reading
from netrel.vocabulary import SET_ASIDE, canonical, squeezed


def chosen_for(name: str, reading: Reading) -> str | None:
    """The attribute of ours that the caller takes a column or attribute for."""
    for our, theirs in reading.columns.items():
        if our not in ROLES and theirs and squeezed(name) in (squeezed(theirs), f"column{theirs}"):
            return our
    return None


def rename(draft: Draft, records: Sequence[Attributes], reading: Reading, header: Sequence[str] = ()) -> None:
    """Apply `columns` and `units` to the records, and the units that a table's header states."""
    if not (header or reading.columns or reading.units):
        return
    names = dict.fromkeys(header or (name for data in records for name in data))
    reading.seen.update(names)
    chosen = {name: our for name in names if (our := chosen_for(name, reading))}
    displaced = {*chosen.values(), *(our for our, theirs in reading.columns.items() if not theirs)}
    moves: dict[str, tuple[str, str]] = {}
    for name in names:
        our, unit = (header and measured(name)) or (canonical(name), "")
        if name in chosen:
            our, unit = chosen[name], unit_in(name)[1] if UNIT.fullmatch(unit_in(name)[1]) else unit
        elif our in displaced:
            moves[name] = SET_ASIDE + name, ""
            reading.found.add(our or "")
            continue
        if our:
            reading.found.update([our] if name in chosen else [], [f"unit of {our}"])
            if unit and our not in reading.units:
                draft.note(f"{name!r} is read as {our} in {unit}. --unit {our}=UNIT overrides that.")
            unit = plain_unit(reading.units.get(our, unit))
            if unit or our != canonical(name):
                moves[name] = our, unit
    for data in records if moves else ():
        for name, value in [(name, data.pop(name)) for name in moves if name in data]:
            our, unit = moves[name]
            put(data, our, f"{value} {unit}" if unit and DECIMAL.fullmatch(str(value)) else value)
    _warn_of_fractions(draft, records, moves)


def _warn_of_fractions(
    draft: Draft, records: Sequence[Attributes], moves: dict[str, tuple[str, str]]
) -> None:
    if ("reliability", "%") in moves.values():
        written = [str(data.get("reliability")).removesuffix(" %") for data in records]
        numbers = [float(text) for text in written if DECIMAL.fullmatch(text)]
        if numbers and 0 < max(numbers) <= 1:
            draft.warn(
                0, "No reliability is above 1 %. If they are fractions, give --unit reliability= (empty)."
            )


def require_all_found(path: str, reading: Reading) -> None:
    """A mapping that met nothing is a mistake."""
    for our, theirs in reading.columns.items():
        if our not in reading.found:
            hint = suggestion(theirs, reading.seen) or f" There are: {listing(reading.seen, 15) or 'none'}."
            raise InputError(f"{path}: No column or attribute {theirs or our!r} was found for {our}.{hint}")
    for our in reading.units:
        if f"unit of {our}" not in reading.found:
            raise InputError(
                f"{path}: A unit is given for {our}, which nothing has. Add --column {our}=NAME."
            )
