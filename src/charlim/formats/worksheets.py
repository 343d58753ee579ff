"""The table in a workbook: which sheet holds it, and what that sheet does not show."""

from bisect import bisect_left
from collections.abc import Iterator
from functools import partial
from itertools import dropwhile
from typing import NamedTuple

from charlim.errors import CharlimError, listing, quoted
from charlim.formats.headers import (
    Header,
    Recogniser,
    Row,
    find_headers,
    is_comment,
    known_columns,
    notices_about_titles,
)
from charlim.formats.packed_rows import PackedRows
from charlim.formats.table_notices import TABLE, TableNotice, column_place
from charlim.formats.workbooks import Area, Sheet, SheetRow, Workbook
from charlim.language.values import NOT_CALCULATED
from charlim.notices import of_tables

_RECALCULATE = "open the file in the spreadsheet, recalculate and save it"


class SheetTable(NamedTuple):
    headings: list[str]
    rows: PackedRows
    notices: list[TableNotice]
    stored_numbers: dict[int, set[int]]
    titles: list[Row]


def _texts(row: SheetRow, inputs: set[int] | None) -> Row:
    """Values in the columns that are inputs, which None says of all, and labels in the others."""
    texts = [""] * (max(row.cells) + 1)
    for column, cell in row.cells.items():
        texts[column] = cell.value if inputs is None or column in inputs else cell.label
    return Row(row.line, texts)


def _labels(book: Workbook, sheet: Sheet) -> Iterator[Row]:
    return (_texts(row, set()) for row in book.rows(sheet))


def _names(sheets: list[Sheet]) -> str:
    names = (quoted(sheet.name) + (" (hidden)" if sheet.is_hidden else "") for sheet in sheets)
    return listing(names, most=100)


def _named_sheet(book: Workbook, name: str) -> Sheet:
    found = [sheet for sheet in book.sheets if sheet.name == name] or [
        sheet for sheet in book.sheets if sheet.name.strip().casefold() == name.strip().casefold()
    ]
    if len(found) == 1 and not found[0].is_chart:
        return found[0]
    cause = "there is no sheet {}" if len(found) != 1 else "the sheet {} is a chart"
    choices = _names([sheet for sheet in book.sheets if not sheet.is_chart])
    raise CharlimError(f"{cause.format(quoted(name))}; the sheets with cells are {choices}")


def _choose(
    book: Workbook, name: str, recognise: Recogniser
) -> tuple[Sheet, Header, list[TableNotice]]:
    """The first visible sheet with the most known headings, unless one is named."""
    sheets = [_named_sheet(book, name)] if name else [s for s in book.sheets if not s.is_chart]
    headers = find_headers([partial(_labels, book, sheet) for sheet in sheets], recognise)
    offered = [index for index, sheet in enumerate(sheets) if name or not sheet.is_hidden]
    if not offered:
        raise CharlimError("the workbook has no visible sheet with cells")
    fitting = [index for index, header in enumerate(headers) if header.known]
    if not set(fitting) & set(offered):
        fitting += [index for index in offered if next(book.rows(sheets[index]), None)]
    best = max(offered, key=lambda index: (headers[index].known, index in fitting))
    others = [sheets[index] for index in fitting if index != best]
    message = (
        f"only the sheet {quoted(sheets[best].name)} is read, not {_names(others)};"
        " in a batch, --sheet NAME chooses"
    )
    notices = [TableNotice(of_tables.OTHER_SHEETS(message, TABLE))] if others else []
    return sheets[best], headers[best], notices


def _spread_merged(rows: list[SheetRow], merged: list[Area], header_line: int) -> list[int]:
    """A merged cell holds for each of its rows. Gives the lines of data that took one."""
    lines = [row.line for row in rows]
    filled = []
    for area in merged:
        top, left = area.lines.start, area.columns.start
        covered = rows[bisect_left(lines, top) : bisect_left(lines, area.lines.stop)]
        shown = covered[0].cells.get(left) if covered and covered[0].line == top else None
        for row in covered:
            # LibreOffice keeps what the merge covers, where nobody sees it.
            for column in [column for column in row.cells if column in area.columns]:
                del row.cells[column]
            if shown and row.line in (top, header_line):
                row.cells[left] = shown
            elif shown and row.cells and top > header_line:
                row.cells[left] = shown
                filled.append(row.line)
    return sorted(set(filled))


