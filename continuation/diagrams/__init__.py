"""The whole diagram: find starts, switch branches, drop duplicates, check, and derive regimes."""
