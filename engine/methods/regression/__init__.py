"""These are the estimators and the tests of slopes, with one family in each file."""
