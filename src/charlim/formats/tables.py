"""The one table reader: CSV, TSV and xlsx files and pasted blocks, from any country."""

import csv
import io
import re
from collections.abc import Iterator
from functools import partial
from itertools import chain, dropwhile
from pathlib import Path
from typing import NamedTuple

from charlim import bounds
from charlim.errors import CharlimError, quoted
from charlim.formats.headers import (
    Header,
    Recogniser,
    Row,
    doubts_about_titles,
    find_headers,
    is_comment,
    known_columns,
    name_lines,
)
from charlim.formats.text import decode_with_doubt, read_bytes, with_plain_line_ends
from charlim.language.dates import detect_day_first
from charlim.language.numbers import (
    LOOK_ALIKES,
    detect_convention,
    detect_table_convention,
    is_number,
)
from charlim.project.fields import Locale

__all__ = ["Recogniser", "Row", "Table", "decode_table", "load_table", "parse_table"]

_SEPARATORS = "\t;,|"
_DOUBTFUL = re.compile(r"(?<![0-9.,])[1-9][0-9]{0,2}[.,][0-9]{3}(?![0-9.,]|[eE][-+]?[0-9])")
_DATUM = re.compile(r"[-+.]?\d[-+\d.,:/ eETAPM%]*(?<!,)|")
_BLANK_SEPARATED = re.compile(r"\S*\d[-./]\d+[-./]\d+ +\d+:\d[\d:.]*(?: [AP]M)?|\S+ %|\S+")


def _has_doubtful(columns: list[set[str]]) -> bool:
    text = "\n".join(chain(*columns))
    return bool(_DOUBTFUL.search(text if text.isascii() else text.translate(LOOK_ALIKES)))


class Table(NamedTuple):
    """Cells are stripped, and empty rows left out. Without a header, `headings` is empty.

    `stored_numbers` gives, for a workbook's columns, the lines whose cells are real numbers.
    We spelt those ourselves, so they say nothing of how its texts are meant.
    """

    headings: list[str]
    rows: list[Row]
    separator: str
    warnings: tuple[str, ...] = ()
    stored_numbers: dict[int, set[int]] | None = None

    def locale(self, columns: list[int] | None = None) -> Locale:
        """How these columns, or all, spell their numbers and dates."""
        texts = self.distinct_cells(columns)
        numbers = detect_table_convention(texts if _has_doubtful(texts) else (), self.separator)
        if self.stored_numbers and _has_doubtful(self.distinct_cells(columns, stored=True)):
            # Only a column of labels has such a number, and its point is a decimal mark.
            agrees = numbers.point == "decimal" or not _has_doubtful(texts)
            numbers = numbers._replace(point="decimal" if agrees else "ambiguous")
        dates = (c for c in chain(*texts) if len(c) > 5 and ("/" in c or "-" in c[1:]))
        return Locale(numbers, detect_day_first(dates))

    def distinct_cells(self, columns: list[int] | None, stored: bool = False) -> list[set[str]]:
        """The distinct texts of each column, or else its stored numbers."""
        if columns is None:
            columns = list(range(max((len(row.cells) for row in self.rows), default=0)))
        found = []
        for column in columns:
            rows = self.rows
            if self.stored_numbers:
                lines = self.stored_numbers.get(column, ())
                rows = [row for row in rows if (row.line in lines) == stored]
            found.append({row.cells[column] for row in rows if column < len(row.cells)})
        return found


def _doubts_about_marks(table: Table, recognise: Recogniser) -> list[str]:
    """Says so where a mark is read as thousands only because other columns use the other mark."""
    columns = known_columns(table.headings, recognise) or None
    texts = table.distinct_cells(columns)
    joined = "\n".join(chain(*texts))
    if "." not in joined or "," not in joined or not _has_doubtful(texts):
        return []
    numbers = table.locale(columns).numbers
    if "thousands" not in numbers:
        return []
    together = detect_convention(chain(*texts), table.separator)
    mark, other = (".", "comma") if numbers.point == "thousands" else (",", "point")
    examples = sorted(text for text in _DOUBTFUL.findall(joined) if mark in text)
    if "thousands" in together or not examples:
        return []
    return [
        f"numbers such as {quoted(examples[0])} are read as {examples[0].replace(mark, '')},"
        f" because other columns have a decimal {other}"
    ]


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


