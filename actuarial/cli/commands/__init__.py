"""Each module here lists its commands in COMMANDS, and imports what they need when they run."""
