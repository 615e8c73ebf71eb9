"""This part of a regression shows the methods side by side."""
