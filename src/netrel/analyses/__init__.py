"""The questions that users ask of a graph, answered with the solvers."""
