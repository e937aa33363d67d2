"""The keyword `require`: a probability that must be reached."""

from fractions import Fraction

from netrel.model.quantities import PROBABILITY, parse_number
from netrel.solvers.result import Result

_SLACK = 1e-12  # relative, so that a requirement met exactly is not missed by rounding


def required(raw: object) -> Fraction | None:
    """The keyword's exact value."""
    return None if raw is None else parse_number(raw, PROBABILITY, "require")


def reaches(works: float, fails: float, goal: Fraction) -> bool:
    """Both sides are compared, since the digits are on the one near 0."""
    return bool(fails <= float(1 - goal) * (1 + _SLACK) and works >= float(goal) * (1 - _SLACK))


def is_met(result: Result, goal: Fraction) -> bool | None:
    """None if the goal lies within the bounds."""
    (r_low, r_high), (q_low, q_high) = result.reliability_bounds, result.unreliability_bounds
    return True if reaches(r_low, q_high, goal) else None if reaches(r_high, q_low, goal) else False
