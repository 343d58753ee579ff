"""Propagation of distributions (ISO 11929-2, JCGM 101)."""
