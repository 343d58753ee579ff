"""A result as rounded numbers, tables, plots and reports."""
