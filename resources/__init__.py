"""Example data and experiments."""
