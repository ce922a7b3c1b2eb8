"""A module for each command. It imports anything heavy only when the command runs."""
