"""Curves in two parameters along which a bifurcation persists, and the special points on them."""
