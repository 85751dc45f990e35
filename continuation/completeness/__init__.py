"""Enclosing every equilibrium of a model, and every place where their number or stability can change."""
