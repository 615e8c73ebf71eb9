"""This folder makes the charts and tables that the viewer shows of a run, as plain data."""
