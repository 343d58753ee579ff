"""The one table reader: CSV, TSV and xlsx files and pasted blocks, from any country."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, dropwhile
from pathlib import Path
from typing import NamedTuple

from charlim import bounds
from charlim.errors import CharlimError, quoted, within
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
from charlim.formats.table_notices import TABLE, TableNotice, column_place, name_lines
from charlim.formats.text import decode_and_check, read_bytes, with_plain_line_ends
from charlim.formats.titles import title_texts
from charlim.language.dates import detect_day_first, is_date
from charlim.language.headings import SEPARATORS
from charlim.language.numbers import (
    LOOK_ALIKES,
    detect_convention,
    detect_table_convention,
    is_number,
)
from charlim.notices import of_tables
from charlim.notices.record import Notice
from charlim.project.fields import Locale

_CHARACTERS_A_PIECE = 1 << 16
_CHARACTERS_OF_A_HEADER = 1_000_000
_CODE_FENCE = re.compile(r"^```\w*$", re.MULTILINE)
_NEVER_CLOSED = "a quotation mark is never closed"
_AMBIGUOUS = re.compile(r"(?<![0-9.,])[1-9][0-9]{0,2}[.,][0-9]{3}(?![0-9.,]|[eE][-+]?[0-9])")
# Counts are whole numbers, so a mark in them is no decimal one.
_HOLDS_COUNTS = re.compile(
    r"((gross|total|bkg|bg|background)[ _.]*)?(counts|cts)|(brutto|nulleffekt)?[ -]?impulse",
    re.IGNORECASE,
)
_DATUM = re.compile(r"[-+.]?\d[-+\d.,:/ eETAPM%]*(?<!,)|")
_BLANK_SEPARATED = re.compile(r"\S*\d[-./]\d+[-./]\d+ +\d+:\d[\d:.]*(?: [AP]M)?|\S+ %|\S+")


def _ambiguous_in(columns: Iterable[set[str]]) -> Iterator[str]:
    for text in map("\n".join, columns):
        if "." in text or "," in text:
            plain = text if text.isascii() else text.translate(LOOK_ALIKES)
            yield from (found[0] for found in _AMBIGUOUS.finditer(plain))


def _dates_in(columns: Iterable[set[str]]) -> Iterator[str]:
    for cells in columns:
        yield from (cell for cell in cells if len(cell) > 5 and ("/" in cell or "-" in cell[1:]))


class Table(NamedTuple):
    """Cells are stripped, and empty rows left out. Without a header, `headings` is empty.

    `stored_numbers` gives, for a workbook's columns, the lines whose cells are real numbers.
    We spelt those ourselves, so they say nothing of how its texts are meant.
    """

    headings: list[str]
    rows: PackedRows
    separator: str
    notices: tuple[TableNotice, ...] = ()
    stored_numbers: dict[int, set[int]] | None = None
    titles: tuple[str, ...] = ()  # the lines above the header, and comments around the rows

    def noting(self, notice: Notice) -> "Table":
        """The table with one more notice about all its rows."""
        return self._replace(notices=(*self.notices, TableNotice(notice)))

    def locale(self, columns: list[int] | None = None) -> Locale:
        """How these columns, or all, spell their numbers and dates."""
        texts = partial(self.distinct_cells, columns)
        has_ambiguous = any(_ambiguous_in(texts()))
        numbers = detect_table_convention(texts() if has_ambiguous else (), self.separator)
        if self.stored_numbers and any(_ambiguous_in(texts(stored=True))):
            # Only a column of labels has such a number, and its point is a decimal mark.
            agrees = numbers.point == "decimal" or not has_ambiguous
            numbers = numbers._replace(point="decimal" if agrees else "ambiguous")
        return Locale(numbers, detect_day_first(_dates_in(texts())))

    def distinct_cells(self, columns: list[int] | None, stored: bool = False) -> Iterator[set[str]]:
        """The distinct texts of each column in turn, or else its stored numbers."""
        for column in range(max(self.rows.widths, default=0)) if columns is None else columns:
            cells = self.rows.column(column)
            if self.stored_numbers:
                lines = self.stored_numbers.get(column, ())
                numbered = zip(self.rows.lines, cells, strict=True)
                cells = [cell for line, cell in numbered if (line in lines) == stored]
            yield set(cells)


def _notices_about_marks(table: Table, recognise: Recogniser) -> Iterator[TableNotice]:
    """Says so where a mark is read as thousands only because other columns use the other mark."""
    columns = known_columns(table.headings, recognise) or None
    texts = partial(table.distinct_cells, columns)
    marks = {mark for text in map("".join, texts()) for mark in ".," if mark in text}
    if len(marks) < 2 or not any(_ambiguous_in(texts())):
        return
    numbers = table.locale(columns).numbers
    if "thousands" not in numbers:
        return
    if "thousands" in detect_convention(chain.from_iterable(texts()), table.separator):
        return
    mark, other = (".", ",") if numbers.point == "thousands" else (",", ".")
    for column in columns or range(max(table.rows.widths)):
        marked = {
            line: number
            for line, cell in zip(table.rows.lines, table.rows.column(column), strict=True)
            for number in _ambiguous_in([{cell}])
            if mark in number
        }
        if marked and not (columns and _HOLDS_COUNTS.fullmatch(table.headings[column])):
            example = min(marked.values())
            whole, fraction = example.replace(mark, ""), example.replace(mark, other)
            message = (
                f"numbers such as {quoted(example)} are read as {whole}, because other columns have"
                f" a decimal {'comma' if other == ',' else 'point'}; write {whole}, or {fraction}"
                " if that is meant"
            )
            place = column_place(table.headings[column]) if columns else TABLE
            yield TableNotice(of_tables.MARK_AS_THOUSANDS(message, place), list(marked))


def _pieces(text: str) -> Iterator[str]:
    """Of whole lines. A StringIO takes four bytes a character, so it never gets all at once."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _CHARACTERS_A_PIECE) + 1 or len(text)
        yield text[start:end]
        start = end


