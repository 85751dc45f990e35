"""Periodic orbits: collocation, Floquet multipliers and the bifurcations of cycles."""
