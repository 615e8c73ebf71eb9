"""This part of a regression simulates each method on the user's own design."""
