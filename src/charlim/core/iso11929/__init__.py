"""ISO 11929: roles, the imagined measurement, the characteristic limits, the best estimate."""
