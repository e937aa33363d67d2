"""netrel upgrade"""

from concurrent.futures import Executor

import click
import networkx as nx

from netrel.analyses.upgrade import upgrade
from netrel.cli.executors import takes_executor
from netrel.cli.options import SectionedCommand, takes_options, takes_table_format, takes_terminals
from netrel.cli.reading import reads_graph
from netrel.cli.terminal import EXIT_UNMET, finish, show
from netrel.formats import load
from netrel.model.model import Terminals
from netrel.origin import origin_of
from netrel.output.data import to_json
from netrel.output.upgrade import upgrade_csv, upgrade_text
from netrel.solvers.options import Options


@click.command("upgrade", cls=SectionedCommand)
@reads_graph
@takes_terminals
@click.option("--budget", metavar="COST", help="The most to spend; a number of links if none has a cost.")
@click.option(
    "--target", metavar="R", help="The reliability to reach, such as 99.99%. Exit with 1 if missed."
)
@click.option("--candidates", metavar="TABLE", help="New links to choose from, in place of doubling.")
@click.option("--double", is_flag=True, help="With --candidates, consider doubling links too.")
@takes_table_format
@takes_options()
@takes_executor
def command(
    graph: nx.Graph,
    terminals: Terminals,
    budget: str | None,
    target: str | None,
    candidates: str | None,
    double: bool,
    form: str,
    options: Options,
    executor: Executor | None,
) -> None:
    """Which links to double or add, for a budget or a target.

    With neither, the five steps of most gain for their cost.
    """
    links = None if candidates is None else load(candidates, as_listed=True)
    finish(() if links is None else origin_of(links).notes)
    plan = upgrade(
        graph,
        terminals,
        budget=budget,
        target=target,
        candidates=links,
        double=double,
        executor=executor,
        **options,
    )
    if form == "text":
        show(upgrade_text(plan, options.get("measure", "availability")))
    else:
        show(to_json(plan) if form == "json" else upgrade_csv(plan))
    finish(plan.notes, plan.converged)
    if plan.target_met is False:
        click.get_current_context().exit(EXIT_UNMET)
