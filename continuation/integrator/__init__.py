"""Orbits in machine code: one stepper, and the kernels that record an orbit or watch many."""
