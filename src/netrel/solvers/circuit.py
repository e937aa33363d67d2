"""A derivation as a list of gates, built once and evaluated in any kind of number."""

from collections.abc import Callable, Iterable, Sequence
from typing import Literal, NamedTuple

from netrel.model import chance
from netrel.model.chance import Chance
from netrel.model.network import ALWAYS, NEVER, Term

GateKind = Literal["series", "parallel", "pivot"]

_RULES: dict[GateKind, Callable[..., Chance]] = {
    "series": chance.series,
    "parallel": chance.parallel,
    "pivot": chance.pivot,
}


class Gate(NamedTuple):
    """One step. A pivot's inputs are the term pivoted on, the result if it works, and that if it fails."""

    kind: GateKind
    inputs: tuple[Term, ...]


class Circuit:
    """Gate i defines term `elements + i` from earlier terms. Equal gates are one term."""

    def __init__(self, elements: int) -> None:
        self.elements = elements
        self.gates: list[Gate] = []
        self._terms: dict[Gate, Term] = {}

    def series(self, a: Term, b: Term) -> Term:
        """Both work. They must be independent."""
        if a == ALWAYS or b == NEVER:
            return b
        if b == ALWAYS or a == NEVER:
            return a
        return self._term(Gate("series", (a, b) if a < b else (b, a)))

    def parallel(self, a: Term, b: Term) -> Term:
        """Either works. They must be independent."""
        if a == NEVER or b == ALWAYS:
            return b
        if b == NEVER or a == ALWAYS:
            return a
        return self._term(Gate("parallel", (a, b) if a < b else (b, a)))

    def pivot(self, on: Term, up: Term, down: Term) -> Term:
        """`up` while `on` works, else `down`. Neither may depend on `on`."""
        if up == down:
            return up
        if down == NEVER:
            return self.series(on, up)
        if up == ALWAYS:
            return self.parallel(on, down)
        return self._term(Gate("pivot", (on, up, down)))

    def all_of(self, terms: Iterable[Term]) -> Term:
        """All work. They must be independent."""
        result = ALWAYS
        for term in terms:
            result = self.series(result, term)
        return result

    def evaluate(self, chances: Sequence[Chance]) -> list[Chance]:
        """The chance of every term, indexed by term: NEVER and ALWAYS, being negative, come last."""
        values = list(chances)
        for kind, inputs in self.gates:
            values.append(_RULES[kind](*[values[term] for term in inputs]))
        return [*values, Chance(0, 1), Chance(1, 0)]

    def propagate(self, values: Sequence[Chance], slopes: list[float]) -> None:
        """Pass derivatives back: `slopes[t]` is that of the result by the probability that t works."""
        for term in reversed(range(self.elements, self.elements + len(self.gates))):
            kind, inputs = self.gates[term - self.elements]
            a, b = values[inputs[0]], values[inputs[1]]
            if kind == "pivot":
                down = values[inputs[2]]
                gain = down.fails - b.fails if down.fails < b.works else b.works - down.works
                local: tuple[float, ...] = (gain, a.works, a.fails)
            else:
                local = (b.works, a.works) if kind == "series" else (b.fails, a.fails)
            for source, slope in zip(inputs, local, strict=True):
                slopes[source] += slopes[term] * slope

    def _term(self, gate: Gate) -> Term:
        term = self._terms.setdefault(gate, self.elements + len(self.gates))
        if term == self.elements + len(self.gates):
            self.gates.append(gate)
        return term
