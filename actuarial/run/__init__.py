"""A whole run: its settings, the file they come from, and its result."""
