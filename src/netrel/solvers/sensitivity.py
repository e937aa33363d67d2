"""The Birnbaum importance of every element, from one backward pass through the elimination and the circuit."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from netrel.errors import InputError, TooHardError
from netrel.model.chance import Chance
from netrel.model.network import Network
from netrel.solvers.bounds import ROUNDOFF
from netrel.solvers.limits import Limits
from netrel.solvers.parts import Parts, Solution, check_method
from netrel.solvers.result import Result

if TYPE_CHECKING:
    from netrel.solvers.elimination.narrowing import Narrowing

Floats = NDArray[np.float64]


class Sensitivity(NamedTuple):
    """For each element, R if it works less R if it fails, with certain bounds that coincide when exact."""

    result: Result
    low: Floats
    birnbaum: Floats
    high: Floats


def sensitivity(network: Network, chances: Sequence[Chance], limits: Limits) -> Sensitivity:
    """Elements that always or never work get their importance too. Raises TooHardError if only sampling could."""
    if limits.method == "sampling":
        raise InputError("Sampling gives no importance. Use the method auto, factoring or elimination.")
    check_method(network, limits)
    budget = limits.start()
    try:
        parts = Parts(network, limits, budget)
        solution = Solution(parts, chances, budget, recorded=True)
        if not solution.narrow(may_give_up=True) or any(core.tape is None for core in _needed(solution)):
            raise TooHardError("The network is too wide to bound at these probabilities within the limits.")
    except TooHardError as error:
        remedy = (
            "Raise the limits, or make the links two-way" if network.directed else "Raise rtol or the limits"
        )
        raise TooHardError(f"{error} Importance needs an exact or bounded solution. {remedy}.") from None
    by_leaf = [_leaf_slopes(core) for core in solution.cores]
    sides = []
    for side in range(3):
        factors = [solution.values[parts.term].works, *(core.bounds[side].works for core in solution.cores)]
        others = np.cumprod([1, *factors[:-1]]) * np.cumprod([1, *factors[:0:-1]])[::-1]
        slopes = [0.0] * len(solution.values)
        slopes[parts.term] = float(others[0])
        for core, found, rest in zip(solution.cores, by_leaf, others[1:], strict=True):
            for term, slope in zip(
                core.core.planner.leaves.terms, (rest * found[side]).tolist(), strict=True
            ):
                slopes[term] += slope
        parts.circuit.propagate(solution.values, slopes)
        sides.append(np.clip(slopes[: network.elements], 0, 1))
        if solution.bounds.is_exact:
            sides *= 3
            break
    return Sensitivity(solution.bounds.result(parts.method, solution.converged), *sides)


def _needed(solution: Solution) -> list["Narrowing"]:
    """The cores, each run at least once, even if the rest of the network makes it all but irrelevant to R."""
    for core in solution.cores:
        if core.tape is None and not core.stuck:
            core.narrow(solution.limits.tolerance(*core.bounds.best))
    return solution.cores


def _leaf_slopes(core: "Narrowing") -> Floats:
    """Low, value and high for each leaf of a core."""
    assert core.tape is not None
    (connected, failed), (of_connected, of_failed) = core.tape.gradient(core.table)
    slope = -of_failed if failed < connected else of_connected
    if core.bounds.is_exact:
        return np.array([slope] * 3)
    # What is dropped is multilinear too, so the two slopes give it for a leaf that is held up or down.
    works, fails = core.table[:, 0], core.table[:, 1]
    outcome, kept = core.tape.outcome, of_connected + of_failed
    relative = 2 * outcome.operations * ROUNDOFF
    with np.errstate(divide="ignore", invalid="ignore"):
        if_up = np.fmin(outcome.dropped - fails * kept + relative, outcome.dropped / works)
        if_down = np.fmin(outcome.dropped + works * kept + relative, outcome.dropped / fails)
    slack = relative * (min(connected, failed) + np.abs(slope))
    below, above = (if_up, if_down) if failed < connected else (if_down, if_up)
    return np.clip([slope - below - slack, slope, slope + above + slack], 0, 1)
