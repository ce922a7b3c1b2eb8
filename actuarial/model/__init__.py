"""Frozen values, and the abstract classes that plugins fill in."""
