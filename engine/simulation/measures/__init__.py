"""This folder reduces samples to sums, and sums to measures such as bias and power."""
