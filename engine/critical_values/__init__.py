"""A table of critical values is an experiment under a null, summarised by its quantiles."""
