"""Timely delivery: a message must find a route that is up, not be blocked, and arrive by its deadline."""
