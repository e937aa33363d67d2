"""What a user is told beside an answer: why it is 0, and that it is less precise than asked."""

import warnings
from collections.abc import Sequence

from netrel.errors import NetrelWarning, listing
from netrel.model.chance import LEAST, Chance
from netrel.model.model import Model
from netrel.model.network import NEVER, Network
from netrel.solvers.result import Result


def note_if_apart(model: Model, network: Network, reason: str = "") -> bool:
    """Whether the first terminal misses another even when everything works. If so, that is noted."""
    source = network.terminals[0]
    reached = network.reached([source])
    if apart := [model.node_name(node) for node in network.terminals if node not in reached]:
        reason = reason or "no route leads there" + " along the one-way links" * network.directed
        model.note(f"R = 0: {model.node_name(source)} cannot reach {listing(apart)}, since {reason}.")
    return bool(apart)


def note_if_never(model: Model, network: Network, chances: Sequence[Chance]) -> bool:
    """The same at these chances, where some things may never work."""
    settled, dead = network.settled(chances), "every route has a link, node or risk group that never works"
    if note_if_apart(model, network) or note_if_apart(model, settled, dead):
        return True
    if never := NEVER in settled.required or settled.failing.get(network.terminals[0]) == NEVER:
        model.note("R = 0: a terminal, or a risk group that it is in, never works.")
    return never


def note_why_never(model: Model, network: Network, chances: Sequence[Chance]) -> None:
    """Note why a reliability came out as 0."""
    if not note_if_never(model, network, chances):
        model.note("R is above 0, but too small for a floating-point number.")


def note_if_underflow(model: Model, network: Network, chances: Sequence[Chance], result: Result) -> None:
    """Note a Q that came out as 0, or with few digits, only because it is so small."""
    if result.unreliability_bounds[1] < LEAST and network.can_fail(chances):
        model.note(f"Q is above 0 but below {LEAST}, where floating-point numbers lose their digits.")


def warn_unless_converged(results: Sequence[Result]) -> None:
    """Warn the caller of a public function if any result is less precise than asked."""
    if missed := [result for result in results if not result.converged]:
        low, high = missed[0].unreliability_bounds
        which = (
            f" for {len(missed):,} of {len(results):,} results; in the first," if len(results) > 1 else ":"
        )
        how = "is estimated to lie" if missed[0].guarantee == "estimate" else "lies"
        warnings.warn(
            f"The precision asked for was not reached{which} Q {how} between {low:.6g} and {high:.6g}. "
            "Raise rtol, or the time or memory limit.",
            NetrelWarning,
            stacklevel=3,
        )
