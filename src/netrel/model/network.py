"""The question as solvers see it: integer nodes, and a term for everything that can fail."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from netrel.model.chance import Chance

# An event "this works". Terms below `Network.elements` are the model's links, nodes and risk groups, and
# index its list of chances; solvers build further terms from them. The terms of one network are independent.
Term = int
ALWAYS: Term = -1
NEVER: Term = -2

NO_GROUPS: frozenset[Term] = frozenset()


class Link(NamedTuple):
    """Joins u and v while its term and all its groups work. A one-way link leads from u to v."""

    u: int
    v: int
    term: Term
    groups: frozenset[Term] = NO_GROUPS
    one_way: bool = False


@dataclass(frozen=True)
class Network:
    """Works when every terminal and required group works, and the first terminal reaches the others.

    A node's risk groups appear on its links, and a terminal's in `required` too.
    """

    links: Sequence[Link]
    failing: Mapping[int, Term]  # the nodes that are not perfect
    terminals: Sequence[int]
    elements: int
    required: frozenset[Term] = NO_GROUPS

    @property
    def directed(self) -> bool:
        """Whether any link is one-way."""
        return any(link.one_way for link in self.links)

    @property
    def nodes(self) -> list[int]:
        """The terminals, then the other ends of links."""
        return list(dict.fromkeys([*self.terminals, *(end for link in self.links for end in link[:2])]))

    @property
    def groups(self) -> list[Term]:
        """The risk groups that links depend on."""
        return sorted({group for link in self.links for group in link.groups})

    def given(self, known: Mapping[Term, Term]) -> "Network":
        """The network once each term in `known` is settled as ALWAYS or NEVER."""
        if not known:
            return self
        up = {term for term, state in known.items() if state == ALWAYS}
        down = known.keys() - up
        links = [
            Link(u, v, known.get(term, term), groups - up if groups else groups, one_way)
            for u, v, term, groups, one_way in self.links
            if term not in down and down.isdisjoint(groups)
        ]
        failing = {node: known.get(term, term) for node, term in self.failing.items() if term not in up}
        required = self.required - up if down.isdisjoint(self.required) else frozenset([NEVER])
        return replace(self, links=links, failing=failing, required=required)

    def settled(self, chances: Sequence[Chance]) -> "Network":
        """A simpler network with the same reliability at these chances, though not the same derivatives."""
        known = {term: ALWAYS if c.works else NEVER for term, c in enumerate(chances) if not all(c)}
        return self.given(known).paired(chances)

    def paired(self, chances: Sequence[Hashable]) -> "Network":
        """With opposite one-way links of equal chance made one two-way link.

        A search from the source needs at most one of the two, so the reliability is unchanged.
        """
        if not self.directed:
            return self
        links: list[Link] = []
        waiting: dict[tuple[object, ...], list[int]] = {}
        for link in self.links:
            alike = (link.groups, chances[link.term] if link.term >= 0 else link.term)
            if link.one_way and (opposite := waiting.get((link.v, link.u, *alike))):
                at = opposite.pop()
                links[at] = links[at]._replace(one_way=False)
                continue
            if link.one_way:
                waiting.setdefault((link.u, link.v, *alike), []).append(len(links))
            links.append(link)
        return replace(self, links=links)

    def can_fail(self, chances: Sequence[Chance]) -> bool:
        """Whether Q is above 0 at these chances, however little."""
        worst = self.given({term: NEVER for term, chance in enumerate(chances) if chance.fails})
        source = worst.terminals[0]
        is_down = NEVER in worst.required or worst.failing.get(source) == NEVER
        return is_down or not worst.reached([source]).issuperset(worst.terminals)

    def reached(self, starts: Sequence[int], backwards: bool = False) -> set[int]:
        """The nodes that `starts` reach when everything works; `backwards`, those that reach them."""
        onward: dict[int, list[int]] = {}
        for u, v, _, _, one_way in self.links:
            tail, head = (v, u) if backwards else (u, v)
            onward.setdefault(tail, []).append(head)
            if not one_way:
                onward.setdefault(head, []).append(tail)
        seen, stack = set(starts), list(starts)
        while stack:
            for node in onward.get(stack.pop(), ()):
                if node not in seen and self.failing.get(node) != NEVER:
                    seen.add(node)
                    stack.append(node)
        return seen
