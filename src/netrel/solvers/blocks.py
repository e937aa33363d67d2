"""Splitting a network at its cut nodes."""

from collections import defaultdict
from typing import NamedTuple

from netrel.model.network import Link, Network


class Block(NamedTuple):
    """A biconnected piece, and the nodes that it must connect. The first is nearest to the source."""

    links: list[Link]
    terminals: list[int]


def needed_blocks(network: Network) -> list[Block] | None:
    """The blocks that lie between terminals, or None if some terminal is out of reach.

    One depth-first search from the source, after Hopcroft and Tarjan, with its own stack.
    """
    links, source = network.links, network.terminals[0]
    around: dict[int, list[int]] = defaultdict(list)
    for at, link in enumerate(links):
        around[link.u].append(at)
        around[link.v].append(at)
    needed = set(network.terminals)  # and the cut nodes found to lead to a terminal
    depth, low = {source: 0}, {source: 0}
    blocks = []
    passed: list[Link] = []
    stack = [(source, -1, 0, iter(around[source]))]
    while stack:
        node, entry, start, unseen = stack[-1]
        for at in unseen:
            other = links[at].u + links[at].v - node
            if other not in depth:
                depth[other] = low[other] = len(stack)
                stack.append((other, at, len(passed), iter(around[other])))
                passed.append(links[at])
                break
            if at != entry and depth[other] < depth[node]:
                passed.append(links[at])
                low[node] = min(low[node], depth[other])
        else:
            stack.pop()
            if not stack:
                break
            above = stack[-1][0]
            low[above] = min(low[above], low[node])
            if low[node] >= depth[above]:
                inside = passed[start:]
                del passed[start:]
                if served := {end for link in inside for end in link[:2] if end in needed} - {above}:
                    needed.add(above)
                    blocks.append(Block(inside, [above, *sorted(served)]))
    return blocks[::-1] if needed <= depth.keys() else None
