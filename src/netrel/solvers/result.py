"""An answer, with what it guarantees."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from netrel.model.chance import Chance

Guarantee = Literal["exact", "bounded", "estimate"]


@dataclass(frozen=True, kw_only=True)
class Result:
    """The probability that the terminals stay connected.

    Attributes
    ----------
    reliability, unreliability : float
        R and Q = 1 - R, each accurate in its own right.
    reliability_bounds, unreliability_bounds : (float, float)
        Low and high: equal when exact, certain when bounded, a confidence interval for an estimate.
    guarantee : {"exact", "bounded", "estimate"}
        "exact" means exact up to floating-point rounding.
    method : str
        The method that did the hardest part.
    converged : bool
        Whether the bounds are as narrow as `rtol` and `atol` asked.
    confidence : float or None
        The confidence level of an estimate's interval.
    notes : tuple of str
        What was assumed or noticed on the way.
    """

    reliability: float
    unreliability: float
    reliability_bounds: tuple[float, float]
    unreliability_bounds: tuple[float, float]
    guarantee: Guarantee
    method: str
    converged: bool = True
    confidence: float | None = None
    notes: tuple[str, ...] = ()


def exact(chance: Chance, method: str) -> Result:
    """The result for a chance that is known exactly."""
    works, fails = (min(float(value), 1.0) for value in chance)
    return Result(
        reliability=works,
        unreliability=fails,
        reliability_bounds=(works, works),
        unreliability_bounds=(fails, fails),
        guarantee="exact",
        method=method,
    )


def weakest(results: Iterable[Result]) -> Guarantee:
    """The guarantee that holds for all of them."""
    found = {result.guarantee for result in results}
    return "estimate" if "estimate" in found else "bounded" if "bounded" in found else "exact"
