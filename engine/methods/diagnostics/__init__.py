"""These methods test a regression's residuals."""
