"""This package holds the widgets that the pages share."""
