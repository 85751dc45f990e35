"""Proofs, in ball arithmetic, that a computed bifurcation is really there."""
