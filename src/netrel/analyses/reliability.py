"""The probability that the terminals stay connected."""

import warnings
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Unpack

import networkx as nx

from netrel.errors import NetrelWarning, listing
from netrel.model.chance import Chance
from netrel.model.model import Model, Terminals
from netrel.model.network import NEVER, Network
from netrel.solvers.auto import solve
from netrel.solvers.options import Options, split
from netrel.solvers.result import Result
from netrel.solvers.spread import check_executor


def reliability(
    graph: nx.Graph,
    terminals: Terminals = None,
    *,
    executor: Executor | None = None,
    **options: Unpack[Options],
) -> Result:
    """The probability that all terminals work and are connected.

    With one-way links, the first terminal must reach the others. The problem is #P-hard: exact work
    grows linearly with the size of the network, and exponentially with its width.

    Parameters
    ----------
    graph : networkx graph
        Of any class, with any hashable nodes. It is not changed.
    terminals : nodes or labels, "all", or None
        None means the nodes whose attribute `terminal` is true.
    p, q : float or str
        The reliability, or the unreliability, of links that have no value of their own.
    node_p, node_q : float or str
        The same for nodes, which are otherwise perfect.
    values : dict
        Values of the graph's parameters, such as ``{"n": 4}``.
    measure : str, default "availability"
        How rates become a probability; "mission", "point", "readiness-poisson" and
        "readiness-kolmogorov" need `time` (bare numbers are hours).
    cuts_per_km_year, repair_time : float or str
        Give links that have no value a failure rate from their length, and give a repair time to
        whatever has a failure rate and none.
    method : {"auto", "factoring", "elimination", "sampling"}
    rtol, atol : float, default 1e-6 and 1e-12
        Bounds are narrowed to ``max(rtol * min(R, Q), atol)``. ``rtol=0`` demands an exact answer.
    time_limit : float, default 60
        Seconds. At the limit the best bounds so far are returned, with a warning.
    memory_limit : int or str, default half of the machine's memory
        For the solver's tables: bytes, or a size such as "4 GB".
    seed : int, default 0
        For sampling.
    executor : concurrent.futures.Executor, optional
        Workers for sampling, and for a hard problem when only an exact answer will do.

    Raises
    ------
    InputError
        If a value or a terminal is wrong or missing.
    TooHardError
        If only an exact answer will do and the limits forbid it.

    Examples
    --------
    >>> import networkx as nx, netrel
    >>> round(netrel.reliability(nx.cycle_graph(4), [0, 2], p=0.9).reliability, 6)
    0.9639
    """
    check_executor(executor)
    settings, limits = split(options)
    model = Model(graph, settings)
    network = model.network(terminals)
    chances = model.chances()
    result = solve(network, chances, limits, executor)
    if result.reliability_bounds[1] == 0:
        note_why_never(model, network, chances)
    warn_unless_converged([result])
    return replace(result, notes=(*model.notes, *result.notes))


def note_why_never(model: Model, network: Network, chances: Sequence[Chance]) -> None:
    """Note why the terminals can never be connected."""
    source = network.terminals[0]
    settled = network.settled(chances)
    for candidate, reason in [
        (network, "no route leads there" + (" along the one-way links" if network.directed else "")),
        (settled, "every route has a link, node or risk group that never works"),
    ]:
        reached = candidate.reached([source])
        if apart := [model.node_name(node) for node in network.terminals if node not in reached]:
            model.note(f"R = 0: {model.node_name(source)} cannot reach {listing(apart)}, since {reason}.")
            return
    if NEVER in settled.required or settled.failing.get(source) == NEVER:
        model.note("R = 0: a terminal, or a risk group that it is in, never works.")
    else:
        model.note("R is above 0, but too small for a floating-point number.")


def warn_unless_converged(results: Sequence[Result]) -> None:
    """Warn the caller of a public function if any result is less precise than asked."""
    if missed := [result for result in results if not result.converged]:
        low, high = missed[0].unreliability_bounds
        which = (
            f" for {len(missed):,} of {len(results):,} results; in the first," if len(results) > 1 else ":"
        )
        how = "is estimated to lie" if missed[0].guarantee == "estimate" else "lies"
        warnings.warn(
            f"The precision asked for was not reached{which} Q {how} between {low:.6g} and {high:.6g}. "
            "Raise rtol, or the time or memory limit.",
            NetrelWarning,
            stacklevel=3,
        )