def _holds_rows(cells: list[str], separator: str) -> bool:
    """Two stray quotation marks, such as ditto marks, make one cell of all the rows between."""
    least = max((len(cells) - 1) / 2, 1)
    return any("\n" in cell and cell.count(separator) >= least for cell in cells)


def _run_together(first_line: int, last_line: int) -> TableNotice:
    message = (
        f"all up to line {last_line} is read as one row, because a cell runs from one quotation"
        ' mark to the next; if these are separate rows, remove the stray "'
    )
    return TableNotice(of_tables.ROWS_RUN_TOGETHER(message, TABLE), [first_line])


def _split(text: str, separator: str, swallowed: list[TableNotice] | None = None) -> Iterator[Row]:
    """Each row that seems to hold others adds a notice to `swallowed`."""
    lines = chain.from_iterable(map(io.StringIO, _pieces(text)))
    if separator == " ":
        yield from (Row(n, _BLANK_SEPARATED.findall(line)) for n, line in enumerate(lines, 1))
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line, last_line = 1, text.count("\n")
    try:
        for cells in reader:
            if reader.line_num > line and reader.line_num >= last_line and text.count('"') % 2:
                raise csv.Error(_NEVER_CLOSED)
            if reader.line_num > line and swallowed is not None and _holds_rows(cells, separator):
                swallowed.append(_run_together(line, reader.line_num))
            yield Row(line, list(map(str.strip, cells)))
            line = reader.line_num + 1
    except csv.Error as error:
        is_endless = "field limit" in str(error) and reader.line_num > line
        raise CharlimError(f"line {line}: {_NEVER_CLOSED if is_endless else error}") from None


def _filled_unchecked(
    text: str, separator: str, swallowed: list[TableNotice] | None = None
) -> Iterator[Row]:
    """A header with too many columns must be found, or it could not be refused for that."""
    return (row for row in _split(text, separator, swallowed) if any(row.cells))


