"""Bounds on input, far above real use, so that no file can exhaust time or memory."""

FILE_BYTES = 1_000_000
NESTING = 100  # brackets open at once
STATES = 1000
WRITTEN_OUT = 1_000_000  # operations in one formula, once its definitions are substituted
DIGITS = 100  # in one number
FUNCTION = 20_000  # operations in a function of an .ode file, once the functions it calls are substituted
