"""Orbits in time, and what they approach."""
