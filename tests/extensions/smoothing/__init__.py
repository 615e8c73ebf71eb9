"""This is a whole analysis, as a developer would add it under engine/analyses."""
