"""From failure and repair rates to the probability that an element is up."""

from netrel.model.arithmetic import Arithmetic
from netrel.model.chance import Chance, Number, series

MEASURES = ("availability", "mission", "point", "readiness-poisson", "readiness-kolmogorov")


def measured(measure: str, rate: Number, mttr: Number, time: Number, arithmetic: Arithmetic) -> Chance:
    """The chance under `measure`, for a failure rate per hour and times in hours.

    "availability" needs no time, and "mission" no repair time.
    """
    if measure == "availability":
        return _odds(rate * mttr)
    unbroken = arithmetic.decay(rate * time, 1)
    if measure == "mission":
        return unbroken
    g = rate * mttr
    memory = arithmetic.decay((1 + g) * time, mttr)  # of having started up
    point = Chance((1 + g * memory.works) / (1 + g), g * memory.fails / (1 + g))
    if measure == "point":
        return point
    return series(unbroken if measure == "readiness-poisson" else point, _odds(g + rate * time))


def _odds(against: Number) -> Chance:
    return Chance(1 / (1 + against), against / (1 + against))
