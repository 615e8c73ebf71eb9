"""This package holds the two sides of the Critical values page: the form and the results."""
