"""Pairs as a table."""

from collections.abc import Sequence

from netrel.analyses.pairs import Pair
from netrel.output.data import to_csv, to_table
from netrel.output.text import downtime, reliability_text, unreliability_text

_DIGITS = 6


def pairs_text(rows: Sequence[Pair], measure: str) -> str:
    """One line for each pair."""
    header = ["source", "target", "reliability", "unreliability", "guarantee"]
    cells = [
        [
            r.source_name,
            r.target_name,
            reliability_text(r, _DIGITS),
            unreliability_text(r, _DIGITS),
            r.guarantee,
        ]
        for r in rows
    ]
    if measure == "availability":
        header.append("downtime per year")
        for line, row in zip(cells, rows, strict=True):
            line.append(downtime(*row.unreliability_bounds))
    return to_table(header, cells)


def pairs_csv(rows: Sequence[Pair]) -> str:
    """The same with every digit."""
    header = "source target reliability unreliability unreliability_low unreliability_high guarantee"
    return to_csv(
        header.split(),
        (
            [
                r.source_name,
                r.target_name,
                r.reliability,
                r.unreliability,
                *r.unreliability_bounds,
                r.guarantee,
            ]
            for r in rows
        ),
    )
