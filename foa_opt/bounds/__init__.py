"""Proven bounds on the optimum, and their certificates."""
