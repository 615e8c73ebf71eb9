"""Tables, charts and reports as plain data, and the writers that export them."""
