"""The one table reader: CSV, TSV and xlsx files and pasted blocks, from any country."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from charlim import bounds
from charlim.errors import CharlimError, quoted
from charlim.formats.text import decode_text, read_bytes, with_plain_line_ends
from charlim.language.dates import detect_day_first
from charlim.language.numbers import detect_convention, is_number
from charlim.project.fields import Locale

Recogniser = Callable[[str], bool]
_SEPARATORS = "\t;,|"
_LINES_ABOVE_HEADER = 50
_DOUBTFUL = re.compile(r"(?<![0-9.,])[1-9][0-9]{0,2}[.,][0-9]{3}(?![0-9.,eE])")
_DATUM = re.compile(r"[-+.]?\d[-+\d.,:/ eETAPM%]*(?<!,)|")
_BLANK_SEPARATED = re.compile(r"\S*\d[-./]\d+[-./]\d+ +\d+:\d[\d:.]*(?: [AP]M)?|\S+ %|\S+")


class Row(NamedTuple):
    line: int
    cells: list[str]


class Table(NamedTuple):
    """Cells are stripped, and empty rows left out. Without a header, `headings` is empty."""

    headings: list[str]
    rows: list[Row]
    separator: str
    warnings: tuple[str, ...] = ()

    def locale(self, columns: list[int] | None = None) -> Locale:
        """How these columns, or all, spell their numbers and dates."""
        wanted = (
            range(max((len(row.cells) for row in self.rows), default=0))
            if columns is None
            else columns
        )
        cells = {row.cells[i] for i in wanted for row in self.rows if i < len(row.cells)}
        doubtful = cells if _DOUBTFUL.search("\n".join(cells)) else ()
        numbers = detect_convention(doubtful, self.separator)
        if self.separator == "xlsx":  # its numbers are written out here, with a point
            numbers = numbers._replace(point="decimal")
        return Locale(
            numbers,
            detect_day_first(
                cell for cell in cells if len(cell) > 5 and ("/" in cell or "-" in cell[1:])
            ),
        )


def _split(text: str, separator: str) -> Iterator[Row]:
    lines = io.StringIO(text)
    if separator == " ":
        yield from (Row(n, _BLANK_SEPARATED.findall(line)) for n, line in enumerate(lines, 1))
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if (
                reader.line_num > line
                and reader.line_num > text.count("\n") - 1
                and text.count('"') % 2
            ):
                raise csv.Error("a quotation mark is never closed")
            yield Row(line, list(map(str.strip, cells)))
            line = reader.line_num + 1
    except csv.Error as error:
        raise CharlimError(f"line {line}: {error}") from None


def _filled(rows: Iterator[Row]) -> Iterator[Row]:
    for count, row in enumerate(rows):
        if count > bounds.TABLE_ROWS or len(row.cells) > bounds.TABLE_COLUMNS:
            bounds.refuse_above(bounds.TABLE_ROWS, count, "rows")
            bounds.refuse_above(bounds.TABLE_COLUMNS, len(row.cells), "columns")
        if any(row.cells) and not (row.cells[0].startswith("#") and not any(row.cells[1:])):
            yield row


def _header(rows: Iterator[Row], recognise: Recogniser) -> tuple[int, int, int]:
    """The number of headings known, the number of cells, and the index of the best row."""
    best = (0, 0, 0)
    try:
        for index, row in enumerate(islice(_filled(rows), _LINES_ABOVE_HEADER)):
            score = sum(recognise(cell) for cell in row.cells if cell and not is_number(cell))
            if score > best[0]:
                best = (score, len(row.cells), index)
    except CharlimError:
        pass  # reported when the table is read with the separator that wins
    return best


def _separator_without_header(text: str) -> str:
    for separator in "\t;":
        if separator in text:
            return separator
    lines = [line.strip() for line in text.split("\n", 1000)[:1000] if line.strip()]
    lines = [line for line in lines if re.match(r'"?[-+.]?\d', line)]
    if all(map(is_number, lines)):
        doubtful = next((line for line in lines if " " in line or line.count(",") > 1), "")
        if doubtful:
            raise CharlimError(
                f"{quoted(doubtful)} is ambiguous: it may be one number or several;"
                " separate columns by tabs or semicolons"
            )
        return ";" if any("," in line for line in lines) else "\t"
    for separator in " ,":
        rows = [row.cells for row in _split("\n".join(lines), separator)]
        cells = [cell for row in rows for cell in row]
        has_stray_commas = any("," in cell and not is_number(cell) for cell in cells)
        if all(map(_DATUM.fullmatch, cells)) and not has_stray_commas and len(cells) > len(rows):
            return separator
    return "\t"


def _with_header(rows: list[Row], found: tuple[int, int, int], separator: str) -> Table:
    if not found[0]:
        return Table([], rows, separator)
    return Table(rows[found[2]].cells, rows[found[2] + 1 :], separator)


def parse_table(text: str, recognise: Recogniser) -> Table:
    """The header is the row with the most headings that `recognise` knows; titles may precede."""
    text = with_plain_line_ends(text)
    bounds.refuse_above(bounds.TABLE_ROWS, text.count("\n"), "rows")
    candidates = _SEPARATORS
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        candidates, text = declared.group(1), text[declared.end() - 1 :]
    start = text[:200_000]
    headers = {separator: _header(_split(start, separator), recognise) for separator in candidates}
    separator = max(headers, key=lambda separator: headers[separator][:2])
    if not headers[separator][0]:
        headers[" "] = _header(_split(start, " "), recognise)
        is_aligned = headers[" "][0] > 1 and not any(mark in text for mark in "\t;")
        separator = (
            " " if is_aligned else candidates if declared else _separator_without_header(text)
        )
        if not is_aligned:
            headers[separator] = (0, 0, 0)
    return _with_header(list(_filled(_split(text, separator))), headers[separator], separator)


def decode_table(data: bytes, recognise: Recogniser, sheet: str = "", encoding: str = "") -> Table:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise CharlimError("this is an old or encrypted Excel file; save it as .xlsx or .csv")
    if not data.startswith(b"PK\x03\x04"):
        return parse_table(decode_text(data, encoding), recognise)
    from charlim.formats.workbooks import read_sheets

    sheets = [list(_filled(Row(*row) for row in rows)) for rows in read_sheets(data, sheet)] or [[]]
    headers = [_header(iter(rows), recognise) for rows in sheets]
    best = max(range(len(sheets)), key=lambda index: (headers[index][0], bool(sheets[index])))
    return _with_header(sheets[best], headers[best], "xlsx")


def load_table(path: Path, recognise: Recogniser, sheet: str = "", encoding: str = "") -> Table:
    try:
        return decode_table(read_bytes(path, bounds.TABLE_BYTES), recognise, sheet, encoding)
    except CharlimError as error:
        raise error.within(str(path)) from None
