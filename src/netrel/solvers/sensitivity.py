"""The Birnbaum importance of every element, from one pass back through elimination and circuit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netrel.errors import InputError, TooHardError
from netrel.model.chance import Chance
from netrel.model.network import Network
from netrel.solvers.limits import Limits
from netrel.solvers.parts import Parts, Solution, check_method
from netrel.solvers.result import Result

Floats = NDArray[np.float64]


class Sensitivity(NamedTuple):
    """For each element, R if it works less R if it fails, with certain bounds that coincide when exact."""

    result: Result
    low: Floats
    birnbaum: Floats
    high: Floats


def sensitivity(
    network: Network, chances: Sequence[Chance], limits: Limits, parts: Parts | None = None
) -> Sensitivity:
    """Elements that always or never work are ranked too. Raises TooHardError where bounds do not close."""
    if limits.method == "sampling":
        raise InputError("Sampling gives no importance. Use the method auto, factoring or elimination.")
    check_method(network, limits)
    budget = limits.start()
    try:
        parts = parts or Parts(network, limits, budget)
        solution = Solution(parts, chances, budget, recorded=True)
        if not solution.narrow(may_give_up=True):
            raise TooHardError("The network is too wide to bound at these probabilities within the limits.")
        by_leaf = [core.slopes(limits.tolerance(*core.bounds.best)) for core in solution.cores]
    except TooHardError as error:
        remedy = (
            "Raise the limits, or make the links two-way" if network.directed else "Raise rtol or the limits"
        )
        raise TooHardError(f"{error} Importance needs an exact or bounded solution. {remedy}.") from None
    sides = []
    for side in range(3):
        factors = [solution.values[parts.term].works, *(core.bounds[side].works for core in solution.cores)]
        others = np.cumprod([1, *factors[:-1]]) * np.cumprod([1, *factors[:0:-1]])[::-1]
        slopes = [0.0] * len(solution.values)
        slopes[parts.term] = float(others[0])
        for core, found, rest in zip(solution.cores, by_leaf, others[1:], strict=True):
            for term, slope in zip(core.core.leaves.terms, (rest * found[side]).tolist(), strict=True):
                slopes[term] += slope
        parts.circuit.propagate(solution.values, slopes)
        sides.append(np.clip(slopes[: network.elements], 0, 1))
        if solution.bounds.is_exact:
            sides *= 3
            break
    return Sensitivity(solution.bounds.result(parts.method, solution.converged), *sides)
