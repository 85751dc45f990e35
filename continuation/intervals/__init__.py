"""Interval arithmetic in machine code, and the enclosure of every root of a system with it."""
