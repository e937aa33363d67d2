"""The search for a cheap plan. It spends in proportion to what the best plan so far would cost."""

import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from netrel import progress
from netrel.solvers.elimination import orders, trees
from netrel.solvers.elimination.costs import curves_for, kinds_of
from netrel.solvers.elimination.kernels import Array
from netrel.solvers.elimination.leaves import Leaves
from netrel.solvers.elimination.plan import Plan, plan_of
from netrel.solvers.elimination.rows import MAX_SLOTS
from netrel.solvers.limits import Budget

PAIRS_PER_SECOND = 4e7  # nominal: decisions rest on counted work, not the clock, so that they repeat

_SHARE = 0.15  # of a plan's cost that may go into looking for a better one
_ROTATION_COST = 10  # in pairs, for each leaf and round
_ORDER_COST = 100  # the same for finding an order and growing its tree
_POLISH = 12  # rounds
_HEAT = 0.3
_SLACK = 2  # how much wider than its order a tree may get


class Planner:
    """Plans for one core. Searches are seeded, so the same core gets the same plan."""

    def __init__(self, leaves: Leaves) -> None:
        self.leaves = leaves
        self._kinds = kinds_of(self.leaves)
        self._graph = orders.adjacency(self.leaves)
        self._random = np.zeros(1, np.int64)
        self._known: list[tuple[Array, int]] = []
        self._fresh = self._new_orders()

    def plan(self, budget: Budget, worth: float, bounded: bool = False, runs: float = 1) -> Plan | None:
        """The best plan found, or None if all are too wide.

        The search gives up on plans that cost far more than `worth` pairs. A plan for many `runs` earns a
        longer search. `bounded` plans for dropping unlikely rows, which makes large joins cheap.
        """
        curves = curves_for(self.leaves, bounded)
        size = len(self.leaves.terms)
        best, least, spent = None, math.inf, 0.0

        def allowance() -> float:
            hope = min(least, worth) * min(1, math.sqrt(100 * worth / least))
            return _SHARE * hope * runs if budget.remaining > 0 else 0

        for attempt in count():
            if attempt >= 2 and (best is None or 2 * spent > allowance()):
                break
            progress.report("Planning")
            order, width = self._order(attempt)
            spent += _ORDER_COST * size
            if width > MAX_SLOTS:
                continue
            tree = trees.grow(
                order, min(width + _SLACK, MAX_SLOTS), self.leaves.variables, self._kinds, curves
            )
            cost = tree[3].sum()
            if _POLISH * _ROTATION_COST * size < cost * runs and cost < 1000 * least:
                trees.rotate(tree, self._kinds, curves, _POLISH, 0.0, self._random)
                spent += _POLISH * _ROTATION_COST * size
            if (cost := tree[3].sum()) < least:
                best, least = tree, cost
        rounds = 2 * _POLISH
        while best is not None and (spent := spent + rounds * _ROTATION_COST * size) < allowance():
            tree = tuple(part.copy() for part in best)
            trees.rotate(tree, self._kinds, curves, rounds, _HEAT, self._random)
            if (cost := tree[3].sum()) < least:
                best, least = tree, cost
            rounds = min(2 * rounds, max(rounds, 1_000_000 // size))
        return None if best is None else plan_of(self.leaves, best)

    def suggest(self, order: Array, width: int) -> None:
        """Have the next search try this order of the variables first."""
        self._known.insert(0, (order, width))

    def _order(self, attempt: int) -> tuple[Array, int]:
        if attempt < len(self._known):
            return self._known[attempt]
        order = next(self._fresh)
        if attempt < 4:
            self._known.append(order)
        return order

    def _new_orders(self) -> Iterator[tuple[Array, int]]:
        """Trees and sweeps in turn. A sweep starts at the source, where the last one ended, or anywhere."""
        origin = 0
        for turn in count():
            yield orders.min_fill(*self._graph, 0.5 if turn % 2 else 0.05, self._random)
            order, width = orders.sweep(*self._graph, origin, 0.0 if turn % 4 < 2 else 0.5, self._random)
            yield order, width
            onward = turn % 2 == 0 and width <= MAX_SLOTS
            origin = int(order[-1]) if onward else (turn + 1) * 2654435761 % len(order)
