"""Estimators and slope tests, one family a file."""
