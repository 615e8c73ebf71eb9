"""From a file to a table, its time index, terms and a design matrix."""
