"""The model: states, parameters, domain, conserved totals and sizes."""
