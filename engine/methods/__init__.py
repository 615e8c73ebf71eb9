"""Every method lives in a file below this folder, where the catalogue finds it."""
