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
_MOST_THREADS = 4  # each repeats part of the work, so more gain little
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
    """One shard of a table in the making."""

    def __init__(self, join: Join, expected: int, shard: int = 0, shards: int = 1) -> None:
        self.join, self.shard, self.shards = join, shard, shards
        self.count = 0
        self._allocate(expected // shards)

    def _allocate(self, expected: int) -> None:
        size = 1 << int((expected + BATCH) / _LOAD).bit_length()
        self.room = int(size * _LOAD) + 1
        # The first shard can take in the others. Pages that stay untouched cost nothing.
        rows = self.room * (self.shards if self.shard == 0 else 1)
        self.rows, self.weights = np.empty(rows, self.join.a_rows.dtype), np.empty(rows)
        self.index = np.zeros(size, np.int32)

    def _add(self, join: Join, trace: Array, position: tuple[int, ...], quota: int) -> tuple[int, ...]:
        turn, done_in_turn, _, done = position
        table = self.rows[: self.room], self.weights, self.index
        position = kernels.join(
            *join, *table, trace, (turn, done_in_turn, self.count, done), quota, self.shard, self.shards
        )
        self.count = position[2]
        return position

    def fill(self, trace: Array, tick: Callable[[int, int, int], None]) -> "_Sum":
        """Add all pairs. `tick` hears of the shard, the pairs it has just done, and the bytes it needs."""
        position: tuple[int, ...] = (0, 0, 0, 0)
        while True:
            before, position = position[3], self._add(self.join, trace, position, _QUOTA)
            if position[0] == kernels.FINISHED:
                del self.index
                return self
            full = self.count + BATCH > self.room
            needed = self.index.nbytes + self.count * (self.rows.itemsize + 8)
            tick(self.shard, position[3] - before, needed * 2 if full else needed * 5 // 4)
            if full:
                self._grow()

    def _grow(self) -> None:
        """Move to a larger index, by a join with one blank row that shares and forgets nothing."""
        idle = np.zeros_like(self.join.vectors)
        idle[BLANK] = self.join.vectors[BLANK]
        copy = Join(
            idle[BLANK:],
            np.ones(1),
            self.rows[: self.count],
            self.weights[: self.count],
            EVERY_ROW,
            idle,
            False,
        )
        del self.index
        self._allocate(self.room * 3 // 2)
        self.count = 0
        self._add(copy, NO_TRACE, (0, 0, 0, 0), len(copy.b_rows))

    def absorb(self, other: "_Sum") -> None:
        """Append a finished shard."""
        end = self.count + other.count
        if end > len(self.rows):
            self.rows, self.weights = (
                np.resize(side[: self.count], end) for side in (self.rows, self.weights)
            )
        self.rows[self.count : end].view(np.uint8)[:] = other.rows[: other.count].view(np.uint8)
        self.weights[self.count : end] = other.weights[: other.count]
        self.count = end


@dataclass
class Joiner:
    """Runs joins. `check` gets the pairs just done and the bytes in use, and raises to stop.

    In a large join every thread works out every pair, which is the cheap part, and sums its own share of
    the results. Each row is thus summed in the same order whatever the number of threads.
    """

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
        expected = min(pairs, max(2000, len(join.b_rows) * 5 // 4))
        if pairs < _WORTH_THREADS or self._threads == 1 or len(trace):
            total = _Sum(join, expected).fill(trace, self._tick)
        else:
            self._pool = self._pool or ThreadPoolExecutor(self._threads - 1)
            futures = [
                self._pool.submit(_Sum(join, expected, shard, self._threads).fill, NO_TRACE, self._tick)
                for shard in range(1, self._threads)
            ]
            total = _Sum(join, expected, 0, self._threads).fill(NO_TRACE, self._tick)
            while futures:
                total.absorb(futures.pop(0).result())
        self._bytes.clear()
        return Table(total.rows[: total.count], total.weights[: total.count])

    def _tick(self, shard: int, pairs: int, needed: int) -> None:
        if self._stopped:
            raise InterruptedError
        self._bytes[shard] = needed
        if shard == 0:
            self.check(pairs, sum(list(self._bytes.values())))
