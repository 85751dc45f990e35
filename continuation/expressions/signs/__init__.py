"""Showing from its form that an expression keeps its sign."""
