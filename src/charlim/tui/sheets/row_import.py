"""A pasted or imported table on its way into a sheet of rows: what goes where, and the outcome."""

from dataclasses import dataclass
from enum import Enum

from charlim.errors import CharlimError
from charlim.formats.headers import Recogniser, Row
from charlim.formats.tables import Table
from charlim.tui.sheets.base import Change
from charlim.tui.sheets.pasting import Pasted, with_gaps
from charlim.tui.sheets.records import RowSheet
from charlim.workflows.entries.row_reading import RowReading, propose, recogniser_for


class OldRows(Enum):
    REPLACED = "replace them"
    KEPT = "keep them, and add below"
    OVERWRITTEN = "keep them, and write from the cursor on"


def recogniser(sheet: RowSheet) -> Recogniser:
    return recogniser_for(sheet.row_class)


@dataclass
class RowImport(RowReading):
    sheet: RowSheet
    old_rows: OldRows
    cursor_row: int

    @classmethod
    def proposed(cls, sheet: RowSheet, table: Table, top: int, left: int) -> "RowImport":
        if not table.rows:
            raise CharlimError("there are no rows to paste")
        reading = propose(sheet.row_class, table, max(left - 1, 0))
        table, width = reading.table, max(len(row.cells) for row in reading.table.rows)
        # One column of many, or a few cells at the cursor, are a correction and no new table.
        is_correction = width == 1 < len(sheet.fields) or (
            not table.headings and (top > 0 or left > 1 or len(table.rows) == 1)
        )
        old_rows = OldRows.OVERWRITTEN if is_correction else OldRows.REPLACED
        return cls(table, reading.columns, sheet, old_rows, top)

    @property
    def top(self) -> int:
        tops = {OldRows.KEPT: len(self.sheet.rows), OldRows.OVERWRITTEN: self.cursor_row}
        return tops.get(self.old_rows, 0)

    def rows(self) -> list[Row]:
        """With the empty lines, where they keep the rows in step with the data beside them."""
        rows, fields = list(self.table.rows), [column.field for column in self.columns]
        if self.old_rows is OldRows.OVERWRITTEN and self.sheet.has_data_beside(self.top, fields):
            is_bare = not self.table.headings and not self.table.warnings
            return list(with_gaps(rows, 1 if is_bare else rows[0].line))
        return rows

    def outcome(self) -> Pasted:
        self.require_clear_columns(self.sheet.row_class, self.sheet.scope)
        sheet = self.sheet.emptied() if self.old_rows is OldRows.REPLACED else self.sheet
        rows = self.rows()
        changes = [
            Change(number, sheet.column_of(field), text, unit)
            for number, row in enumerate(rows, self.top)
            for field, text, unit in self.entries(row)
        ]
        project = sheet.fill(changes, self.locale())
        new_rows = sheet.rows_in(project)[self.top : self.top + len(rows)]
        return Pasted(project, len(rows), self.doubts(new_rows))
