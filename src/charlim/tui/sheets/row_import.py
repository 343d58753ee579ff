"""A pasted or imported table on its way into a sheet of rows: what goes where, and the outcome."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum
from functools import partial
from typing import Any

from charlim.errors import CharlimError, counted, listing, quoted
from charlim.formats.tables import Recogniser, Row, Table
from charlim.formats.unit_rows import with_units_in_headings
from charlim.language.dates import at_time, is_date
from charlim.language.numbers import is_number, number_text
from charlim.language.values import PERCENT, is_unit, unit_of
from charlim.tui.sheets.base import Change
from charlim.tui.sheets.pasting import Pasted, with_gaps
from charlim.tui.sheets.records import RowSheet
from charlim.workflows import column_matching
from charlim.workflows.column_matching import LEFT_OUT, Column

_GROUPED = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")


class OldRows(Enum):
    REPLACED = "replace them"
    KEPT = "keep them, and add below"
    OVERWRITTEN = "keep them, and write from the cursor on"


def recogniser(sheet: RowSheet) -> Recogniser:
    return partial(column_matching.is_heading, sheet.row_class)


def _goal(column: Column) -> tuple[str, bool]:
    return column.field, column.is_clock


def _is_datum(cell: str) -> bool:
    return cell[:1].isdigit() or is_number(cell) or is_date(cell)


def _with_captions_as_headings(table: Table) -> Table:
    """Words above rows of numbers are a title, or headings that are not known."""
    rows = table.rows
    with_data = sum(any(map(_is_datum, row.cells)) for row in rows)
    if table.headings or not rows or with_data < len(rows) / 2:
        return table
    first = next(index for index, row in enumerate(rows) if any(map(_is_datum, row.cells)))
    if not first:
        return table
    if len(rows[first - 1].cells) >= len(rows[first].cells):
        return table._replace(headings=rows[first - 1].cells, rows=rows[first:])
    title = f"left out the line {quoted(' '.join(rows[first - 1].cells))}"
    return table._replace(rows=rows[first:], warnings=(*table.warnings, title))


def _transposed(table: Table) -> Table:
    """One row as one column."""
    rows = [Row(index, [cell]) for index, cell in enumerate(table.rows[0].cells, 1)]
    stored = {index + 1 for index, lines in (table.stored_numbers or {}).items() if lines}
    return table._replace(rows=rows, stored_numbers={0: stored})


@dataclass
class RowImport:
    sheet: RowSheet
    table: Table
    columns: list[Column]
    old_rows: OldRows
    cursor_row: int

    @classmethod
    def proposed(cls, sheet: RowSheet, table: Table, top: int, left: int) -> "RowImport":
        is_headed = bool(table.headings)
        if is_headed:
            table = with_units_in_headings(table, recogniser(sheet))
        table = _with_captions_as_headings(table)
        if not table.rows:
            raise CharlimError("there are no rows to paste")
        if len(sheet.fields) == len(table.rows) == 1 and not table.headings:
            table = _transposed(table)
        width = max(len(row.cells) for row in table.rows)
        if is_headed:
            columns = column_matching.by_headings(sheet.row_class, table)
        else:
            columns = column_matching.by_position(sheet.row_class, table, max(left - 1, 0))
        columns += [LEFT_OUT] * (width - len(columns))
        # One column of many, or a few cells at the cursor, are a correction and no new table.
        is_correction = width == 1 < len(sheet.fields) or (
            not table.headings and (top > 0 or left > 1 or len(table.rows) == 1)
        )
        old_rows = OldRows.OVERWRITTEN if is_correction else OldRows.REPLACED
        return cls(sheet, table, columns, old_rows, top)

    def heading(self, index: int) -> str:
        headings = self.table.headings
        return (headings[index] if index < len(headings) else "") or f"column {index + 1}"

    def cells(self, index: int) -> list[str]:
        return [row.cells[index] if index < len(row.cells) else "" for row in self.table.rows]

    @property
    def top(self) -> int:
        tops = {OldRows.KEPT: len(self.sheet.rows), OldRows.OVERWRITTEN: self.cursor_row}
        return tops.get(self.old_rows, 0)

    def _require_clear_columns(self) -> None:
        for index, column in enumerate(self.columns):
            twin = next(i for i, one in enumerate(self.columns) if _goal(one) == _goal(column))
            if column.field and twin != index:
                raise CharlimError(
                    f"{quoted(self.heading(twin))} and {quoted(self.heading(index))} both go to"
                    f" {column.field}; leave one out"
                )
            if column.unit and not is_unit(column.unit, self.sheet.target(column.field)):
                raise CharlimError(f"{quoted(column.unit)} is not a known unit; choose one")
            if column.question and any(map(is_number, self.cells(index))):
                raise CharlimError(f"{quoted(self.heading(index))} {column.question}")
            is_dated = column.field and re.search(r"\bdat(e|um)", self.heading(index).lower())
            if is_dated and not column.unit and any(map(is_number, self.cells(index))):
                raise CharlimError(
                    f"{quoted(self.heading(index))} holds numbers, perhaps a spreadsheet's days;"
                    " format them as dates, or choose their unit"
                )
        if not any(column.field for column in self.columns):
            raise CharlimError("choose where at least one column goes")

    def _changes(self, number: int, row: Row) -> Iterator[Change]:
        cells = dict(zip(self.columns, row.cells + [""] * len(self.columns), strict=False))
        clock = next((text for column, text in cells.items() if column.is_clock), None)
        for column, text in cells.items():
            if clock is not None and is_date(text):
                try:
                    text = at_time(text, clock)
                except CharlimError as error:
                    raise error.within(f"line {row.line}") from None
            if text and column.coverage_factor:
                text += f" (k={number_text(column.coverage_factor)})"
            unit = column.unit
            if not unit and (value := self.value_column(column)):
                unit = unit_of(cells[value]) or value.unit
                if unit == PERCENT and is_number(text):
                    raise CharlimError(f"beside a value in %, choose the unit of {column.field}")
            if column.field and not column.is_clock:
                yield Change(number, self.sheet.column_of(column.field), text, unit)

    def value_column(self, column: Column) -> Column | None:
        """That of which this one is the uncertainty, and whose unit it has unless it states one."""
        return next((one for one in self.columns if f"u_{one.field}" == column.field), None)

    def rows(self) -> list[Row]:
        """With the empty lines, where they keep the rows in step with the data beside them."""
        rows, fields = self.table.rows, [column.field for column in self.columns]
        if self.old_rows is OldRows.OVERWRITTEN and self.sheet.has_data_beside(self.top, fields):
            is_bare = not self.table.headings and not self.table.warnings
            return list(with_gaps(rows, 1 if is_bare else rows[0].line))
        return rows

    def outcome(self) -> Pasted:
        self._require_clear_columns()
        sheet = self.sheet.emptied() if self.old_rows is OldRows.REPLACED else self.sheet
        rows = self.rows()
        changes = [
            one for number, row in enumerate(rows, self.top) for one in self._changes(number, row)
        ]
        used = [index for index, column in enumerate(self.columns) if column.field]
        project = sheet.fill(changes, self.table.locale(used))
        new_rows = sheet.rows_in(project)[self.top : self.top + len(rows)]
        return Pasted(project, len(rows), self._doubts(new_rows))

    def _doubts(self, new_rows: tuple[Any, ...]) -> list[str]:
        doubts = list(self.table.warnings)
        unused = [i for i, one in enumerate(self.columns) if not one.field and any(self.cells(i))]
        if unused:
            doubts.append(f"left out {listing(quoted(self.heading(index)) for index in unused)}")
        cells = (cell for i, one in enumerate(self.columns) if one.field for cell in self.cells(i))
        pointed = [cell for cell in cells if "." in cell and is_number(cell)]
        is_decimal = (
            self.table.locale().numbers.point == "decimal" and not self.table.stored_numbers
        )
        if is_decimal and pointed and all(map(_GROUPED.fullmatch, pointed)):
            doubts.append(f"the point in {pointed[0]} is read as a decimal mark")
        for name in (column.field for column in self.columns if column.field.endswith("counts")):
            broken = [value for row in new_rows if (value := getattr(row, name)) and value % 1]
            if broken:
                doubts.append(
                    f"{name} is not whole in {counted(len(broken), 'row')} ({broken[0]:g}); check"
                    " for a thousands mark or a rate"
                )
        return doubts
