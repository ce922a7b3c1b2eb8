"""Official files and stored formats, read into frozen values."""
