"""This part of a regression compares orders of ARMA errors."""
