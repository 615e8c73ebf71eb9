"""This package runs Monte Carlo experiments, with their files, samples, summaries and folders."""
