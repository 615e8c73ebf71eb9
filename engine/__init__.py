"""Rholab's statistics, files and commands. Nothing here imports Qt."""

__version__ = "0.1.0"
