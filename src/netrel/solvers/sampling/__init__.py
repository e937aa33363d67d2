"""Estimates by sampling, for any network. Importing this loads numba.

`layout` turns the network into arrays for `kernels`, `pilot` picks the `estimators` that suit it, and
`run` draws batches until the interval is narrow enough. docs/sampling.md explains the method.
"""

from netrel.solvers.sampling.run import estimate

__all__ = ["estimate"]
