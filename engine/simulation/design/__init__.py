"""This folder defines an experiment's keys, its grid, and the design of one cell."""
