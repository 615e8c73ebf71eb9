"""This analysis estimates how an event changed a series."""
