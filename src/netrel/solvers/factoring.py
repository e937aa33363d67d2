"""Factoring: R = p R(G given e works) + q R(G given e fails), reducing after every pivot."""

import math
from collections import defaultdict
from collections.abc import Generator, Hashable

from netrel import progress
from netrel.errors import TooHardError
from netrel.model.network import ALWAYS, NEVER, Link, Network, Term
from netrel.solvers.circuit import Circuit
from netrel.solvers.events import Event, Listener
from netrel.solvers.limits import Budget
from netrel.solvers.reduce import reduce

_BYTES_PER_LINK = 250  # what one link of a remembered subproblem costs, gates included


def factor(
    core: Network, circuit: Circuit, budget: Budget, effort: float = math.inf, listener: Listener = None
) -> Term:
    """The term for a reduced core. Raises TooHardError when the budget is spent.

    `effort` caps the links in all subproblems together: a measure of work that does not depend on the
    clock. Subproblems are generators on a stack of our own, so depth is no limit.
    """
    solved: dict[Hashable, Term] = {}
    stack = [(_identity(core), _branch(core, circuit, listener))]
    remembered = 0
    answer: Term | None = None
    while stack:
        identity, branch = stack[-1]
        try:
            smaller = next(branch) if answer is None else branch.send(answer)
        except StopIteration as finished:
            answer = solved[identity] = finished.value
            stack.pop()
            continue
        identity = _identity(smaller)
        if (answer := solved.get(identity)) is None:
            remembered += len(smaller.links)
            if remembered > effort:
                raise TooHardError(f"Factoring did not end within {len(solved) + len(stack):,} pivots.")
            budget.check(remembered * _BYTES_PER_LINK)
            progress.report("Factoring")
            stack.append((identity, _branch(smaller, circuit, listener)))
        elif listener:
            listener(Event("recall", answer, cores=[smaller]))
    assert answer is not None
    return answer


def _identity(core: Network) -> Hashable:
    source = core.terminals[0] if core.directed else None
    return frozenset(core.links), frozenset(core.failing.items()), frozenset(core.terminals), source


def _branch(core: Network, circuit: Circuit, listener: Listener) -> Generator[Network, Term, Term]:
    """Yields the cores that one pivot leaves, and is sent their terms."""
    on = choose_pivot(core)
    if listener:
        listener(Event("pivot", on, cores=[core]))
    outcomes = []
    for state in (ALWAYS, NEVER):
        if listener:
            listener(Event("case", state, [on]))
        term, cores = reduce(core.given({on: state}), circuit, listener)
        factors = [term]
        for smaller in cores:
            factors.append((yield smaller))
        outcomes.append(circuit.all_of(factors))
        if listener:
            listener(Event("product", outcomes[-1], factors))
    term = circuit.pivot(on, *outcomes)
    if listener:
        listener(Event("combine", term, [on, *outcomes]))
    return term


def choose_pivot(core: Network) -> Term:
    """The two-way link after which most reductions follow, or first the ends and groups it depends on.

    There always is one, since reduction makes the links out of the source two-way.
    """
    neighbours: dict[int, set[int]] = defaultdict(set)
    for u, v, *_ in core.links:
        neighbours[u].add(v)
        neighbours[v].add(u)
    terminals = set(core.terminals)

    def freed_by_deletion(node: int) -> int:
        if node not in terminals:
            return len(neighbours[node]) == 3
        return 3 * (len(neighbours[node]) == 2 and neighbours[node] <= terminals)

    def promise(link: Link) -> tuple[int, ...]:
        near_u, near_v = neighbours[link.u], neighbours[link.v]
        follows = freed_by_deletion(link.u) + freed_by_deletion(link.v) + len(near_u & near_v)
        return follows, -len(near_u) - len(near_v), -link.u, -link.v

    link = max((link for link in core.links if not link.one_way), key=promise)
    ends = [core.failing[end] for end in link[:2] if end in core.failing]
    return [*sorted(link.groups), *ends, link.term][0]
