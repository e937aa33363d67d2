"""Numbers as spreadsheets write them in any country, rewritten with a point and no grouping."""

import re
from collections.abc import Collection, Sequence

from netrel.errors import InputError
from netrel.formats.grid import Grid, Row

_SPACES = " \u00a0\u202f\u2009'\u2019"
_NUMBER = re.compile(
    rf"([+\-\u2212]?)((?:\d|[.,]\d)(?:[\d.,]|[{_SPACES}](?=\d{{3}}))*+)([eE][+-]?\d+)?(\s*[^\d.,]{{0,20}})"
)
_SHAPES = {
    mark: re.compile(rf"(?:\d*|[1-9]\d{{0,2}}(?:[{other}{_SPACES}]\d{{3}})+)(?:[{mark}]\d*)?")
    for mark, other in (".,", ",.")
}


def normalise(
    grid: Grid, rows: Sequence[Row], used: Collection[int], other: Collection[int], decimal: str | None
) -> None:
    """Rewrite the numbers in the `used` columns, and in those of the `other` columns that hold only numbers.

    A number such as 1,234 follows the rest of the table. If that leaves it in doubt and it is used, it is an error.
    """
    numeric = [at for at in other if all(_NUMBER.fullmatch(row.cells[at]) for row in rows if row.cells[at])]
    matches = {row.cells[at]: None for at in (*used, *numeric) for row in rows}
    readings = {cell: ways for cell in matches if not cell.isdigit() and (ways := _readings(cell))}
    shown = {mark for ways in readings.values() if len(ways) == 1 for mark in ways}
    mark = decimal or (next(iter(shown)) if len(shown) == 1 else None)
    rewritten = {}
    for cell, ways in readings.items():
        # Without a sign of another convention, 1.234 is what it is everywhere in computing.
        plain = (
            "," not in cell
            and not decimal
            and (grid.separator is None or (grid.separator != ";" and mark != ","))
        )
        choice = next(iter(ways)) if len(set(ways.values())) == 1 else "." if plain else mark
        rewritten[cell] = ways[choice] if choice else None
    changes = {cell: text for cell, text in rewritten.items() if text != cell}
    example = None
    for row in rows if changes else ():
        for at in (*used, *numeric):
            cell = row.cells[at]
            if (text := changes.get(cell, cell)) is not None:
                row.cells[at] = text
                if (
                    text != cell
                    and at in used
                    and (example is None or len(readings[cell]) > len(readings[example]))
                ):
                    example = cell
            elif at in used:
                raise InputError(
                    f"{grid.path}, line {row.line}: {cell!r} could be {readings[cell]['.']} or {readings[cell][',']}. "
                    "Say which mark is the decimal one: --decimal . or --decimal ,"
                )
    if example and not decimal:
        grid.notes.append(
            f"{grid.path}: Numbers such as {example} are read as {changes[example]} (--decimal)."
        )


def _readings(cell: str) -> dict[str, str]:
    """The plain spelling of a cell under each decimal mark that it allows."""
    match = _NUMBER.fullmatch(cell)
    if not match:
        return {}
    sign, digits, exponent, unit = match.groups("")
    marks = [mark for mark, shape in _SHAPES.items() if shape.fullmatch(digits)]
    if len(marks) == 2 and (exponent or unit.strip() == "%"):  # these are never in thousands
        marks = [mark for mark in marks if mark in digits] or marks
    sign = sign.replace("\u2212", "-")
    return {
        mark: sign + re.sub(rf"[^\d{mark}]", "", digits).replace(",", ".") + exponent + unit for mark in marks
    }
