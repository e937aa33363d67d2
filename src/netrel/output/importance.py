"""Importance as a table."""

from collections.abc import Callable, Sequence

from netrel.analyses.importance import Importance, Ranking
from netrel.output.data import to_csv, to_table
from netrel.output.text import aligned, certain, duration, summary

_DIGITS = 4
_MEASURES = ("birnbaum", "criticality", "risk_achievement_worth", "risk_reduction_worth", "downtime_saved")


def importance_text(found: Importance, rows: Sequence[Ranking], measure: str) -> str:
    """The result, then these rows."""
    lines = summary(found.result, measure)
    if found.outages_per_year_bounds and found.mean_outage:
        often = certain(*found.outages_per_year_bounds, 3)
        lines["outages"] = f"{often} per year, of {duration(found.mean_outage)} on average"
    columns: dict[str, Callable[[Ranking], str]] = {
        "kind": lambda row: row.kind,
        "name": lambda row: row.name,
        "criticality": lambda row: certain(*row.criticality_bounds, digits=_DIGITS),
        "Birnbaum": lambda row: certain(*row.birnbaum_bounds, digits=_DIGITS),
        "RAW": lambda row: certain(*row.risk_achievement_worth_bounds, digits=_DIGITS),
        "RRW": lambda row: certain(*row.risk_reduction_worth_bounds, digits=_DIGITS),
    }
    if measure == "availability":
        columns["downtime saved per year"] = lambda row: duration(row.downtime_saved or 0)
    table = to_table(list(columns), [[cell(row) for cell in columns.values()] for row in rows])
    return f"{aligned(lines)}\n\n{table}"


def importance_csv(rows: Sequence[Ranking]) -> str:
    """Each measure with its bounds."""
    measures = [f"{name}{end}" for name in _MEASURES for end in ("", "_low", "_high")]
    return to_csv(
        ["kind", "name", "unreliability", *measures, "outages_per_year"],
        ([row.kind, row.name, row.unreliability, *_measures(row), row.outages_per_year] for row in rows),
    )


def _measures(row: Ranking) -> list[float | None]:
    return [
        x
        for name in _MEASURES
        for x in (getattr(row, name), *(getattr(row, f"{name}_bounds") or (None, None)))
    ]
