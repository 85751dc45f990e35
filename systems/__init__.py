"""Bundled models, as data."""
