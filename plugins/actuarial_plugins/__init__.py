"""Our own plugins. They use the public API alone, as a stranger's would."""
