"""Risk-free curves fitted to market rates and extrapolated to an ultimate forward rate."""
