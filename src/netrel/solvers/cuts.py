"""Minimal cut sets, most probable first.

A cut must break every working path, so the search takes a short path and branches on the first thing
along it that is down. Three facts keep the branches few and their searches local:

- A cut is sought only at the first terminal that it isolates, so all earlier terminals act as sources.
- The path works up to the thing that is down, so the nodes before that become sources too.
- A minimal cut needs each of its members, so a node just beyond that thing is cut off too.

Paths that share nothing each need a member of their own, which bounds both size and probability.
"""

import heapq
import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from netrel import progress
from netrel.model.chance import Chance
from netrel.model.network import Network, Term
from netrel.solvers.arcs import Arc, arcs_of, usable, weight
from netrel.solvers.blocks import needed_blocks
from netrel.solvers.limits import Budget

Cut = frozenset[Term]

_BYTES_PER_CASE = 1000


class _Case(NamedTuple):
    """The cuts that hold `down` and nothing of `up`, and that part `sinks` from every source."""

    terminal: int  # its rank; terminals of lower rank are sources
    sinks: tuple[int, ...]
    down: Cut = frozenset()
    up: frozenset[Term] = frozenset()
    sources: frozenset[int] = frozenset()


class CutSearch:
    """The minimal cuts of one network, among the things that sometimes work and sometimes fail.

    `singles` holds every single point of failure. If the network never works, its one cut is empty.
    """

    def __init__(self, network: Network, chances: Sequence[Chance], budget: Budget) -> None:
        self.budget, self.failing = budget, network.failing
        self.weights = {term: weight(c.flipped()) for term, c in enumerate(chances) if all(c)}
        network = usable(network, chances)
        own = {*network.required, *(self.failing[node] for node in network.terminals if node in self.failing)}
        reached = network.reached(network.terminals[:1])
        self.works = reached.issuperset(network.terminals) and all(chances[term].works for term in own)
        blocks = (needed_blocks(network) or []) if self.works else []
        network = replace(network, links=[link for block in blocks for link in block.links])
        self.into: dict[int, list[Arc]] = defaultdict(list)
        self.beyond: dict[Term, dict[int, None]] = defaultdict(dict)
        arcs = arcs_of(network, chances)
        for arc in arcs:
            self.into[arc.head].append(arc)
            for term in arc.needs:
                self.beyond[term][arc.head] = None
        # Cut nodes must be reached just as terminals must.
        needed = {node for block in blocks for node in block.terminals}
        self.order = [node for node in _outwards(network.terminals[0], arcs) if node in needed]
        self.rank = {node: at for at, node in enumerate(self.order)}
        own |= {self.failing[node] for node in needed if node in self.failing}
        own |= {block.links[0].term for block in blocks if len(block.links) == 1}
        self.singles = own & self.weights.keys() if self.works else set()
        if network.directed or network.groups:  # these hide single points inside blocks
            self.singles |= {term for _, cut in self._search(1, 1) for term in cut}

    def cuts(self, size: int) -> Iterator[Cut]:
        """Those of at most `size` members. Raises TooHardError when the budget is spent."""
        if not self.works:
            return iter([frozenset()])
        singles = [(self.weights[term], frozenset([term])) for term in sorted(self.singles)]
        return (cut for _, cut in self._search(2, size, singles))

    def _search(
        self, least: int, size: int, known: Sequence[tuple[int, Cut]] = ()
    ) -> Iterator[tuple[int, Cut]]:
        """Best first, and among equals the newest first. A cut's subsets weigh less, so they come before."""
        ticks = itertools.count(0, -1)
        floor = sum(heapq.nsmallest(least, (w for t, w in self.weights.items() if t not in self.singles)))
        roots = (_Case(at, (node,)) for at, node in enumerate(self.order) if at and least <= size)
        heap: list[tuple[int, int, Cut | Iterator[_Case]]] = [(floor, next(ticks), roots)]
        heap += [(bound, next(ticks), cut) for bound, cut in reversed(known)]
        heapq.heapify(heap)
        found: set[Cut] = set()
        while heap:
            self.budget.check((len(heap) + len(found)) * _BYTES_PER_CASE)
            progress.report("Searching for cuts")
            bound, _, entry = heap[0]
            if isinstance(entry, frozenset):
                heapq.heappop(heap)
                if not _holds_any(entry, found):
                    found.add(entry)
                    yield bound, entry
            elif (case := next(entry, None)) is None:
                heapq.heappop(heap)
            elif not _holds_any(case.down, found) and (seen := self._examine(case, size)):
                least_weight, path = seen
                following = self._branches(case, path) if path else case.down
                heapq.heappush(heap, (max(bound, least_weight), next(ticks), following))

    def _examine(self, case: _Case, size: int) -> tuple[int, list[Arc]] | None:
        """The least that a cut of this case weighs, and a path to branch on; None if it has no cut."""
        bound = sum(self.weights[term] for term in case.down)
        blocked, paths = set(case.down), list[list[Arc]]()
        while (path := self._path(case, blocked)) is not None:
            loose = {term for arc in path for term in arc.needs} - case.up - self.singles
            if not loose or len(case.down) + len(paths) == size:
                return None
            bound += min(self.weights[term] for term in loose)
            blocked |= loose
            paths.append(path)
        return bound, paths[0] if paths else []

    def _path(self, case: _Case, blocked: set[Term]) -> list[Arc] | None:
        """A path of fewest links from any source to any sink."""
        onward: dict[int, Arc | None] = dict.fromkeys(case.sinks)
        queue, rank, terminal = list(onward), self.rank, case.terminal
        for node in queue:
            if node in case.sources or rank.get(node, terminal) < terminal:
                path = []
                while step := onward[node]:
                    path.append(step)
                    node = step.head
                return path
            for arc in self.into[node]:
                if arc.tail not in onward and blocked.isdisjoint(arc.needs):
                    onward[arc.tail] = arc
                    queue.append(arc.tail)
        return None

    def _branches(self, case: _Case, path: list[Arc]) -> Iterator[_Case]:
        """One case for each thing that may be the first down on the path, and each node beyond it."""
        up, sources = case.up, case.sources
        for arc in path:
            sources |= {arc.tail}
            for term in arc.needs:
                if term in up or term in self.singles:
                    continue
                down = case.down | {term}
                for node in self.beyond[term]:
                    own = {self.failing[node]} if node in self.failing else set()
                    if node not in sources and own.isdisjoint(down):
                        yield _Case(case.terminal, (node, *case.sinks), down, up | own, sources)
                up |= {term}


def _outwards(source: int, arcs: Sequence[Arc]) -> list[int]:
    """The nodes in breadth-first order, which puts each terminal near earlier ones."""
    heads = defaultdict(list)
    for arc in arcs:
        heads[arc.tail].append(arc.head)
    order, seen = [source], {source}
    for node in order:
        for head in heads[node]:
            if head not in seen:
                seen.add(head)
                order.append(head)
    return order


def _holds_any(down: Cut, cuts: set[Cut]) -> bool:
    if 2 ** len(down) > len(cuts):
        return any(cut <= down for cut in cuts)
    parts = (itertools.combinations(down, size + 1) for size in range(len(down)))
    return any(frozenset(part) in cuts for part in itertools.chain(*parts))
