"""Joining two tables within the limits: growing the result, and sharing large joins between threads."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netrel.solvers.elimination import kernels
from netrel.solvers.elimination.kernels import BATCH, BLANK, Array

EVERY_ROW = np.zeros((0, 2), np.int32)
NO_TRACE = np.zeros((0, 3), np.int32)

_QUOTA = 1 << 21  # pairs between two looks at the clock and at Ctrl-C
_WORTH_THREADS = 60_000  # pairs
_MOST_THREADS = 4  # merging their tables is serial, so more gain little
_LOAD = 0.6


class Table(NamedTuple):
    """Rows (see rows.py) and their probabilities."""

    rows: Array
    weights: Array


class Join(NamedTuple):
    """The arguments of `kernels.join` that say what to join."""

    a_rows: Array
    a_weights: Array
    b_rows: Array
    b_weights: Array
    spans: Array
    vectors: Array
    has_all_terminals: bool


def thread_count() -> int:
    """The cores we may use, unless NETREL_THREADS says otherwise."""
    asked = os.environ.get("NETREL_THREADS", "")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, int(asked)) if asked.isdecimal() else min(cores, _MOST_THREADS)


class _Sum:
    """A table in the making."""

    def __init__(self, dtype: np.dtype, expected: int) -> None:
        self.count = 0
        self._allocate(dtype, expected)

    def _allocate(self, dtype: np.dtype, expected: int) -> None:
        size = 1 << int((expected + BATCH) / _LOAD).bit_length()
        room = int(size * _LOAD) + 1
        self.rows, self.weights, self.index = np.empty(room, dtype), np.empty(room), np.zeros(size, np.int32)

    @property
    def table(self) -> Table:
        return Table(self.rows[: self.count], self.weights[: self.count])

    def add(self, join: Join, trace: Array, tick: Callable[["_Sum", int, int], None]) -> None:
        """Add all pairs of `join`. `tick` hears of the pairs done and of the bytes needed."""
        i = done_of_i = done = 0
        while True:
            position, before = (i, done_of_i, self.count, done), done
            i, done_of_i, self.count, done = kernels.join(
                *join, self.rows, self.weights, self.index, trace, position, _QUOTA
            )
            if i == len(join.a_rows):
                return
            full = self.count + BATCH > len(self.rows)
            needed = self.index.nbytes + (self.count + _QUOTA // 8) * (self.rows.itemsize + 8)
            tick(self, done - before, 2 * needed if full else needed)
            if full:
                old, self.count = self.table, 0
                del self.index
                self._allocate(old.rows.dtype, len(old.rows) * 3 // 2)
                self.add(_copying(old, join.vectors), NO_TRACE, lambda *_: None)
                del old


def _copying(table: Table, vectors: Array) -> Join:
    """A join that changes nothing: with one blank row, and no slot shared or forgotten."""
    idle = np.zeros_like(vectors)
    idle[BLANK] = vectors[BLANK]
    return Join(*table, idle[BLANK:], np.ones(1), EVERY_ROW, idle, False)


@dataclass
class Joiner:
    """Runs joins. `check` gets the pairs just done and the bytes in use, and raises to stop."""

    check: Callable[[int, int], None]

    def __enter__(self) -> "Joiner":
        self._threads = thread_count()
        self._pool: ThreadPoolExecutor | None = None
        self._bytes: dict[int, int] = {}
        self._stopped = False
        return self

    def __exit__(self, *_: object) -> None:
        self._stopped = True
        if self._pool:
            self._pool.shutdown()

    def __call__(self, join: Join, pairs: int, trace: Array) -> Table:
        expected = min(pairs, max(2000, 3 * len(join.a_rows) // 2))
        if pairs < _WORTH_THREADS or self._threads == 1 or len(trace):
            total = self._sum(join, expected, trace)
        else:
            self._pool = self._pool or ThreadPoolExecutor(self._threads - 1)
            ours, *theirs = self._parts(join)
            futures = [self._pool.submit(self._part, part, expected * 2 // 3) for part in theirs]
            total = self._sum(ours, expected, NO_TRACE)
            while futures:
                total.add(_copying(futures.pop(0).result(), join.vectors), NO_TRACE, self._tick)
        self._bytes.clear()
        return total.table

    def _part(self, join: Join, expected: int) -> Table:
        return self._sum(join, expected, NO_TRACE).table

    def _sum(self, join: Join, expected: int, trace: Array) -> _Sum:
        total = _Sum(join.a_rows.dtype, expected)
        total.add(join, trace, self._tick)
        return total

    def _parts(self, join: Join) -> list[Join]:
        """The rows of a, cut into runs with equally many pairs."""
        shares = np.linspace(0, 1, self._threads + 1)[1:-1]
        if len(join.spans):
            pairs = np.cumsum(join.spans[:, 1] - join.spans[:, 0])
            cuts = np.searchsorted(pairs, shares * pairs[-1]).tolist()
        else:
            cuts = (shares * len(join.a_rows)).astype(int).tolist()
        runs = map(slice, [0, *cuts], [*cuts, None])
        return [Join(join.a_rows[r], join.a_weights[r], *join[2:4], join.spans[r], *join[5:]) for r in runs]

    def _tick(self, total: _Sum, pairs: int, needed: int) -> None:
        if self._stopped:
            raise InterruptedError
        self._bytes[id(total)] = needed
        self.check(pairs, sum(list(self._bytes.values())))
