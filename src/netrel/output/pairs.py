"""Pairs as a table."""

from netrel.analyses.pairs import Pair, Pairs
from netrel.output.data import figures_csv, to_table
from netrel.output.text import downtime, reliability_text, unreliability_text

_DIGITS = 6


def pairs_text(found: Pairs, measure: str) -> str:
    """One line for each pair."""
    timed = measure == "availability"

    def cells(row: Pair) -> list[str]:
        figures = reliability_text(row, _DIGITS), unreliability_text(row, _DIGITS)
        down = [downtime(*row.unreliability_bounds)] * timed
        return [row.source_name, row.target_name, *figures, row.guarantee, *down]

    header = ["source", "target", "reliability", "unreliability", "guarantee"]
    return to_table(header + ["downtime per year"] * timed, map(cells, found))


def pairs_csv(found: Pairs) -> str:
    """The same with every digit, and with the nodes' ids."""
    labels = ["source", "target", "source_name", "target_name"]
    return figures_csv(labels, ["reliability", "unreliability"], map(vars, found))
