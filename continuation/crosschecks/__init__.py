"""A second opinion on a diagram, from PyDSTool."""
