"""Solvers for networks of integer nodes. They never see a file, a unit or a label."""
