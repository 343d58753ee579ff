"""What an evaluation gives, as plain data."""
