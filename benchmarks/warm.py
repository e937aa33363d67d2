"""Imported by the process that cases are forked from, so that none of them pays for imports or loading."""

import graphillion  # noqa: F401  # not run here: its threads would not survive a fork

from benchmarks import jobs, networks

jobs.repyability(networks.grid(3, 3))
for _side in (6, 16, 32, 48):
    jobs.default(networks.grid(_side, _side, q=1e-5))
