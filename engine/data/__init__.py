"""This package reads a file into a table with a time index, and builds terms and a design matrix from it."""
