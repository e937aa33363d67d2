"""Polynomials, formulas and derivations."""
