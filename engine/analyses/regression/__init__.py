"""This analysis fits one model by several methods, and examines it."""
