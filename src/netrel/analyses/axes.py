"""The axes of a sweep: which parameters vary, and over what."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from netrel.analyses.ranges import check_size, expand
from netrel.errors import InputError
from netrel.model.parameters import Points
from netrel.model.quantities import AMOUNT, Kind

# The values of the parameters that move together along one axis; usually there is one parameter.
Axis = dict[str, list[object]]


def names_of(vary: object) -> list[tuple[str, ...]]:
    """The parameters along each axis."""
    if not isinstance(vary, Mapping) or not vary:
        raise InputError("Nothing is varied. Give --vary p=0.5..0.9, or vary={'p': [0.5, 0.9]}.")
    if len(vary) > 2:
        raise InputError(f"{len(vary)} things are varied. Vary one or two, and set the others.")
    parts = (key if isinstance(key, tuple) else str(key).split(":") for key in vary)
    axes = [tuple(str(name).strip() for name in names) for names in parts]
    every = [name for names in axes for name in names]
    for name in every:
        if every.count(name) > 1:
            raise InputError(f"{name} is varied twice. Keep one range.")
    return axes


def read_axes(vary: Mapping[Any, object], kinds: Mapping[str, Kind]) -> list[Axis]:
    """The values along each axis, given what each parameter measures."""
    axes = [
        {names[0]: expand(raw, kinds[names[0]], names[0])} if len(names) == 1 else _together(names, raw)
        for names, raw in zip(names_of(vary), vary.values(), strict=True)
    ]
    check_size(math.prod(shape_of(axes)), "The sweep")
    return axes


def shape_of(axes: Sequence[Axis]) -> tuple[int, ...]:
    """The number of values along each axis; 1 for an axis that has lost its parameters."""
    return tuple(max(map(len, axis.values()), default=1) for axis in axes)


def points_of(axes: Sequence[Axis]) -> dict[str, Points]:
    """Each parameter's value at every point of the grid, row by row."""
    picks = np.indices(shape_of(axes)).reshape(len(axes), -1)
    return {name: Points(values, picks[at]) for at, axis in enumerate(axes) for name, values in axis.items()}


def _together(names: tuple[str, ...], raw: object) -> Axis:
    title = ":".join(names)
    if isinstance(raw, str) and ".." in raw:
        raise InputError(f"{title} is given a range. List the combinations, as in m1:m2=1:1,2:1,2:2.")
    rows = []
    for entry in expand(raw.tolist() if isinstance(raw, np.ndarray) else raw, AMOUNT, title):
        listed = isinstance(entry, Iterable) and not isinstance(entry, str)
        rows.append(list(entry) if listed else str(entry).split(":"))  # type: ignore[call-overload]
        if len(rows[-1]) != len(names):
            raise InputError(f"{title} is given {entry!r}. Give {len(names)} values in each, as in 2:1.")
    return {name: [row[at] for row in rows] for at, name in enumerate(names)}