def _filled(text: str, separator: str) -> Iterator[Row]:
    widest = count = 0
    most_rows = bounds.TABLE_ROWS
    for row in _split(text, separator):
        if not any(row.cells):
            continue
        count += 1
        if len(row.cells) > widest or count > most_rows:
            # A spreadsheet writes separators up to its last formatted cell, however far out.
            if len(row.cells) > bounds.TABLE_COLUMNS and not row.cells[-1]:
                del row.cells[max(i for i, cell in enumerate(row.cells) if cell) + 1 :]
            widest = max(widest, len(row.cells))
            bounds.refuse_table(count, widest)
            most_rows = bounds.TABLE_CELLS // widest
        yield row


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


def _separator_and_header(text: str, declared: str, recognise: Recogniser) -> tuple[str, Header]:
    start = text[:200_000]
    candidates = declared or _SEPARATORS
    headers = find_headers([partial(_filled, start, mark) for mark in candidates], recognise)
    best = max(headers, key=lambda header: (header.rank, header.width))
    if best.known and best.has_no_numbers:
        return candidates[headers.index(best)], best
    if not any(mark in text for mark in "\t;"):
        (aligned,) = find_headers([partial(_filled, start, " ")], recognise)
        if aligned.known > max(best.known, 1):
            return " ", aligned
    if best.known:
        return candidates[headers.index(best)], best
    return declared or _separator_without_header(text), best


def parse_table(text: str, recognise: Recogniser) -> Table:
    """The header is the row with the most headings that `recognise` knows; titles may precede."""
    text = with_plain_line_ends(text)
    bounds.refuse_above(bounds.TABLE_ROWS, text.count("\n"), "rows")
    declared = ""
    if match := re.match(r'"?sep=([^"\n])"?\n', text, re.IGNORECASE):
        declared, text = match.group(1), text[match.end() - 1 :]
    separator, header = _separator_and_header(text, declared, recognise)
    rows = list(_filled(text, separator))
    headings: list[str] = []
    warnings: list[str] = []
    if header.known:
        start = next(index for index, row in enumerate(rows) if row.line >= header.line)
        headings = rows[start].cells
        warnings += doubts_about_titles(rows[:start], headings, recognise)
        rows = rows[start + 1 :]
    else:
        rows = list(dropwhile(lambda row: is_comment(row.cells), rows))
    if "#" in text and (comments := [row.line for row in rows if is_comment(row.cells)]):
        warnings.append(f"{name_lines(comments)}: left out as a comment, after #")
        rows = [row for row in rows if not is_comment(row.cells)]
    table = Table(headings, rows, separator)
    if "," in text and "." in text and (separator != "," or '"' in text):
        warnings += _doubts_about_marks(table, recognise)
    return table._replace(warnings=tuple(warnings))


def _workbook_table(data: bytes, recognise: Recogniser, sheet: str, encoding: str) -> Table:
    from charlim.formats.worksheets import read_table

    headings, rows, warnings, stored_numbers = read_table(data, recognise, sheet)
    table = Table(headings, rows, "xlsx", (), stored_numbers)
    warnings += _doubts_about_marks(table, recognise)
    if encoding:
        warnings.append(f"the encoding {quoted(encoding)} is not used: a workbook states its own")
    return table._replace(warnings=tuple(warnings))


def decode_table(data: bytes, recognise: Recogniser, sheet: str = "", encoding: str = "") -> Table:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise CharlimError("this is an old or encrypted Excel file; save it as .xlsx or .csv")
    if data.startswith(b"PK\x03\x04"):
        return _workbook_table(data, recognise, sheet, encoding)
    if sheet:
        raise CharlimError(f"there is no sheet {quoted(sheet)}: this is text, not a workbook")
    text, doubt = decode_with_doubt(data, encoding)
    table = parse_table(text, recognise)
    return table._replace(warnings=(doubt, *table.warnings)) if doubt else table


def load_table(path: Path, recognise: Recogniser, sheet: str = "", encoding: str = "") -> Table:
    try:
        return decode_table(read_bytes(path, bounds.TABLE_BYTES), recognise, sheet, encoding)
    except CharlimError as error:
        raise error.within(str(path)) from None
