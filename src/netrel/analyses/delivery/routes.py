"""The routes that a message can take, and which of them has the least mean delay."""

import heapq
import re
from collections.abc import Collection, Iterable, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from netrel.analyses.delivery.phases import Phase
from netrel.errors import InputError, listing
from netrel.model.model import Model
from netrel.model.network import Term

_HOPS = 2**32  # a cost is the delay times this, plus the number of links


class Arc(NamedTuple):
    """A link, crossed in one direction."""

    link: Term
    tail: int
    head: int
    cost: int
    needs: tuple[Term, ...]  # the link, its risk groups and its head


Route = tuple[Arc, ...]


class Router:
    """Routes are ordered by mean delay, then by their number of links, then by the order of the links."""

    def __init__(self, model: Model, phases: Sequence[Phase]) -> None:
        self.model = model
        self.out: list[list[Arc]] = [[] for _ in model.nodes]
        self._into: list[list[Arc]] = [[] for _ in model.nodes]
        self._remaining: dict[int, dict[int, int]] = {}
        self._failing = model.network_of([]).failing
        # Whole numbers, so that 0.1 + 0.2 ties with 0.3.
        ticks = [int(Decimal(repr(phase.mean)).scaleb(30)) for phase in phases]
        for u, v, term, groups, one_way in model.links:
            for tail, head in [] if u == v else [(u, v)] if one_way else [(u, v), (v, u)]:
                cost = (ticks[term] + ticks[len(model.links) + head]) * _HOPS + 1
                arc = Arc(term, tail, head, cost, (term, *sorted(groups), *self._own(head)))
                self.out[tail].append(arc)
                self._into[head].append(arc)

    def phases(self, source: int, route: Route) -> list[int]:
        """The numbers of the phases on a route, its two ends included."""
        first = len(self.model.links)
        return [first + source, *(at for arc in route for at in (arc.link, first + arc.head))]

    def needs(self, source: int, route: Route) -> list[Term]:
        """What must work for a route to be up, each once."""
        start = [*self._own(source), *sorted(self.model.network_of([source]).required)]
        return list(dict.fromkeys([*start, *(term for arc in route for term in arc.needs)]))

    def best(self, source: int, target: int, down: Collection[Term] = ()) -> Route | None:
        """The first route that needs nothing in `down`, the source apart, by A* search."""
        remaining, avoided = self._costs_to(target), frozenset(down)
        costs, last = {source: 0}, dict[int, Arc]()
        queue = [(0, 0, source)]
        while queue:
            _, cost, node = heapq.heappop(queue)
            if node == target:
                return _traced(last, target)
            for arc in self.out[node] if cost == costs[node] else ():
                link, _, head, step, needs = arc
                if head not in remaining or not avoided.isdisjoint(needs):
                    continue
                if head not in costs or cost + step < costs[head]:
                    costs[head], last[head] = cost + step, arc
                    heapq.heappush(queue, (cost + step + remaining[head], cost + step, head))
                elif cost + step == costs[head] and link < last[head].link:
                    last[head] = arc
        return None

    def unavoidable(self, source: int, route: Route, down: Collection[Term]) -> set[Term]:
        """The links and nodes of a route that no other route gets round."""
        position = {source: 0} | {arc.head: at for at, arc in enumerate(route, 1)}
        found, seen, reach, avoided = set[Term](), set(position), 0, frozenset(down)
        for at, step in enumerate(route):
            stack = [step.tail]
            while stack:
                for arc in self.out[stack.pop()]:
                    if arc is not step and avoided.isdisjoint(arc.needs):
                        reach = max(reach, position.get(arc.head, 0))
                        if arc.head not in seen:
                            seen.add(arc.head)
                            stack.append(arc.head)
            if reach <= at:
                found.update(step.needs)
            elif reach == at + 1:
                found.update(self._own(step.head))
        return found

    def named(self, source: int, target: int, via: object) -> Route:
        """The route through these nodes, in order. A link may be named where two nodes have several."""
        route: list[Arc] = []
        here = source
        for stop in _stops(via, self.model):
            ways = self._ways(here, stop)
            if ways is not None:
                route.append(self._only(ways, here, stop))
                here = route[-1].head
        if here != target:
            key = self.model.nodes[target].key
            route.append(self._only(self._ways(here, key) or [], here, self.model.node_name(target)))
        nodes = [source, *(arc.head for arc in route)]
        for node in (a for a, b in pairwise(sorted(nodes)) if a == b):
            raise InputError(f"via passes {self.model.node_name(node)} twice. Name each node once.")
        return tuple(route)

    def _ways(self, here: int, stop: object) -> list[Arc] | None:
        """The arcs from `here` to a node or along a link; None if the stop is here already."""
        names = self.model.names
        try:
            head = self.model.index[names.node(stop, "via")]
        except InputError as not_a_node:
            try:
                key = names.link(stop)
            except InputError:
                raise not_a_node from None
            return [arc for arc in self.out[here] if self.model.elements[arc.link].key == key]
        return None if head == here else [arc for arc in self.out[here] if arc.head == head]

    def _only(self, ways: list[Arc], here: int, stop: object) -> Arc:
        if len(ways) == 1:
            return ways[0]
        step = f"from {self.model.node_name(here)} to {stop}"
        if not ways:
            raise InputError(f"via needs a link {step}, and there is none. Name every node, in order.")
        links = listing(repr(self.model.name(arc.link)) for arc in ways)
        raise InputError(f"via has several links {step}. Name one of them in it: {links}.")

    def _own(self, node: int) -> tuple[Term, ...]:
        return (self._failing[node],) if node in self._failing else ()

    def _costs_to(self, target: int) -> dict[int, int]:
        if target not in self._remaining:
            costs: dict[int, int] = {}
            queue = [(0, target)]
            while queue:
                cost, node = heapq.heappop(queue)
                if node not in costs:
                    costs[node] = cost
                    for arc in self._into[node]:
                        heapq.heappush(queue, (cost + arc.cost, arc.tail))
            self._remaining = {target: costs}
        return self._remaining[target]


def _traced(last: dict[int, Arc], node: int) -> Route:
    arcs = []
    while node in last:
        arcs.append(last[node])
        node = last[node].tail
    return tuple(reversed(arcs))


def _stops(via: object, model: Model) -> list[object]:
    """A text lists its stops between commas or > signs, unless it is itself the name of a node."""
    if not isinstance(via, str):
        return list(via) if isinstance(via, Iterable) else [via]
    try:
        return [model.names.node(via)]
    except InputError:
        return [part.strip() for part in re.split("[,>]", via) if part.strip()]
