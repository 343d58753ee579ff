"""A file as a block's rows, with nobody to confirm the proposal: its guesses become notices."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from msgspec import NODEFAULT

from charlim import bounds
from charlim.errors import CharlimError, listing, within
from charlim.formats.tables import load_table
from charlim.language.numbers import is_number
from charlim.notices import of_tables
from charlim.notices.record import Notice
from charlim.project.editing.cells import cell_value
from charlim.project.fields import Record, UnitScope, fields_of
from charlim.workflows.entries.row_reading import RowReading, propose, recogniser_for


def _rows(reading: RowReading, row_class: type[Record], scope: UnitScope) -> Iterator[Any]:
    fields, locale = fields_of(row_class), reading.locale()
    required = [name for name, field in fields.items() if field.default is NODEFAULT]
    for row in reading.table.rows:
        stated: dict[str, Any] = {}
        for name, text, unit in reading.entries(row):
            with within(f"line {row.line}, {fields[name].label}"):
                own = locale._replace(unit=unit)
                stated[name] = cell_value(fields[name], text, own, scope.within(stated))
        if missing := [name for name in required if name not in stated]:
            raise CharlimError(f"there is no column for {listing(missing)}")
        yield row_class(**stated)


def _assumptions(
    reading: RowReading, row_class: type[Record], scope: UnitScope
) -> Iterator[Notice]:
    """What a table without known headings leaves to be guessed."""
    fields, taken = fields_of(row_class), []
    for index, column in enumerate(reading.columns):
        if column.field and not column.is_clock:
            field, is_bare = fields[column.field], any(map(is_number, reading.cells(index)))
            unit = field.target(scope).unit if is_bare and not column.unit else ""
            taken.append(f"{field.label} in {unit}" if unit else field.label)
    # A bare list of readings is in the block's unit, just as one that is typed.
    may_state_a_unit = reading.table.headings and taken != [
        field.label for field in fields.values()
    ]
    if len(fields) > 1 or may_state_a_unit:
        names = [column.field for column in reading.columns if column.field and not column.is_clock]
        yield of_tables.COLUMNS_BY_POSITION(
            f"the table has no known headings, so it is read as {listing(taken)}; if that is"
            f" right, head its columns {listing(names)}"
        )


def read_rows(
    row_class: type[Record], path: Path, scope: UnitScope, unit: str = ""
) -> tuple[tuple[Any, ...], list[Notice]]:
    """The rows, and the notices about them. `unit` is that of the columns that state none."""
    table = load_table(path, recogniser_for(row_class))
    with within(str(path)):
        bounds.refuse_above(bounds.BLOCK_ROWS, len(table.rows), "rows")
        reading = propose(row_class, table)
        reading.columns = [one._replace(unit=one.unit or unit) for one in reading.columns]
        reading.require_clear_columns(row_class, scope)
        rows = tuple(_rows(reading, row_class, scope))
        names = [row.name.lower() for row in rows if getattr(row, "name", "")]
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise CharlimError(f"the name {twice} is in the table twice")
    guesses = () if table.headings else _assumptions(reading, row_class, scope)
    return rows, [*guesses, *reading.notices()]
