"""netrel importance"""

from dataclasses import replace

import click
import networkx as nx

from netrel.analyses.importance import importance
from netrel.cli.options import (
    SectionedCommand,
    limit_flag,
    takes_options,
    takes_table_format,
    takes_terminals,
)
from netrel.cli.reading import reads_graph
from netrel.cli.terminal import finish, shortened, show
from netrel.model.model import Terminals
from netrel.output.data import to_json
from netrel.output.importance import importance_csv, importance_text
from netrel.solvers.options import Options


@click.command("importance", cls=SectionedCommand)
@reads_graph
@takes_terminals
@limit_flag
@takes_table_format
@takes_options()
def command(graph: nx.Graph, terminals: Terminals, limit: int | None, form: str, options: Options) -> None:
    """Rank links, nodes and risk groups by what their failures cost.

    Criticality is the part of the unreliability that would go if the element were perfect. RAW and RRW are
    the factors by which the unreliability would rise if it were down, and fall if it were perfect.
    """
    found = importance(graph, terminals, **options)
    rows, notes = shortened(found.rows, limit, form)
    if form == "text":
        show(importance_text(found, rows, options.get("measure", "availability")))
    else:
        show(to_json(replace(found, rows=rows)) if form == "json" else importance_csv(rows))
    finish([*found.notes, *notes], found.result.converged)
