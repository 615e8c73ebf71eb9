"""The window: pages, plots and the worker layer. No statistics are computed here."""
