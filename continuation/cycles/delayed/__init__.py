"""The cycles of a delay equation: what differs from those of an ODE is the linear algebra."""
