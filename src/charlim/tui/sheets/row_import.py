"""Putting a pasted or imported table into a block's sheet of rows, such as a decay curve.

`RowImport.proposed` guesses which field each column is for, and what becomes of the rows that the
sheet already has. The preview lets the analyst change both, and `outcome` gives the new project.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum

from charlim.core.diagnostics.whole_counts import fractional_counts_in
from charlim.errors import CharlimError
from charlim.formats.headers import Recogniser, Row
from charlim.formats.tables import Table
from charlim.notices.record import Notice
from charlim.tui.sheets.base import Change
from charlim.tui.sheets.blocks import BlockRows
from charlim.tui.sheets.pasting import Pasted, with_gaps
from charlim.tui.sheets.records import RowSheet
from charlim.workflows.entries.row_conflicts import conflicts
from charlim.workflows.entries.row_doubts import Unsaid, left_unsaid
from charlim.workflows.entries.row_reading import RowReading, propose, recogniser_for


class OldRows(Enum):
    """What becomes of the rows that the sheet already has, in the preview's words."""

    REPLACED = "replace them"
    KEPT = "keep them, and add below"
    OVERWRITTEN = "keep them, and write from the cursor on"


def recogniser(sheet: RowSheet) -> Recogniser:
    """The test by which the table reader finds a header: does a text name a field of this sheet?"""
    return recogniser_for(sheet.row_class)


def _is_correction(table: Table, sheet: RowSheet, cursor_row: int, cursor_field: int) -> bool:
    """Whether the table seems meant to change some cells, and not to be the sheet's new rows."""
    is_one_column = all(len(row.cells) == 1 for row in table.rows)
    if is_one_column and len(sheet.fields) > 1:
        return True
    if table.headings:
        return False
    is_at_first_cell = cursor_row == 0 and cursor_field == 0
    return not is_at_first_cell or len(table.rows) == 1


@dataclass
class RowImport(RowReading):
    """A table with the fields for its columns, and where in the sheet its rows will go."""

    sheet: RowSheet
    old_rows: OldRows
    cursor_row: int

    @classmethod
    def proposed(
        cls, sheet: RowSheet, table: Table, cursor_row: int, cursor_column: int
    ) -> "RowImport":
        """The likeliest way to take this table, with the cursor in this cell of the sheet."""
        if not table.rows:
            raise CharlimError("there are no rows to paste")
        cursor_field = max(cursor_column - 1, 0)  # the sheet's first column holds the rows' numbers
        reading = propose(sheet.row_class, table, sheet.scope, sheet.project, cursor_field)
        if _is_correction(reading.table, sheet, cursor_row, cursor_field):
            old_rows = OldRows.OVERWRITTEN
        else:
            old_rows = OldRows.REPLACED
        return cls(
            reading.table,
            reading.columns,
            sheet.row_class,
            sheet.scope,
            reading.settings,
            sheet,
            old_rows,
            cursor_row,
        )

    @property
    def top(self) -> int:
        """The sheet's row, counted from 0, that the table's first row goes to."""
        if self.old_rows is OldRows.KEPT:
            return len(self.sheet.rows)
        if self.old_rows is OldRows.OVERWRITTEN:
            return self.cursor_row
        return 0

    def rows(self) -> list[Row]:
        """The table's rows, one for each row of the sheet that will be written.

        Empty lines are dropped, except where the table is written beside cells that stay. There an
        empty line stands for an empty cell, and dropping it would move all later values up a row.
        """
        rows = list(self.table.rows)
        written_fields = [column.field for column in self.columns]
        is_beside_old_cells = self.old_rows is OldRows.OVERWRITTEN and self.sheet.has_data_beside(
            self.top, written_fields
        )
        if not is_beside_old_cells:
            return rows
        # Lines above the first row are empty cells too, unless they held a header, a title or a
        # comment. Each of the last two leaves a notice.
        has_lines_above = bool(self.table.headings or self.table.notices)
        first_line = rows[0].line if has_lines_above else 1
        return list(with_gaps(rows, first_line))

    def unsaid(self) -> list[Unsaid]:
        """What the analyst must decide. Cells without headings correct others as if typed there."""
        is_as_typed = self.old_rows is OldRows.OVERWRITTEN and not self.table.headings
        return list(left_unsaid(self, with_units=not is_as_typed))

    def notices(self) -> Iterator[Notice]:
        yield from super().notices()
        block = None
        # Rows that are written over keep their own background times.
        if isinstance(self.sheet, BlockRows) and self.old_rows is not OldRows.OVERWRITTEN:
            block = self.sheet.block
        yield from conflicts(self, self.sheet.project, block)

    def outcome(self) -> Pasted:
        """The project with the table in it. A column or a cell that cannot be read is an error."""
        self.require_clear_columns()
        sheet = self.sheet.emptied() if self.old_rows is OldRows.REPLACED else self.sheet
        rows = self.rows()
        changes = [
            Change(sheet_row, sheet.column_of(field), text, unit)
            for sheet_row, row in enumerate(rows, self.top)
            for field, text, unit in self.entries(row)
        ]
        project = sheet.fill(changes, self.locale())
        notices = list(self.notices())
        if isinstance(sheet, BlockRows) and (block := project.block(sheet.block.name)):
            notices += fractional_counts_in(block)
        return Pasted(project, len(rows), notices)
