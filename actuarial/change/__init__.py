"""Why the figures moved between two runs."""
