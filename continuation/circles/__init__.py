"""Angles, and the phase of a forcing, as points on unit circles: rotations and responses are then ordinary cycles."""
