"""Benchmarks, run by ``make bench``. Only ratios within one run mean anything."""
