"""Requests and experiments share these limits. They stand apart, because a request may not import NumPy."""

MOST_REPLICATIONS = 10**10
