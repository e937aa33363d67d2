"""The advice on parallel links as text, CSV and a plot."""

import numpy as np

from netrel.analyses.aggregate import Aggregate, AggregateRow
from netrel.output.charts import Curve, Look, Path, Scale, draw_curves
from netrel.output.data import to_csv, to_table
from netrel.output.sweep import percent
from netrel.output.text import aligned, reliability_text, unreliability_text
from netrel.solvers.result import Result

_DIGITS = 6
_COLUMNS = ("reliability", "unreliability", "gain", "last_gain")


def aggregate_text(found: Aggregate, target: str | None, min_gain: str) -> str:
    """The table, then the advice with the rule that gave it."""
    lines = []
    for row in (*found.rows, found.ceiling):
        result = _as_result(row, found)
        marks = ["now"] * (row.count == found.count) + ["advised"] * (row.count == found.advised)
        lines.append(
            [
                "ceiling" if row is found.ceiling else str(row.count),
                reliability_text(result, _DIGITS),
                unreliability_text(result, _DIGITS),
                percent(*row.gain_bounds) if row.count > found.baseline else "",
                percent(*row.last_gain_bounds) if found.baseline < row.count < found.ceiling.count else "",
                ", ".join(marks),
            ]
        )
    table = to_table(["links", "reliability", "unreliability", "gain (%)", "by the last (%)", ""], lines)
    if target is None:
        gains = "would gain under" if found.guarantee == "exact" else "is not sure to gain"
        advice = f"{found.advised}: one more {gains} {min_gain}"
    elif found.advised is not None:
        advice = f"{found.advised}: the fewest that give {target}"
    else:
        advice = f"none: no number of these links is sure to give {target}"
    return f"{table}\n\n" + aligned({"link": found.name, "install": advice, "guarantee": found.guarantee})


def aggregate_csv(found: Aggregate) -> str:
    """One row for each count, and the ceiling. Bounds are added unless the figures are exact."""
    ends = () if found.guarantee == "exact" else ("_low", "_high")

    def cells(row: AggregateRow) -> list[object]:
        figures = ((getattr(row, name), *getattr(row, f"{name}_bounds")) for name in _COLUMNS)
        count = "ceiling" if row is found.ceiling else row.count
        return [count, *(cell for figure in figures for cell in figure[: 1 + len(ends)])]

    header = ["count", *(name + end for name in _COLUMNS for end in ("", *ends))]
    return to_csv(header, map(cells, (*found.rows, found.ceiling)))


def plot_aggregate(found: Aggregate, path: Path, log: bool) -> None:
    """Reliability against the count; on a log scale, unreliability."""
    quantity = "unreliability" if log else "reliability"
    values, bounds = (
        np.array([getattr(row, quantity + end) for row in found.rows]) for end in ("", "_bounds")
    )
    counts = Scale(f"links in {found.name}", np.array([row.count for row in found.rows]))
    look = Look(quantity, "" if found.guarantee == "exact" else f"({found.guarantee})", log)
    draw_curves(path, counts, [Curve("", values, bounds)], look, getattr(found.ceiling, quantity) or None)


def _as_result(row: AggregateRow, found: Aggregate) -> Result:
    return Result(
        reliability=row.reliability,
        unreliability=row.unreliability,
        reliability_bounds=row.reliability_bounds,
        unreliability_bounds=row.unreliability_bounds,
        guarantee=found.guarantee,
        method="",
    )
