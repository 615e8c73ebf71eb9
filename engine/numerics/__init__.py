"""Compiled kernels and numerical parts that every method shares."""
