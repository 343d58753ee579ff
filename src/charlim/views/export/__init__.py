"""Results for other programs, at full precision: CSV, JSON and workbooks."""
