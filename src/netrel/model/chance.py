"""A probability and its complement, carried side by side so that both keep their digits."""

from typing import Any, NamedTuple

# A float, a numpy array, a fraction, a polynomial or a sympy expression: anything with + and *.
Number = Any

LEAST = 1e-300  # below this, floats lose their digits


class Chance(NamedTuple):
    """The probabilities of working and of failing. Neither is ever computed from the other."""

    works: Number
    fails: Number

    def flipped(self) -> "Chance":
        """The chance of the opposite event."""
        return Chance(self.fails, self.works)


def series(a: Chance, b: Chance) -> Chance:
    """Both must work."""
    return Chance(a.works * b.works, a.fails + a.works * b.fails)


def parallel(a: Chance, b: Chance) -> Chance:
    """One is enough."""
    return Chance(a.works + a.fails * b.works, a.fails * b.fails)


def pivot(on: Chance, up: Chance, down: Chance) -> Chance:
    """`up` applies while `on` works, and `down` while it does not."""
    return Chance(on.works * up.works + on.fails * down.works, on.works * up.fails + on.fails * down.fails)
