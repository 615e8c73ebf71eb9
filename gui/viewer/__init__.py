"""This package shows a run live, as its results come in."""
