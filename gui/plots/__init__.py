"""Plots, drawn in the theme's colours."""
