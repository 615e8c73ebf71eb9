"""These methods test for unit roots and cointegration, also in a signal observed with noise."""
