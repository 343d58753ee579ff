"""Pasting cells into a sheet whose rows are fixed, such as the symbols."""

from collections.abc import Iterator
from operator import contains
from typing import NamedTuple

from charlim.errors import CharlimError, counted
from charlim.formats.headers import Row
from charlim.formats.tables import Table
from charlim.language.coverage_factors import (
    may_be_expanded,
    with_coverage_factor,
    without_coverage_factor,
)
from charlim.language.dates import at_time, is_clock, is_day
from charlim.language.headings import split_heading, without_brackets
from charlim.language.numbers import is_number
from charlim.language.values import PERCENT, Target, is_bare_unit, unit_of
from charlim.notices.record import Notice
from charlim.project.editing.assignments import with_date_order
from charlim.project.editing.doubtful_spellings import doubt_about_megalitres, doubt_about_years
from charlim.project.records import Project
from charlim.tui.sheets.base import Change, Sheet

_HEADINGS = (("value", "wert"), ("u", "uncertainty", "unsicherheit"))


class Pasted(NamedTuple):
    project: Project
    rows: int
    notices: list[Notice]

    @property
    def messages(self) -> list[str]:
        return [notice.message for notice in self.notices]

    @property
    def summary(self) -> str:
        return "; ".join([f"Pasted {counted(self.rows, 'row')}", *self.messages])


def is_one_cell(sheet: Sheet, text: str) -> bool:
    if "\n" in text.rstrip() or "\t" in text:
        return False
    lists = [text.replace("%", "").split(";"), text.split() if sheet.grows else []]
    return not any(len(parts) > 1 and all(map(is_number, parts)) for parts in lists)


def with_gaps(rows: list[Row], line: int) -> Iterator[Row]:
    """The reader leaves empty lines out; beside other data they are cells, and keep rows apart."""
    width = max(len(row.cells) for row in rows)
    for row in rows:
        yield from (Row(gap, [""] * width) for gap in range(line, row.line))
        yield row
        line = row.line + 1 + sum(cell.count("\n") for cell in row.cells)


def _changes(sheet: Sheet, row: int, left: int, cells: list[str], unit: str = "") -> list[Change]:
    room = len(sheet.headings) - left
    if len(cells) > room:
        raise CharlimError(
            f"the pasted text has {len(cells)} columns, but only {room} follow the cursor;"
            " values for several rows must stand one below the other"
        )
    return [Change(row, column, text, unit) for column, text in enumerate(cells, left)]


def _named_row(sheet: Sheet, names: list[str], cells: list[str]) -> list[Change]:
    """A name, then value and u. Their unit may follow the name, or have a cell of its own."""
    (name, unit), rest = split_heading(cells[0]), cells[1:]
    if len(rest) > 1 and is_day(rest[0]) and is_clock(rest[1]):
        rest = [at_time(*rest[:2]), *rest[2:]]
    for index, text in enumerate(map(without_brackets, rest[:3])):
        if not unit and is_bare_unit(text) and text.lower() not in names:
            unit, rest = text, rest[:index] + rest[index + 1 :]
    unit = unit or unit_of("".join(rest[:1]))
    if unit == PERCENT and any(map(is_number, rest[1:2])):
        raise CharlimError(f"{name}: beside a value in %, {rest[1]} is ambiguous; give a fraction")
    return _changes(sheet, names.index(name.lower()), sheet.first_column, rest, unit)


def _is_header(cells: list[str]) -> bool:
    """One that states the order in which the cells are taken anyway."""
    words = [without_coverage_factor(cell)[0].lower() for cell in cells[1:]]
    words = [word for word in words if word not in ("unit", "einheit")]
    return bool(words) and len(words) <= 2 and all(map(contains, _HEADINGS, words))


def _coverage_factor(header: list[str]) -> float | None:
    """That which the header states for the uncertainties."""
    for heading in header[1:]:
        if factor := without_coverage_factor(heading)[1]:
            return None if factor == 1 else factor
        if may_be_expanded(heading):
            raise CharlimError(f"{heading} may be expanded; head it u, or {heading} (k=2)")
    return None


def _expanded(changes: list[Change], factor: float | None) -> list[Change]:
    """The uncertainty is the second of a row's cells."""
    return [
        change._replace(text=with_coverage_factor(change.text, factor))
        if position == 1 and change.text
        else change
        for position, change in enumerate(changes)
    ]


def _refuse_doubtful_spellings(sheet: Sheet, changes: list[Change]) -> None:
    names = sheet.names()
    units = {symbol.name.lower(): symbol.unit for symbol in sheet.project.symbols}
    for change in (change for change in changes if change.row < len(names)):
        name, unit = names[change.row], unit_of(change.text) or change.unit
        wanted = Target(units.get(name, ""))
        doubt = doubt_about_megalitres(unit, wanted, name)
        if doubt := doubt or doubt_about_years([change.text], sheet.project, name):
            raise CharlimError(doubt.message)


def paste(sheet: Sheet, table: Table, top: int, left: int) -> Pasted:
    """Rows that each start with the name of one of the sheet's go there; others to the cursor."""
    if not table.rows:
        raise CharlimError("there are no rows to paste")
    # There is no preview in which to decide a doubt, and the project would keep no trace of it.
    if doubts := [found for found in table.notices if found.notice.is_doubt]:
        raise CharlimError(str(doubts[0]))
    rows, names, factor = list(table.rows), sheet.names(), None
    if sheet.pastes_by_name and len(rows) > 1 and _is_header(rows[0].cells):
        rows, factor = rows[1:], _coverage_factor(rows[0].cells)
    are_named = all(split_heading(r.cells[0])[0].lower() in names and r.cells[1:] for r in rows)
    if sheet.pastes_by_name and left <= sheet.first_column and are_named:
        changes = [_expanded(_named_row(sheet, names, row.cells), factor) for row in rows]
    elif factor:
        raise CharlimError("under a coverage factor, each row must start with a symbol's name")
    else:
        rows, room = list(with_gaps(rows, 1)), sheet.row_count - top
        if len(rows) > room:
            raise CharlimError(
                f"the pasted text has {len(rows)} rows, but only {room} follow the cursor"
            )
        changes = [_changes(sheet, n, left, row.cells) for n, row in enumerate(rows, top)]
    cells = [change for row in changes for change in row]
    if sheet.pastes_by_name:
        _refuse_doubtful_spellings(sheet, cells)
    locale = with_date_order(sheet.project, table.locale())
    project = sheet.fill(cells, locale)
    return Pasted(project, len(rows), [])
