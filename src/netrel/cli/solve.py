"""netrel solve"""

from concurrent.futures import Executor

import click
import networkx as nx

from netrel.analyses.reliability import reliability
from netrel.cli.executors import takes_executor
from netrel.cli.options import SectionedCommand, json_flag, takes_options, takes_terminals
from netrel.cli.reading import reads_graph
from netrel.cli.terminal import EXIT_UNMET, finish, show, tell
from netrel.model.model import Terminals
from netrel.model.quantities import PROBABILITY, parse_number
from netrel.output.data import to_json
from netrel.output.text import describe
from netrel.solvers.options import Options

_SLACK = 1e-12  # relative, so that a target met exactly is not missed by rounding


@click.command("solve", cls=SectionedCommand)
@reads_graph
@takes_terminals
@click.option(
    "--require", metavar="R", help="Exit with 1 unless the reliability is at least R, such as 99.99%."
)
@json_flag
@takes_options()
@takes_executor
def command(
    graph: nx.Graph,
    terminals: Terminals,
    require: str | None,
    as_json: bool,
    options: Options,
    executor: Executor | None,
) -> None:
    """The probability that the terminals stay connected.

    Terminals are node ids or labels. With none, the nodes marked `terminal` in the file are used.
    """
    target = None if require is None else parse_number(require, PROBABILITY, "--require")
    result = reliability(graph, terminals, executor=executor, **options)
    show(to_json(result) if as_json else describe(result, options.get("measure", "availability")))
    finish(result.notes)
    if target is not None:
        # Compare on the side that is near 0, where the digits are.
        (r_low, r_high), (q_low, q_high) = result.reliability_bounds, result.unreliability_bounds
        allowed, needed = float(1 - target) * (1 + _SLACK), float(target) * (1 - _SLACK)
        met = q_high <= allowed and r_low >= needed
        missed = q_low > allowed or r_high < needed
        if met or missed:
            tell("note", f"The required {require} is {'met' if met else 'not met'}.")
        else:
            tell("note", f"The required {require} is not shown to be met: it lies within the bounds.")
        if missed or (not met and result.converged):
            click.get_current_context().exit(EXIT_UNMET)
    finish(converged=result.converged)
