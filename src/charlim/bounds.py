"""The limits of size that charlim enforces. docs/limits.md lists them for users."""

from charlim.errors import CharlimError

PROJECT_BYTES = 5_000_000
TABLE_BYTES = 200_000_000
SPECTRUM_BYTES = 20_000_000
EQUATION_CHARACTERS = 500_000
NESTING = 60
SYMBOLS = 5_000
BLOCK_ROWS = 10_000
FIT_TERMS = 100
GAMMA_NUCLIDES = 100
CHAIN_MEMBERS = 30
MEAN_PARTS = 8_000
CORRELATED = 1_000
EXPORTED_ROWS = 2_000
RIVALS = 30
DEGREE = 6
# Their squares are near the ends of the floating-point range.
SMALLEST_UNCERTAINTY = 1e-150
LARGEST_UNCERTAINTY = 1e150
TABULATED_COUNTS = 10_000_000
TABLE_ROWS = 2_000_000
TABLE_COLUMNS = 10_000
TABLE_CELLS = 100_000_000
WORKBOOK_BYTES = 250_000_000
SHEET_CELLS = 5_000_000
TITLE_LINES = 2_000
TITLE_CHARACTERS = 200_000
BATCH_RESULTS = 5_000_000
CHANNELS = 1_048_576
SPECTRUM_PARTS = 10_000
XML_ELEMENTS = 300_000
MINIMUM_TRIALS = 100
TRIALS = 100_000_000
RUNS = 1_000
AUDIT_TRIALS = 10_000_000


def refuse_above(limit: int, count: int, what: str) -> None:
    if count > limit:
        raise CharlimError(f"too many {what}: {count:,}; the limit is {limit:,}")


def refuse_table(rows: int, columns: int) -> None:
    refuse_above(TABLE_ROWS, rows, "rows")
    refuse_above(TABLE_COLUMNS, columns, "columns")
    refuse_above(TABLE_CELLS, rows * columns, "cells (rows times columns)")
