"""Solving one network at many points."""

from collections.abc import Sequence

import numpy as np

from netrel.model.chance import Chance
from netrel.model.network import Network
from netrel.solvers.auto import solve
from netrel.solvers.limits import Limits
from netrel.solvers.result import Result


def solve_points(network: Network, chances: Sequence[Chance], points: int, limits: Limits) -> list[Result]:
    """One result for each point. A chance holds floats, or arrays with an entry for each point."""
    table = [[np.broadcast_to(side, points) for side in chance] for chance in chances]
    return [
        solve(network, [Chance(float(p[at]), float(q[at])) for p, q in table], limits) for at in range(points)
    ]
