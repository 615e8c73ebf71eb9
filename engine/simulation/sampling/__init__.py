"""This folder draws the samples. It fixes every digit of a run, so its seeds must not change."""
