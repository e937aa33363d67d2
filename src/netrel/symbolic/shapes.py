"""A circuit as a person would write it: chains of like gates are one, and so are parts of equal value."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import Literal, NamedTuple

from netrel.model.network import Term
from netrel.solvers.circuit import Circuit, GateKind


class Shape(NamedTuple):
    """`parts` are earlier shapes, each with how often it occurs; a pivot's are in the gate's order."""

    kind: GateKind | Literal["element"]
    parts: tuple[tuple[int, int], ...] = ()
    term: Term = 0  # of an element, or ALWAYS or NEVER


class Shapes(NamedTuple):
    """Every shape that the roots need, parts first."""

    items: list[Shape]
    roots: list[int]

    def uses(self) -> Counter[int]:
        """How many shapes and roots refer to each shape."""
        return Counter([*self.roots, *(part for shape in self.items for part, _ in shape.parts)])


def shapes_of(circuit: Circuit, roots: Sequence[Term], value_of: Callable[[Term], Hashable]) -> Shapes:
    """Elements for which `value_of` is equal share a shape."""
    first = circuit.elements
    uses, merged = _uses(circuit, roots)
    items: list[Shape] = []
    places: dict[Hashable, int] = {}
    place_of: dict[Term, int] = {}
    for term in sorted(uses.keys() - merged):
        if term < first:
            shape = Shape("element", term=term)
            key: Hashable = term if term < 0 else ("element", value_of(term))
        else:
            kind, inputs = circuit.gates[term - first]
            parts = [place_of[part] for part in _flattened(circuit, inputs, merged)]
            counted = [(part, 1) for part in parts] if kind == "pivot" else sorted(Counter(parts).items())
            key = shape = Shape(kind, tuple(counted))
        place_of[term] = places.setdefault(key, len(items))
        if place_of[term] == len(items):
            items.append(shape)
    return Shapes(items, [place_of[root] for root in roots])


def _uses(circuit: Circuit, roots: Sequence[Term]) -> tuple[Counter[Term], set[Term]]:
    """How often each needed term is used, and the gates whose only use is by a gate of their own kind."""
    first, gates = circuit.elements, circuit.gates
    uses = Counter(roots)
    alike: set[Term] = set()
    for term in range(max(roots), first - 1, -1):
        if term in uses:
            kind, inputs = gates[term - first]
            uses.update(inputs)
            if kind != "pivot":
                alike.update(part for part in inputs if part >= first and gates[part - first].kind == kind)
    return uses, {term for term in alike if uses[term] == 1}


def _flattened(circuit: Circuit, inputs: Iterable[Term], merged: set[Term]) -> Iterator[Term]:
    stack = list(inputs)[::-1]
    while stack:
        term = stack.pop()
        if term in merged:
            stack += circuit.gates[term - circuit.elements].inputs
        else:
            yield term
