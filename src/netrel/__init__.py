"""Network reliability: exact values, certain bounds, formulas and advice for any topology.

The names exported here are the public interface. Everything else is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from netrel.errors import InputError, NetrelError, NetrelWarning, TooHardError

if TYPE_CHECKING:
    from netrel.analyses.aggregate import aggregate
    from netrel.analyses.cuts import cuts
    from netrel.analyses.delivery.timely import delivery
    from netrel.analyses.paths import paths
    from netrel.analyses.reliability import reliability
    from netrel.analyses.sweep import sweep
    from netrel.formats import load, save
    from netrel.solvers.result import Result

__version__ = "0.1.0"

# Imported on first use, so that a command pays only for the libraries it needs.
_HOMES = {
    "Result": "solvers.result",
    "load": "formats",
    "aggregate": "analyses.aggregate",
    "delivery": "analyses.delivery.timely",
    "sweep": "analyses.sweep",
    "cuts": "analyses.cuts",
    "paths": "analyses.paths",
    "reliability": "analyses.reliability",
    "save": "formats",
}

__all__ = [
    "InputError",
    "NetrelError",
    "NetrelWarning",
    "Result",
    "TooHardError",
    "aggregate",
    "cuts",
    "delivery",
    "load",
    "paths",
    "reliability",
    "save",
    "sweep",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'netrel' has no attribute {name!r}")
    return getattr(import_module(f"netrel.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
