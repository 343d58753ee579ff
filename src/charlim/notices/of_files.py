"""The codes of notices about a table, a spectrum or another file that was read."""
