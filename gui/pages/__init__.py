"""This package holds the pages of the window. Each wires a form to a job and its results."""