def _filled(text: str, separator: str, swallowed: list[TableNotice]) -> Iterator[Row]:
    widest = 0
    most_rows = bounds.TABLE_ROWS
    for count, row in enumerate(_filled_unchecked(text, separator, swallowed), 1):
        if len(row.cells) > widest or count > most_rows:
            # A spreadsheet writes separators up to its last formatted cell, however far out.
            if len(row.cells) > bounds.TABLE_COLUMNS and not row.cells[-1]:
                del row.cells[max(i for i, cell in enumerate(row.cells) if cell) + 1 :]
            widest = max(widest, len(row.cells))
            bounds.refuse_table(count, widest)
            most_rows = min(bounds.TABLE_ROWS, bounds.TABLE_CELLS // widest)
        yield row


def _separator_without_header(text: str) -> str:
    for separator in "\t;":
        if separator in text:
            return separator
    lines = [line.strip() for line in text.split("\n", 1000)[:1000] if line.strip()]
    lines = [line for line in lines if re.match(r'"?[-+.]?\d', line)]
    numbers = [line.removesuffix("%").rstrip() for line in lines if not is_date(line)]
    if all(map(is_number, numbers)):
        ambiguous = next((line for line in numbers if " " in line or line.count(",") > 1), "")
        if ambiguous:
            raise CharlimError(
                f"{quoted(ambiguous)} is ambiguous: it may be one number or several;"
                " separate columns by tabs or semicolons"
            )
        return ";" if any("," in line for line in lines) else "\t"
    # As in 24,5 +- 0,3: a comma separates only where it cannot be a decimal mark.
    words = [word for word in re.split(r"[\s%]+", " ".join(lines)) if "," in word]
    are_decimal = all(is_number(word) and word == word.strip(",") for word in words)
    for separator in " " if are_decimal else " ,":
        rows = [row.cells for row in _split("\n".join(lines), separator)]
        cells = [cell for row in rows for cell in row]
        has_stray_commas = any("," in cell and not is_number(cell) for cell in cells)
        if all(map(_DATUM.fullmatch, cells)) and not has_stray_commas and len(cells) > len(rows):
            return separator
    return "\t"


def _separator_and_header(text: str, declared: str, recognise: Recogniser) -> tuple[str, Header]:
    last_line = text[bounds.TITLE_CHARACTERS : bounds.TITLE_CHARACTERS + _CHARACTERS_OF_A_HEADER]
    start = text[: bounds.TITLE_CHARACTERS] + last_line.partition("\n")[0]
    # All separators that the text lacks read it alike, so the first of them stands for the others.
    lacking = [mark for mark in SEPARATORS if mark not in start]
    candidates = declared or [mark for mark in SEPARATORS if mark not in lacking[1:]]
    headers = find_headers(
        [partial(_filled_unchecked, start, mark) for mark in candidates], recognise
    )
    best = max(headers, key=lambda header: (header.rank, header.width))
    if best.known and best.has_no_numbers:
        return candidates[headers.index(best)], best
    if not any(mark in text for mark in "\t;"):
        (aligned,) = find_headers([partial(_filled_unchecked, start, " ")], recognise)
        if aligned.known > max(best.known, 1):
            return " ", aligned
    if best.known:
        return candidates[headers.index(best)], best
    return declared or _separator_without_header(text), best


def _without_comments(rows: Iterable[Row], comments: list[Row]) -> Iterator[Row]:
    """They are added to `comments`."""
    for row in rows:
        if is_comment(row.cells):
            comments.append(row)
        else:
            yield row


def parse_table(text: str, recognise: Recogniser) -> Table:
    """The header is the row with the most headings that `recognise` knows; titles may precede."""
    text = with_plain_line_ends(text)
    bounds.refuse_above(bounds.TABLE_ROWS, text.count("\n"), "rows")
    if "```" in text:  # a table that was copied from a chat or a wiki
        text = _CODE_FENCE.sub("", text)
    declared = ""
    if match := re.match(r'"?sep=([^"\n])"?\n', text, re.IGNORECASE):
        declared, text = match.group(1), text[match.end() - 1 :]
    separator, header = _separator_and_header(text, declared, recognise)
    swallowed: list[TableNotice] = []
    rows = _filled(text, separator, swallowed)
    headings: list[str] = []
    notices: list[TableNotice] = []
    titles: list[Row] = []
    if header.known:
        while (row := next(rows)).line < header.line:
            titles.append(row)
        headings = row.cells
        notices += notices_about_titles(titles, headings, recognise)
    else:
        rows = dropwhile(lambda row: is_comment(row.cells), rows)
    comments: list[Row] = []
    kept = PackedRows(_without_comments(rows, comments) if "#" in text else rows)
    if comments:
        message = f"left out as a comment, after #: {name_lines([row.line for row in comments])}"
        notices.append(TableNotice(of_tables.LINES_LEFT_OUT(message, TABLE)))
    if kept:
        titles += (row for row in comments if not kept.lines[0] < row.line < kept.lines[-1])
    notices += swallowed
    table = Table(headings, kept, separator, titles=title_texts(titles))
    if "," in text and "." in text and (separator != "," or '"' in text):
        notices += _notices_about_marks(table, recognise)
    return table._replace(notices=tuple(notices))


def _workbook_table(data: bytes, recognise: Recogniser, sheet: str, encoding: str) -> Table:
    from charlim.formats.worksheets import read_table

    headings, rows, notices, stored_numbers, titles = read_table(data, recognise, sheet)
    table = Table(headings, rows, "xlsx", (), stored_numbers, title_texts(titles))
    notices += _notices_about_marks(table, recognise)
    if encoding:
        message = f"the encoding {quoted(encoding)} is not used: a workbook states its own"
        notices.append(TableNotice(of_tables.ENCODING_NOT_USED(message, TABLE)))
    return table._replace(notices=tuple(notices))


def decode_table(data: bytes, recognise: Recogniser, sheet: str = "", encoding: str = "") -> Table:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise CharlimError("this is an old or encrypted Excel file; save it as .xlsx or .csv")
    if data.startswith(b"PK\x03\x04"):
        return _workbook_table(data, recognise, sheet, encoding)
    if sheet:
        raise CharlimError(f"there is no sheet {quoted(sheet)}: this is text, not a workbook")
    text, garbled = decode_and_check(data, encoding)
    table = parse_table(text, recognise)
    return table.noting(of_tables.GARBLED_TEXT(garbled, TABLE)) if garbled else table


def load_table(path: Path, recognise: Recogniser, sheet: str = "", encoding: str = "") -> Table:
    with within(str(path)):
        return decode_table(read_bytes(path, bounds.TABLE_BYTES), recognise, sheet, encoding)
