"""Random small networks, and their reliability by enumeration. Shares no code with the package."""

import itertools
import random
from fractions import Fraction
from math import comb, prod
from pathlib import Path

import networkx as nx

TOPOLOGIES = Path(__file__).parent.parent / "topologies"
NAMES = [0, 1, "1", "b", (0, 1), frozenset([2]), 2.5, "x y", -1]


def random_case(seed, *, nodes=True, bundles=True, groups=False, one_way=False, extremes=True, size=9):
    """A multigraph with loops and odd node names, and terminals. Values are Fractions in the attribute p."""
    draw = random.Random(seed)
    choices = [Fraction(k, 20) for k in range(1, 20)] + [Fraction(999, 1000)] * 4
    choices += [Fraction(0), Fraction(1)] * extremes
    graph = nx.MultiGraph()
    names = draw.sample(NAMES, draw.choice([1, 2, 3, 4, 4, 5, 5, 5, 6, 6, 7]))
    graph.add_nodes_from(names)
    pairs = list(itertools.combinations(names, 2))
    ends = draw.sample(pairs, min(len(pairs), size - draw.randint(0, 2)))
    ends += [(draw.choice(names), draw.choice(names)) for _ in range(min(2, size - len(ends)))]
    pool = [f"g{k}" for k in range(draw.randint(1, 3))] if groups else []
    graph.graph["parameters"] = {name: draw.choice(choices) for name in pool}
    for u, v in ends:
        data = {"p": draw.choice(choices)}
        if bundles and draw.random() < 0.2:
            data["count"] = draw.randint(0, 4)
            data["min_up"] = draw.randint(1, max(1, data["count"]))
        if one_way and draw.random() < 0.5:
            data["from_node"] = draw.choice([u, v])
        if pool and draw.random() < 0.4:
            data["risk_groups"] = ",".join(draw.sample(pool, draw.randint(1, len(pool))))
        graph.add_edge(u, v, **data)
    for name in draw.sample(names, draw.randint(0, min(3, len(names))) * nodes):
        graph.nodes[name]["p"] = draw.choice(choices)
    if pool and draw.random() < 0.4:
        graph.nodes[draw.choice(names)]["risk_groups"] = draw.choice(pool)
    count = draw.choice([2, 2, 2, len(names), draw.randint(1, len(names))])
    return graph, draw.sample(names, min(count, len(names)))


def elements(graph):
    """Each thing's probability of working, by ("link", (u, v, key)), ("node", v) or ("risk group", name)."""
    found = {("node", v): Fraction(p) for v, p in graph.nodes(data="p") if p is not None}
    for u, v, key, data in graph.edges(keys=True, data=True):
        p, n = Fraction(data["p"]), data.get("count", 1)
        enough = range(data.get("min_up", 1), n + 1)
        found["link", (u, v, key)] = sum(comb(n, k) * p**k * (1 - p) ** (n - k) for k in enough)
    return found | {("risk group", name): p for name, p in graph.graph.get("parameters", {}).items()}


def _structure(graph, terminals, things):
    """A test of whether the network works, given a bit mask of the `things` that are down."""
    bits = {thing: 1 << at for at, thing in enumerate(things)}

    def mask(thing, data):
        groups = [("risk group", name) for name in data.get("risk_groups", "").split(",")]
        return sum(bits.get(cause, 0) for cause in [thing, *groups])

    nodes = {v: mask(("node", v), data) for v, data in graph.nodes(data=True)}
    arcs = {v: [] for v in graph}
    for u, v, key, data in graph.edges(keys=True, data=True):
        for a, b in [(u, v), (v, u)]:
            if data.get("from_node", a) == a:
                arcs[a].append((b, mask(("link", (u, v, key)), data) | nodes[b]))

    def test(down):
        reached = [] if nodes[terminals[0]] & down else [terminals[0]]
        for a in reached:
            for b, causes in arcs[a]:
                if not causes & down and b not in reached:
                    reached.append(b)
        return all(terminal in reached for terminal in terminals)

    return test


def works(graph, terminals, down):
    """Whether the first terminal reaches the others while the things in `down` are down."""
    return _structure(graph, terminals, down)(-1)


def enumerated(graph, terminals, given=None):
    """The exact reliability as a Fraction; `given` overrides the probabilities of some things."""
    found = elements(graph) | (given or {})
    things = sorted(found, key=lambda thing: thing[0], reverse=True)
    test = _structure(graph, terminals, things)

    def walk(at, down):
        # Failures never help, so the two extreme completions often settle a whole subtree.
        if not test(down):
            return 0
        if test(down | -1 << at):
            return 1
        p, up, broken = found[things[at]], walk(at + 1, down), walk(at + 1, down | 1 << at)
        return up if up == broken else broken + p * (up - broken)

    return Fraction(walk(0, 0))


def by_states(graph, terminals):
    """The same by summing over every state, with no shortcut at all."""
    chances = elements(graph)
    states = itertools.chain(*(itertools.combinations(chances, k) for k in range(len(chances) + 1)))
    return sum(
        prod(1 - p if thing in down else p for thing, p in chances.items())
        for down in states
        if works(graph, terminals, set(down))
    )
