"""A model from each source: TOML, XPPAUT, SBML, or a Python function."""
