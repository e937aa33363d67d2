"""Comparing results, with what their guarantees allow."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from netrel.solvers.result import Result

_ROUNDING = 1e-13  # relative; a smaller difference between two solves is noise
_OPPOSITE = [0, 2, 1]  # a low bound on a rise comes from the high bound on where it starts


class Columns(NamedTuple):
    """Results side by side. The last axis holds the value, its low bound and its high bound."""

    works: np.ndarray
    fails: np.ndarray


def columns(results: Iterable[Result], shape: tuple[int, ...] = ()) -> Columns:
    """The numbers of these results, in arrays of this shape."""
    rows = [(r.reliability, *r.reliability_bounds, r.unreliability, *r.unreliability_bounds) for r in results]
    table = np.array(rows).reshape(*shape, 6)
    return Columns(table[..., :3], table[..., 3:])


def difference(new: Columns, old: Columns) -> np.ndarray:
    """The rise in R with its bounds, taken on the side near 0, where the digits are."""
    by_fails = old.fails[..., :1] < old.works[..., :1]
    larger = np.where(by_fails, old.fails, new.works)
    rise = larger - np.where(by_fails, new.fails, old.works)[..., _OPPOSITE]
    return np.where(np.abs(rise) <= _ROUNDING * larger, 0, rise)


def relative(rise: np.ndarray, base: np.ndarray) -> np.ndarray:
    """A rise over the reliability it starts from, each with its bounds. Not finite where that is 0."""
    with np.errstate(all="ignore"):
        return rise / base[..., _OPPOSITE]
