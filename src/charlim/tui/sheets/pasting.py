"""Where the cells of a pasted or imported table go in a sheet."""

from collections.abc import Iterator
from typing import NamedTuple

from charlim.errors import CharlimError, counted, listing, quoted
from charlim.formats.tables import Row, Table
from charlim.language.numbers import is_number, parse_number
from charlim.project.cells import Locale
from charlim.project.records import Project
from charlim.tui.sheets.base import Change, Sheet


class Pasted(NamedTuple):
    project: Project
    rows: int
    doubts: list[str]

    @property
    def message(self) -> str:
        return "; ".join([f"Pasted {counted(self.rows, 'row')}", *self.doubts])


def is_one_cell(sheet: Sheet, text: str) -> bool:
    if "\n" in text.rstrip() or "\t" in text:
        return False
    lists = [text.replace("%", "").split(";"), text.split() if sheet.grows else []]
    return not any(len(parts) > 1 and all(map(is_number, parts)) for parts in lists)


def is_heading(sheet: Sheet, text: str) -> bool:
    return sheet.grows and sheet.column_named(text) is not None


def _is_datum(cell: str) -> bool:
    return cell[:1].isdigit() or is_number(cell)


def _captions(rows: list[Row]) -> list[Row]:
    """Words above rows of numbers are a title, or headings that are not ours."""
    if not rows or not all(map(_is_datum, filter(None, rows[-1].cells))):
        return []
    return rows[: next(i for i, row in enumerate(rows) if any(map(_is_datum, row.cells)))]


def _with_gaps(rows: list[Row], line: int) -> Iterator[Row]:
    """The reader leaves empty lines out; beside other data they are cells, and keep rows apart."""
    width = max(len(row.cells) for row in rows)
    for row in rows:
        yield from (Row(gap, [""] * width) for gap in range(line, row.line))
        yield row
        line = row.line + 1 + sum(cell.count("\n") for cell in row.cells)


def _columns(sheet: Sheet, headings: list[str], rows: list[Row], left: int) -> list[int | None]:
    width = max(len(row.cells) for row in rows)
    if not headings:
        room = len(sheet.headings) - left
        if width > room:
            raise CharlimError(f"the block has {width} columns, but only {room} follow the cursor")
        return list(range(left, left + width))
    columns = [sheet.column_named(heading) for heading in headings]
    known = [column for column in columns if column is not None]
    if len(set(known)) < len(known):
        raise CharlimError("two of the block's headings name the same column")
    for row in rows:
        if any(row.cells[len(columns) :]):
            raise CharlimError(f"line {row.line} has more cells than there are headings")
    return columns


def _scaled(text: str, scale: float, locale: Locale) -> str:
    if scale == 1 or not is_number(text):
        return text
    return f"{parse_number(text, locale.numbers) * scale:.14e}"  # plain in any locale


def _by_name(sheet: Sheet, table: Table, left: int) -> Pasted | None:
    """Rows that each start with the name of one of the sheet's go there, in any order."""
    names = sheet.names()
    if not all(row.cells[0].lower() in names and row.cells[1:] for row in table.rows):
        return None
    rows = [Row(row.line, row.cells[1:]) for row in table.rows]
    columns = _columns(sheet, [], rows, max(left, sheet.first_column))
    changes = (
        Change(names.index(row.cells[0].lower()), column or 0, text)
        for row in table.rows
        for column, text in zip(columns, row.cells[1:], strict=False)
    )
    return Pasted(sheet.fill(changes, table.locale()), len(rows), [])


def paste(sheet: Sheet, table: Table, top: int, left: int) -> Pasted:
    """By its headings, if it has ours; otherwise from the cursor on."""
    captions = _captions(table.rows) if sheet.grows else []
    rows = table.rows[len(captions) :]
    if not rows:
        raise CharlimError("there are no rows to paste")
    if (
        sheet.pastes_by_name
        and left <= sheet.first_column
        and (named := _by_name(sheet, table, left))
    ):
        return named
    columns = _columns(sheet, table.headings, rows, left)
    if sheet.has_data_beside(top, columns):
        rows = list(_with_gaps(rows, rows[0].line if table.headings or captions else 1))
    rest = sheet.row_count - sheet.grows - top - len(rows)
    if rest < 0 and not sheet.grows:
        room = sheet.row_count - top
        raise CharlimError(f"the block has {len(rows)} rows, but only {room} follow the cursor")
    locale, scales = table.locale(), dict(enumerate(map(sheet.scale_of, table.headings)))
    changes = (
        Change(top + offset, column, _scaled(text, scales.get(index, 1.0), locale))
        for offset, row in enumerate(rows)
        for index, (column, text) in enumerate(zip(columns, row.cells, strict=False))
        if column is not None
    )
    doubts = [f"left out the line {quoted(' '.join(row.cells))}" for row in captions[-1:]]
    headed = zip(table.headings, columns, strict=False)
    if ignored := [quoted(heading) for heading, column in headed if heading and column is None]:
        doubts.append(
            f"left out {listing(ignored)}: not our headings; without any, position counts"
        )
    if sheet.grows and rest > 0 and not top:
        doubts.append(f"the earlier data stay in {counted(rest, 'row')} below")
    return Pasted(sheet.fill(changes, locale), len(rows), doubts)
