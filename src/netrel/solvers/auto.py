"""Solving a network by the method asked for, or by the one that suits it."""

from collections.abc import Sequence

from netrel.model.chance import Chance
from netrel.model.network import Network
from netrel.solvers.circuit import Circuit
from netrel.solvers.factoring import factor
from netrel.solvers.limits import Limits
from netrel.solvers.reduce import reduce
from netrel.solvers.result import Result, exact


def solve(network: Network, chances: Sequence[Chance], limits: Limits) -> Result:
    """The reliability of `network` when its elements have these chances, in floats."""
    budget = limits.start()
    circuit = Circuit(network.elements)
    term, cores = reduce(network.settled(chances), circuit)
    term = circuit.all_of([term, *(factor(core, circuit, budget) for core in cores)])
    return exact(circuit.evaluate(chances)[term], "factoring")
