"""Closed forms: invasion thresholds and the basic reproduction number."""
