"""Formulas as a graph: parsing, derivatives, and evaluation on floats, on series and in machine code."""
