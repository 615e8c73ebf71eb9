"""This part of a regression tests and plots the residuals."""
