"""Projection: one step, run by NumPy or traced into a compiled kernel."""
