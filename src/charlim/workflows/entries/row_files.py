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
from charlim.project.blocks.base import BlockRecord
from charlim.project.editing.cells import cell_value
from charlim.project.fields import Record, UnitScope, fields_of
from charlim.project.records import Project
from charlim.workflows.entries.column_matching import column_named, is_of_background
from charlim.workflows.entries.row_conflicts import conflicts
from charlim.workflows.entries.row_doubts import left_unsaid
from charlim.workflows.entries.row_reading import (
    RowReading,
    propose,
    recogniser_for,
    refuse_other_than_gross,
)

# No row of a block that has one of these keys can do without it.
_NEEDED = ("sample", "start", "time", "counts", "x", "y", "energy", "rate", "value")


def _require_columns(reading: RowReading) -> None:
    fields = fields_of(reading.row_class)
    needed = [
        name for name, field in fields.items() if field.default is NODEFAULT or name in _NEEDED
    ]
    if missing := [name for name in needed if reading.index_of(name) is None]:
        headings = [
            reading.heading(i) for i, column in enumerate(reading.columns) if not column.field
        ]
        for heading in headings:
            if "counts" in missing and not is_of_background(heading.partition("(")[0]):
                refuse_other_than_gross(heading)
        # A column that is known for something else must not be given the missing heading.
        are_known = all(column_named(reading.row_class, heading).field for heading in headings)
        cure = "add it, headed" if headings and are_known else "head it"
        labels = listing(fields[name].label for name in missing)
        left_out = listing(reading.left_out(), most=100)
        cause = f"there is no column for {labels}; {cure} {listing(missing)}"
        raise CharlimError(f"{cause}. Left out: {left_out}" if left_out else cause)


def _rows(reading: RowReading) -> Iterator[Any]:
    row_class, scope = reading.row_class, reading.scope
    fields, locale = fields_of(row_class), reading.locale()
    for row in reading.table.rows:
        stated: dict[str, Any] = {}
        for name, text, unit in reading.entries(row):
            try:
                own = locale._replace(unit=unit)
                stated[name] = cell_value(fields[name], text, own, scope.within(stated))
            except CharlimError as error:
                raise error.within(f"line {row.line}, {fields[name].label}") from None
        yield row_class(**stated)


def _assumptions(reading: RowReading) -> Iterator[Notice]:
    """What a table without known headings leaves to be guessed."""
    fields, scope, taken, names = fields_of(reading.row_class), reading.scope, [], []
    for index, column in enumerate(reading.columns):
        if column.field and not column.is_clock:
            field, is_bare = fields[column.field], any(map(is_number, reading.cells(index)))
            unit = field.target(scope).unit if is_bare and not column.unit else ""
            taken.append(f"{field.label} in {unit}" if unit else field.label)
            names.append(f"{field.name} ({unit})" if unit else field.name)
    # A bare list of readings is in the block's unit, just as one that is typed.
    may_state_a_unit = reading.table.headings and taken != [
        field.label for field in fields.values()
    ]
    if len(fields) > 1 or may_state_a_unit:
        yield of_tables.COLUMNS_BY_POSITION(
            f"the table has no known headings, so it is read as {listing(taken)}; if that is"
            f" right, head its columns {listing(names)}"
        )


def read_rows(
    row_class: type[Record],
    path: Path,
    scope: UnitScope,
    project: Project,
    block: BlockRecord | None,
    unit: str = "",
) -> tuple[tuple[Any, ...], list[Notice]]:
    """The rows, and the notices about them. `unit` is that of a list's numbers, or of times."""
    table = load_table(path, recogniser_for(row_class))
    with within(str(path)):
        bounds.refuse_above(bounds.BLOCK_ROWS, len(table.rows), "rows")
        reading = propose(row_class, table, scope, project)
        for index, field in reading.fields_by_column():
            if field.unit and not reading.columns[index].unit:
                reading.columns[index] = reading.columns[index]._replace(unit=unit)
        reading.require_clear_columns()
        _require_columns(reading)
        rows = tuple(_rows(reading))
        names = [row.name.lower() for row in rows if getattr(row, "name", "")]
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise CharlimError(f"the name {twice} is in the table twice")
        guesses = () if table.headings else _assumptions(reading)
        doubts = [unsaid.doubt for unsaid in left_unsaid(reading, with_units=bool(table.headings))]
        doubts += conflicts(reading, project, block)
    return rows, [*guesses, *doubts, *reading.notices()]
