"""This analysis tests one series for a unit root."""