def _notices_about_rows(
    rows: list[SheetRow], inputs: set[int] | None, may_be_stale: bool
) -> Iterator[TableNotice]:
    if hidden := [row.line for row in rows if row.is_hidden]:
        yield TableNotice(of_tables.HIDDEN_ROWS("hidden in the sheet, but read", TABLE), hidden)
    long_times: dict[int, str] = {}
    uncalculated, stale = set(), set()
    for row in rows:
        for column, cell in row.cells.items():
            if cell.value == NOT_CALCULATED:
                uncalculated.add(row.line)
            if inputs is None or column in inputs:
                if cell.hides_time:
                    long_times[row.line] = cell.value
                if cell.is_result and may_be_stale:
                    stale.add(row.line)
    if long_times:
        example = next(iter(long_times.values()))
        message = f"a time is longer than its format shows, and is read in full (such as {example})"
        yield TableNotice(of_tables.TIME_LONGER_THAN_SHOWN(message, TABLE), list(long_times))
    if uncalculated:
        message = f"a formula was never calculated; {_RECALCULATE}"
        yield TableNotice(of_tables.FORMULA_NOT_CALCULATED(message, TABLE), sorted(uncalculated))
    if stale:
        message = (
            f"the saved results of the formulas are used, but may be out of date; {_RECALCULATE}"
        )
        yield TableNotice(of_tables.FORMULAS_OUT_OF_DATE(message, TABLE), sorted(stale))


def _hidden_inputs(sheet: Sheet, headings: list[str], inputs: set[int]) -> Iterator[TableNotice]:
    for column in sorted(inputs):
        if any(column in hidden for hidden in sheet.hidden_columns):
            message = f"the column {quoted(headings[column])} is hidden in the sheet, but read"
            yield TableNotice(of_tables.HIDDEN_COLUMN(message, column_place(headings[column])))


def _headings(header: SheetRow, rows: list[SheetRow]) -> list[str]:
    headings = _texts(header, set()).cells
    if NOT_CALCULATED in headings:
        raise CharlimError(
            f"line {header.line}: a heading is a formula that was never calculated; {_RECALCULATE}"
        )
    # A cell that is only formatted heads a column too, if something stands below it.
    width = min(header.width, max((max(row.cells) + 1 for row in rows), default=0))
    return headings + [""] * (width - len(headings))


def read_table(data: bytes, recognise: Recogniser, name: str = "") -> SheetTable:
    book = Workbook(data)
    sheet, header, notices = _choose(book, name, recognise)
    book.refuse_too_full(sheet)
    rows = sorted(book.rows(sheet), key=lambda row: row.line)
    if merged := _spread_merged(rows, sheet.merged, header.line):
        notice = of_tables.MERGED_CELL("a merged cell is read for each of its rows", TABLE)
        notices.append(TableNotice(notice, merged))
    rows = [row for row in rows if row.cells]
    start = next((i for i, row in enumerate(rows) if row.line == header.line), None)
    headings: list[str] = []
    titles: list[Row] = []
    inputs = None
    if start is None or not header.known:
        rows = list(dropwhile(lambda row: is_comment(_texts(row, None).cells), rows))
    else:
        titles = [_texts(row, set()) for row in rows[:start]]
        headings, rows = _headings(rows[start], rows[start + 1 :]), rows[start + 1 :]
        inputs = set(known_columns(headings, recognise))
        notices += notices_about_titles(titles, headings, recognise)
        notices += _hidden_inputs(sheet, headings, inputs)
    notices += _notices_about_rows(rows, inputs, book.may_be_stale)
    stored: dict[int, set[int]] = {}
    for row in rows:
        for column, cell in row.cells.items():
            if cell.is_stored_number:
                stored.setdefault(column, set()).add(row.line)
    return SheetTable(
        headings, PackedRows(_texts(row, inputs) for row in rows), notices, stored, titles
    )
