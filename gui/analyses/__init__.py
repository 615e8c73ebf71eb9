"""This package holds the panes and forms of the analyses on the Analyse page."""
