"""Unit-root and cointegration tests, and a signal observed with noise."""
