"""A project keeps the data, the analyses and the experiments together."""
