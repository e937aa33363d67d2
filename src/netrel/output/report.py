"""A report on a network: one page, and its drawing."""

import os
from concurrent.futures import Executor
from pathlib import Path
from typing import Unpack

import networkx as nx

from netrel.analyses.findings import Findings, gather
from netrel.analyses.offers import Candidates
from netrel.errors import InputError
from netrel.files import write_atomically
from netrel.model.model import Terminals
from netrel.origin import origin_of
from netrel.output import figures
from netrel.output.drawing import topology
from netrel.output.page import page
from netrel.solvers.options import Options

PAGES = (".html", ".htm")


class Report:
    """What `report` returns.

    Attributes
    ----------
    result, importance, cuts, upgrade
        What the functions `reliability`, `importance`, `cuts` and `upgrade` return. The last three are None
        where they could not be worked out.
    converged : bool
        False if a limit got in the way of any part.
    notes : tuple of str
    """

    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self.result, self.importance = findings.result, findings.importance
        self.cuts, self.upgrade = findings.cuts, findings.upgrade
        self.converged = findings.converged
        missing = (f"The report has no {part}. {why}" for part, why in findings.missing.items())
        self.notes = (*findings.notes, *missing)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the page, to a name that ends in .html, or the drawing, to .png, .svg or .pdf."""
        source = origin_of(self._findings.model.graph).path
        if os.path.exists(path) and os.path.exists(source) and os.path.samefile(path, source):
            raise InputError(f"{path} is the input file. Choose another name for the report.")
        if Path(path).suffix.lower() in PAGES:
            write_atomically(path, page(self._findings))
            return
        try:
            figures.format_of(path)
        except InputError:
            raise InputError(
                f"Cannot tell what {path} is. End the name in .html, .png, .svg or .pdf."
            ) from None
        with topology(self._findings) as figure:
            figures.save(figure, path)


def report(
    graph: nx.Graph,
    terminals: Terminals = None,
    *,
    budget: float | str | None = None,
    target: float | str | None = None,
    candidates: Candidates | None = None,
    double: bool = False,
    executor: Executor | None = None,
    **options: Unpack[Options],
) -> Report:
    """The result, the weak points, the likeliest cuts and the best upgrades, ready to save as one page.

    The page needs no network and runs no script. Its drawing is a map if the nodes have coordinates. The
    arguments are those of `upgrade`, and the time limit is for the whole analysis. Where the network can only
    be sampled, the page has the estimate and the cuts, and says what is left out.

    Examples
    --------
    >>> import networkx as nx, netrel, pathlib, tempfile
    >>> found = netrel.report(nx.path_graph(3), "all", p=0.999)
    >>> len(found.cuts.single_points)
    2
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     found.save(pathlib.Path(folder, "report.html"))
    """
    goals = {"budget": budget, "target": target, "candidates": candidates, "double": double}
    return Report(gather(graph, terminals, goals | {"executor": executor}, options))
