"""From text to expressions, exact derivatives and machine code."""
