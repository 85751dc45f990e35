"""Checking what a paper claims."""
