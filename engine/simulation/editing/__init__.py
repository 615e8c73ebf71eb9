"""This folder serves the designer: it edits an experiment file, and estimates what a run would take."""
