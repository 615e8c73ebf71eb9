"""A regression has a pane of its own, with a tab for each of its parts."""
