"""A laboratory's table read as a block's rows: what goes where, and what needs saying."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from charlim.errors import CharlimError, listing, quoted, within
from charlim.formats.headers import Recogniser, Row
from charlim.formats.packed_rows import PackedRows
from charlim.formats.table_notices import of_one_measurement
from charlim.formats.tables import Table
from charlim.formats.unit_rows import with_units_in_headings
from charlim.language.coverage_factors import with_coverage_factor
from charlim.language.dates import at_time, is_date
from charlim.language.numbers import is_number
from charlim.language.values import PERCENT, is_unit, unit_of
from charlim.notices import of_tables
from charlim.notices.record import Notice
from charlim.project.fields import Locale, Record, UnitScope, fields_of
from charlim.workflows.entries import column_matching
from charlim.workflows.entries.column_matching import LEFT_OUT, Column

_GROUPED = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")


def recogniser_for(row_class: type[Record]) -> Recogniser:
    return partial(column_matching.is_heading, row_class)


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
    return table._replace(rows=rows[first:]).noting(of_tables.LINES_LEFT_OUT(title))


def _transposed(table: Table) -> Table:
    """One row as one column."""
    rows = [Row(index, [cell]) for index, cell in enumerate(table.rows[0].cells, 1)]
    stored = {index + 1 for index, lines in (table.stored_numbers or {}).items() if lines}
    return table._replace(rows=PackedRows(rows), stored_numbers={0: stored})


def propose(row_class: type[Record], table: Table, first: int = 0) -> "RowReading":
    """Without known headings, the columns go to the fields from the index `first` on."""
    is_headed = bool(table.headings)
    if is_headed:
        table = with_units_in_headings(table, recogniser_for(row_class))
    table = _with_captions_as_headings(table)
    if not table.rows:
        raise CharlimError("the table has no rows")
    if len(fields_of(row_class)) == len(table.rows) == 1 and not table.headings:
        table = _transposed(table)
    width = max(len(row.cells) for row in table.rows)
    if is_headed:
        columns = column_matching.by_headings(row_class, table)
    else:
        columns = column_matching.by_position(row_class, table, first)
    return RowReading(table, columns + [LEFT_OUT] * (width - len(columns)))


@dataclass
class RowReading:
    table: Table
    columns: list[Column]

    def heading(self, index: int) -> str:
        headings = self.table.headings
        return (headings[index] if index < len(headings) else "") or f"column {index + 1}"

    def cells(self, index: int) -> list[str]:
        return self.table.rows.column(index)

    def locale(self) -> Locale:
        return self.table.locale([index for index, one in enumerate(self.columns) if one.field])

    def require_clear_columns(self, row_class: type[Record], scope: UnitScope) -> None:
        fields = fields_of(row_class)
        for index, column in enumerate(self.columns):
            twin = next(i for i, one in enumerate(self.columns) if _goal(one) == _goal(column))
            if column.field and twin != index:
                raise CharlimError(
                    f"{quoted(self.heading(twin))} and {quoted(self.heading(index))} both go to"
                    f" {column.field}; leave one out"
                )
            if (
                column.field
                and column.unit
                and not is_unit(column.unit, fields[column.field].target(scope))
            ):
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

    def entries(self, row: Row) -> Iterator[tuple[str, str, str]]:
        """Each field with its text, and the unit of a bare number."""
        cells = dict(zip(self.columns, row.cells + [""] * len(self.columns), strict=False))
        clock = next((text for column, text in cells.items() if column.is_clock), None)
        for column, text in cells.items():
            if clock is not None and is_date(text):
                with within(f"line {row.line}"):
                    text = at_time(text, clock)
            if text:
                text = with_coverage_factor(text, column.coverage_factor)
            unit = column.unit
            if not unit and (value := self.value_column(column)):
                unit = unit_of(cells[value]) or value.unit
                if unit == PERCENT and is_number(text):
                    raise CharlimError(f"beside a value in %, choose the unit of {column.field}")
            if column.field and not column.is_clock:
                yield column.field, text, unit

    def value_column(self, column: Column) -> Column | None:
        """That of which this one is the uncertainty, and whose unit it has unless it states one."""
        return next((one for one in self.columns if f"u_{one.field}" == column.field), None)

    def notices(self) -> Iterator[Notice]:
        """What the analyst should know about this reading of the table."""
        yield from of_one_measurement(self.table.notices)
        taken = [index for index, column in enumerate(self.columns) if column.field]
        left_out = [
            quoted(self.heading(index))
            for index in range(len(self.columns))
            if index not in taken and any(self.cells(index))
        ]
        if left_out:
            yield of_tables.COLUMNS_LEFT_OUT(f"left out {listing(left_out)}")
        # Commas between the columns show that the point is the decimal mark.
        is_evident = self.table.separator == "," or self.table.stored_numbers
        if not is_evident and self.table.locale().numbers.point == "decimal":
            cells = (cell for index in taken for cell in self.cells(index))
            pointed = [cell for cell in cells if "." in cell and is_number(cell)]
            if pointed and all(map(_GROUPED.fullmatch, pointed)):
                message = f"the point in {pointed[0]} is read as a decimal mark"
                yield of_tables.POINT_AS_DECIMAL(message)
