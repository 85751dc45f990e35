"""Respelling a formula so that floating point keeps its digits."""
