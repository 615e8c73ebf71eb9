"""What the viewer shows of a run: its charts and tables, as plain data."""
