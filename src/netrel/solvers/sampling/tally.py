"""Sums over samples, and how far their mean may be from the truth."""

import math
from typing import NamedTuple

import numpy as np

CONFIDENCE = 0.99
# Three standard errors cover 99.73%. The rest allows for skew, and for looking at each doubling.
_ERRORS = 3.0


class Tally(NamedTuple):
    """Of values that are 0 or more. `work` is in the kernels' steps."""

    samples: int = 0
    total: float = 0.0
    squares: float = 0.0
    largest: float = 0.0
    work: int = 0

    @classmethod
    def of(cls, values: np.ndarray, work: int) -> "Tally":
        """The tally of one batch."""
        return cls(len(values), float(values.sum()), float((values**2).sum()), float(values.max()), work)

    def plus(self, other: "Tally") -> "Tally":
        """The tally of both."""
        return Tally(
            self.samples + other.samples,
            self.total + other.total,
            self.squares + other.squares,
            max(self.largest, other.largest),
            self.work + other.work,
        )

    @property
    def mean(self) -> float:
        """The estimate."""
        return self.total / self.samples

    def errors(self, largest: float) -> tuple[float, float]:
        """How far below and above the mean the truth may lie, if values reach `largest`.

        Too few large values make both mean and variance too small, so the upper side is a score bound:
        it takes the variance that the values would have if the bound were the truth.
        """
        below = _ERRORS * math.sqrt(max(self.squares / self.samples - self.mean**2, 0) / self.samples)
        shift = _ERRORS**2 * largest / (2 * self.samples)
        return min(below, self.mean), shift + math.hypot(below, shift)
