"""What a user asks of data."""
