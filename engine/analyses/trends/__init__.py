"""This analysis estimates the trends of many series at once."""
