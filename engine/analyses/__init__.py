"""This package holds the analyses that a user can run on data."""
