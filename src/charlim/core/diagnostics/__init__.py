"""Warnings and doubts about a model and its limits.

Each check serves one measurement and all rows of a batch alike. It asks `rows_where` for the rows
that get its notice, and `holds` where the rest of its work depends on the answer.
"""
