"""What reserving methods are built from, and their comparison."""
