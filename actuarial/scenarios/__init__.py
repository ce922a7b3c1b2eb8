"""Market-consistent scenarios: composing, importing, validating and saving them."""
