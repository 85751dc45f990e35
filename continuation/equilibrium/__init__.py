"""Equilibria: their defining system, the search for them, and their bifurcations."""
