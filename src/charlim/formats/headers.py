"""Which row of a table is its header, and what that choice leaves out."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from charlim import bounds
from charlim.errors import CharlimError
from charlim.formats.table_notices import TABLE, TableNotice
from charlim.language.numbers import is_number
from charlim.language.values import NOT_CALCULATED
from charlim.notices import of_tables

Recogniser = Callable[[str], bool]
_USUAL_DEPTH = 50
# What a spreadsheet shows in place of a value, in any language: #N/A, #DIV/0!, #WERT!
FAILED_CELL = re.compile(rf"#\S*[!?]|#N/?[ABDV]|{NOT_CALCULATED}", re.IGNORECASE)
_SAMPLE_NUMBER = re.compile(r"# ?[0-9]+|#\S*[0-9]\S*")


class Row(NamedTuple):
    line: int
    cells: list[str]


class Header(NamedTuple):
    """The default stands for a table without a header."""

    known: int = 0
    width: int = 0
    line: int = 0
    has_no_numbers: bool = False
    heads_numbers: bool = False

    @property
    def rank(self) -> tuple[int, bool]:
        # `Channels, 1024` among the titles names something too, but heads nothing.
        return self.known, self.has_no_numbers


def is_comment(cells: list[str]) -> bool:
    """A remark after `#`, as opposed to the sample `#12` or a formula that failed."""
    first = cells[0]
    if not first.startswith("#") or any(cells[1:]):
        return False
    if FAILED_CELL.fullmatch(first) or _SAMPLE_NUMBER.fullmatch(first):
        return False
    return len(cells) == 1 or not first[1:].isalpha()


def known_columns(cells: list[str], recognise: Recogniser) -> list[int]:
    return [i for i, cell in enumerate(cells) if cell and not is_number(cell) and recognise(cell)]


def _has_number_in(row: Row, columns: list[int]) -> bool:
    return any(is_number(row.cells[i]) for i in columns if i < len(row.cells))


def _best_header(rows: Iterator[Row], recognise: Recogniser, depth: int) -> Header:
    best = Header()
    headed: list[int] = []
    # An error is reported when the table is read in the way that wins.
    with suppress(CharlimError):
        for row in islice((row for row in rows if not is_comment(row.cells)), depth):
            if _has_number_in(row, headed):
                best = best._replace(heads_numbers=True)
            if columns := known_columns(row.cells, recognise):
                has_no_numbers = not any(map(is_number, row.cells))
                header = Header(len(columns), len(row.cells), row.line, has_no_numbers)
                if header.rank > best.rank:
                    best, headed = header, columns
    return best


def find_headers(
    readings: Sequence[Callable[[], Iterator[Row]]], recognise: Recogniser
) -> list[Header]:
    """For each way to read a table, the first row with the most headings that are known."""
    headers = [_best_header(read(), recognise, _USUAL_DEPTH) for read in readings]
    if any(header.has_no_numbers and header.heads_numbers for header in headers):
        return headers
    deeper = [_best_header(read(), recognise, bounds.TITLE_LINES + 1) for read in readings]
    return [
        deep if deep.has_no_numbers else usual for usual, deep in zip(headers, deeper, strict=True)
    ]


def notices_about_titles(
    titles: list[Row], headings: list[str], recognise: Recogniser
) -> Iterator[TableNotice]:
    """What stands above the header is left out, which needs saying if it looks like data."""
    lines = {
        row.line
        for row in titles
        if len(row.cells) == len(headings) and all(map(is_number, row.cells))
    }
    for index, title in enumerate(titles):
        columns = known_columns(title.cells, recognise)
        below = titles[index + 1 : index + 3]  # the first may be a row of units
        lines.update(row.line for row in below if _has_number_in(row, columns))
    if lines:
        message = f"all above the header is left out, although line {min(lines)} looks like data"
        yield TableNotice(of_tables.DATA_ABOVE_HEADER(message, TABLE))
