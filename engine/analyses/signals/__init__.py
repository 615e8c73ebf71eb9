"""This analysis fits a signal to series that are observed with known noise."""
