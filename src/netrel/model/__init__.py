"""Attributes become numbers here, and a graph becomes a network of integer nodes."""
