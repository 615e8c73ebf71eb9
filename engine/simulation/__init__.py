"""Monte Carlo experiments: their files, samples, runner, summaries and folders."""
