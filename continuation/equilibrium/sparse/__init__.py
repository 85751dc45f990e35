"""For large models: what the rest of `equilibrium` does with whole matrices, done without their zeros."""
