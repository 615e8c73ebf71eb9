"""Several analyses share these steps."""
