"""What reduction and factoring tell a listener, so that a derivation can be put into words."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from netrel.model.network import Network, Term

EventKind = Literal[
    "contract",  # a link that cannot fail makes nodes[1] part of nodes[0]
    "drop",  # the links `inputs` cannot matter
    "series",  # a link, the node nodes[2] and a link become `term`, between nodes[0] and nodes[1]
    "parallel",  # two links between `nodes` become `term`
    "group",  # a link between `nodes` and a risk group that has no other link become `term`
    "reduce",  # no more merges: all `inputs`, which make `term`, and all `cores` are needed
    "pivot",  # cores[0] is split into the cases that `term` works and that it fails
    "case",  # a case starts: inputs[0] is taken to be `term`, which is ALWAYS or NEVER
    "recall",  # cores[0] was solved before, as `term`
    "product",  # the case ends: its `inputs` are the term of its reduction and those of its cores
    "combine",  # the pivot and its two cases, the `inputs`, make `term`
]


class Event(NamedTuple):
    """One step of a derivation."""

    kind: EventKind
    term: Term
    inputs: Sequence[Term] = ()
    nodes: Sequence[int] = ()
    cores: Sequence[Network] = ()


Listener = Callable[[Event], None] | None
