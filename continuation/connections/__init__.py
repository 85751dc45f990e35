"""Loops of orbits from equilibrium to equilibrium, at which cycles end with an infinite period."""
