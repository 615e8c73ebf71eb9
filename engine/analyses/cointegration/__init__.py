"""This analysis tests whether integrated series move together."""
