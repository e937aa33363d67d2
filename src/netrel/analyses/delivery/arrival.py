"""When a message arrives, over all the routes found so far."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from scipy import optimize

from netrel.analyses.delivery.delays import Delay, Mixture
from netrel.analyses.delivery.result import Bounds, DeliveryPoint

_SLACK = 1e-14


class Passage(NamedTuple):
    """What a route does to a message."""

    delay: Delay
    unblocked: float


class Arrival:
    """`taken` pairs each passage with its probability; with probability `unsure` anything may happen."""

    def __init__(self, taken: Iterable[tuple[Passage, float]], unsure: float) -> None:
        ups: list[float] = []
        weights: dict[Delay, float] = defaultdict(float)
        for passage, weight in taken:
            ups.append(weight)
            weights[passage.delay] += weight * passage.unblocked
        self.mixture = Mixture([(delay, weight) for delay, weight in weights.items() if weight])
        self.unsure = unsure
        self.connected = min(math.fsum(ups), 1.0)
        self.ceiling = min(self.mixture.weight, self.connected)
        self._typical = max((delay.mean for delay in weights), default=0) or 1.0

    def bounds(self, low: float, high: float) -> Bounds:
        """For a probability that lies in this range over the routes found."""
        return min(low, 1.0), min(high + self.unsure, 1.0)

    def given(self, low: float, high: float, condition: float) -> tuple[float, Bounds]:
        """The same, conditional on an event that it implies."""
        if not condition:
            return math.nan, (0.0, 1.0)
        whole = condition + self.unsure
        return min(low / condition, 1.0), (min(low / whole, 1.0), min((high + self.unsure) / whole, 1.0))

    def points(self, deadlines: Sequence[float]) -> list[DeliveryPoint]:
        """The probability of delivery by each deadline."""
        found = []
        for deadline, low, high in zip(deadlines, *self.mixture.within(deadlines).tolist(), strict=True):
            on_time, on_time_bounds = self.given(low, high, self.ceiling)
            found.append(
                DeliveryPoint(
                    deadline=deadline,
                    probability=min(low, 1.0),
                    probability_bounds=self.bounds(low, high),
                    on_time=on_time,
                    on_time_bounds=on_time_bounds,
                )
            )
        return found

    def deadline_for(self, probability: float) -> Bounds:
        """No deadline below the first meets this probability, and the second is certain to."""
        enough = self._earliest(0, probability, reaches_ceiling=not self.mixture.varies)
        if self.mixture.known and not self.unsure:
            return enough, enough
        needed = self._earliest(1, probability - self.unsure, reaches_ceiling=True)
        return min(needed, enough), enough

    def _earliest(self, side: int, goal: float, reaches_ceiling: bool) -> float:
        if goal <= 0:
            return 0.0
        if goal >= self.ceiling * (1 - _SLACK):
            if not reaches_ceiling or goal > self.ceiling * (1 + _SLACK):
                return math.inf
            goal = self.ceiling * (1 - _SLACK)
        return _crossing(lambda time: self.mixture.within([time])[side, 0] - goal, self._typical)


def _crossing(surplus: Callable[[float], float], typical: float) -> float:
    """The least time at which a rising function is no longer negative. It may jump, or stay level."""
    if surplus(0.0) >= 0:
        return 0.0
    low, high = 0.0, typical
    while surplus(high) < 0:
        low, high = high, 4 * high
        if high > 1e20 * typical:
            return math.inf
    time = optimize.brentq(lambda t: surplus(t) or 1e-300, low, high, xtol=1e-300, rtol=_SLACK, maxiter=3000)
    step = _SLACK * time
    while surplus(time) < 0:
        time, step = min(time + step, high), 4 * step + 1e-300
    return time
