"""Elimination: factoring with equal subproblems merged, compiled. Importing its modules loads numba."""
