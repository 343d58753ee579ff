"""A plain table of counts, as text or in a workbook."""

import re
from contextlib import suppress
from itertools import dropwhile, pairwise

from charlim.errors import CharlimError, listing, quoted
from charlim.formats.headers import FAILED_CELL, Row
from charlim.formats.packed_rows import PackedRows
from charlim.formats.spectra.numbers import counts_of, note_fractions, number
from charlim.formats.spectra.recognition import is_workbook
from charlim.formats.spectra.source import Source
from charlim.formats.spectrum_columns import Columns, find_columns, is_heading, is_units
from charlim.formats.table_notices import of_one_measurement
from charlim.formats.tables import Table, decode_table, parse_table
from charlim.language.numbers import Convention, is_number
from charlim.notices import of_spectra
from charlim.project.spectrum import Spectrum

_FAILED_NUMBER = re.compile(rf"nan|inf|n/?a|{FAILED_CELL.pattern}", re.IGNORECASE)
_FIRST_WORD = re.compile(r'[^\s,;|"]+')


def read(source: Source) -> Spectrum:
    text = "" if is_workbook(source.data) else source.text
    table = parse_table(text, is_heading) if text else decode_table(source.data, is_heading)
    if not _has_header(table):
        if text:
            table = parse_table(_without_titles(text), lambda _: False)
        table = table._replace(headings=[])
    return _spectrum(source, table)


def _is_title(row: Row) -> bool:
    first = next(filter(None, row.cells))
    return not is_number(first) and not _FAILED_NUMBER.fullmatch(first)


def _has_header(table: Table) -> bool:
    """`Total counts, 5120` is a title, and so is one lone heading above several columns."""
    headings = list(filter(None, table.headings))
    is_lone = len(headings) == 1 and bool(table.headings[0])
    if is_lone and table.rows and sum(map(bool, table.rows[-1].cells)) > 1:
        return False
    if any(map(is_number, headings)) and table.rows and len(table.rows[-1].cells) == 1:
        return False  # such as `Count rate 5 cps`, above one column
    return sum(map(is_heading, headings)) > (1 if any(map(is_number, headings)) else 0)


def _without_titles(text: str) -> str:
    """Empties the lines above the numbers, whose tabs and semicolons would mislead the reader."""
    lines = text.split("\n")
    for index, line in enumerate(lines):
        word = _FIRST_WORD.search(line)
        if line.lower().startswith("sep="):
            continue
        if word and (is_number(word[0]) or _FAILED_NUMBER.fullmatch(word[0])):
            break
        lines[index] = ""
    return "\n".join(lines)


def _column(rows: list[Row], index: int) -> list[tuple[int, str]]:
    return [(row.line, row.cells[index] if index < len(row.cells) else "") for row in rows]


def _spectrum(source: Source, table: Table) -> Spectrum:
    # Titles may stand above the counts, and a row of units below a header; nothing else is skipped.
    rows = list(dropwhile(is_units if table.headings else _is_title, table.rows))
    if not rows:
        raise CharlimError("the file holds no counts")
    units = list(table.rows[: len(table.rows) - len(rows)]) if table.headings else []
    if not table.headings and all(len(row.cells) == 1 and "," in row.cells[0] for row in rows):
        # With one comma a line, this is a channel and its count, not a decimal number.
        rows = [Row(row.line, row.cells[0].split(",")) for row in rows]
        table = table._replace(separator=",")
    table = table._replace(rows=PackedRows(rows))
    columns = find_columns(table, units)
    convention = table.locale().numbers
    cells = _column(rows, columns.counts)
    counts = counts_of(cells, convention)
    source.notices += of_one_measurement(table.notices)
    first = _numbering(source, rows, columns, convention)
    note_fractions(source, cells, counts)
    _note_choice(source, rows, columns)
    return Spectrum(counts=counts, first_channel=first)


def _note_choice(source: Source, rows: list[Row], columns: Columns) -> None:
    taken, cells = quoted(columns.heading), _column(rows, columns.counts)
    if rivals := [quoted(name) for index, name in columns.rivals if _column(rows, index) != cells]:
        source.note(
            of_spectra.SEVERAL_COUNT_COLUMNS,
            f"the counts are taken from the column {taken}, and not from {listing(rivals, 'or')};"
            " keep only the right one of these columns",
        )
    if columns.is_derived:
        source.note(
            of_spectra.SPECTRUM_NOT_COUNTS,
            f"the column {taken} is taken as the counts as measured; if they were processed, the"
            " uncertainty and the limits are wrong. Export the measured counts, headed Counts",
        )


def _numbering(source: Source, rows: list[Row], columns: Columns, convention: Convention) -> int:
    """The number of the first channel. Beside energies, the channels count from 0."""
    if columns.axis is None:
        return 0
    cells = _column(rows, columns.axis)
    if columns.axis_kind == "energy":
        with suppress(CharlimError):  # the energies serve only to find a missing row
            if line := _uneven_line(rows, [number(*cell, convention) for cell in cells]):
                source.note(
                    of_spectra.UNEVEN_ENERGIES,
                    f"line {line}: the energies do not rise evenly; is a channel missing? Each row"
                    " is taken as the next channel; a column headed channel settles it",
                )
        return 0
    if columns.axis_kind != "channel":
        axis = [number(*cell, convention) for cell in cells]
        steps = {above - below for below, above in pairwise(axis)}
        is_whole = all(one.is_integer() for one in axis)
        # Whole numbers with a step of 1 among them are channels, perhaps with a gap.
        may_be_channels = is_whole and (1 in steps or len(axis) < 3)
        if not may_be_channels and not _uneven_line(rows, axis):
            message = "the column beside the counts is taken as energies; channels count from 0"
            source.note(of_spectra.AXIS_AS_ENERGIES, message)
            return 0
    return _first_channel(rows, counts_of(cells, convention))


def _uneven_line(rows: list[Row], energies: list[float]) -> int:
    """The first line whose step is not like the one before, or 0."""
    steps = [above - below for below, above in pairwise(energies)]
    for row, step, before in zip(rows[1:], steps, steps[:1] + steps, strict=False):
        if not 0 < 0.6 * before < step < 1.7 * before:
            return row.line
    return 0


def _first_channel(rows: list[Row], channels: tuple[float, ...]) -> int:
    first = int(channels[0])
    for offset, (row, channel) in enumerate(zip(rows, channels, strict=True)):
        if channel != first + offset:
            raise CharlimError(
                f"line {row.line}: expected channel {first + offset}, not {channel:g}"
            )
    return first
