"""Spectra: ORTEC/IAEA .Spe files, and plain tables of counts."""

import re
from contextlib import suppress
from itertools import dropwhile, pairwise
from pathlib import Path

from charlim import bounds
from charlim.errors import CharlimError, quoted
from charlim.formats.headers import FAILED_CELL
from charlim.formats.paths import expanded
from charlim.formats.spectrum_columns import Columns, find_columns, is_heading, is_units
from charlim.formats.tables import Row, Table, decode_table, parse_table
from charlim.formats.text import checksum, decode_text, read_bytes
from charlim.language.numbers import TYPED, Convention, is_number, parse_number
from charlim.language.values import NOT_CALCULATED
from charlim.project.spectrum import Spectrum

_FAILED_NUMBER = re.compile(rf"nan|inf|n/?a|{FAILED_CELL.pattern}", re.IGNORECASE)
_OWN_UNIT = re.compile(r" *(?:counts?|cts|imp(?:ulse|\.)?|ch|kev)$", re.IGNORECASE)
_FIRST_WORD = re.compile(r'[^\s,;|"]+')


def load_spectrum(folder: Path, file: str, record: int | None = None) -> Spectrum:
    try:
        data = read_bytes(folder / expanded(file), bounds.SPECTRUM_BYTES)
        return parse_spectrum(data, file).but(file=file, record=record, checksum=checksum(data))
    except CharlimError as error:
        return Spectrum(file=file, record=record, problem=f"{file}: {error.message}")


def parse_spectrum(data: bytes, name: str = "") -> Spectrum:
    text = "" if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")) else decode_text(data)
    if re.search(r"^ *\$[A-Za-z_]+:", text, re.MULTILINE) or name.lower().endswith(".spe"):
        return _parse_spe(text)
    table = parse_table(text, is_heading) if text else decode_table(data, is_heading)
    if not _has_header(table):
        if text:
            table = parse_table(_without_titles(text), lambda _: False)
        table = table._replace(headings=[])
    return _parse_table(table)


def _number(line: int, text: str, convention: Convention = TYPED) -> float:
    try:
        if text == NOT_CALCULATED:
            raise CharlimError(
                "a formula was never calculated; open and save the file in the spreadsheet"
            )
        is_plain = text.isascii() and text.isdigit() and len(text) < 16
        return float(text) if is_plain else parse_number(_OWN_UNIT.sub("", text), convention)
    except CharlimError as error:
        raise error.within(f"line {line}") from None


def _counts(cells: list[tuple[int, str]], convention: Convention = TYPED) -> tuple[float, ...]:
    bounds.refuse_above(bounds.CHANNELS, len(cells), "channels")
    counts = tuple(_number(line, text, convention) for line, text in cells)
    for (line, text), count in zip(cells, counts, strict=True):
        if count < 0:
            raise CharlimError(f"line {line}: counts cannot be negative ({text})")
    return counts


def _doubts_about_counts(cells: list[tuple[int, str]], counts: tuple[float, ...]) -> list[str]:
    for (line, text), count in zip(cells, counts, strict=True):
        if not count.is_integer():
            return [
                f"line {line}: counts such as {quoted(text)} are not whole; rates, or thousands"
                " read as decimals, give a wrong result and uncertainty"
            ]
    return []


def _parse_spe(text: str) -> Spectrum:
    sections: dict[str, list[tuple[int, str]]] = {}
    words: list[tuple[int, str]] = []
    lines = text.rstrip().split("\n")
    for number, line in enumerate(lines, 1):
        if line.strip().startswith("$"):
            words = sections.setdefault(line.strip().upper().rstrip(": "), [])
        else:
            words += [(number, word) for word in line.split()]
    data = sections.get("$DATA", [])
    if len(data) < 2:
        raise CharlimError(
            f"line {len(lines)}: the file ends without channels in $DATA; is it cut off?"
        )
    first, last = (int(_number(*word)) for word in data[:2])
    if len(data) - 2 != last - first + 1:
        cause = "; the file is cut off" if len(data) - 2 < last - first + 1 else ""
        raise CharlimError(
            f"line {data[-1][0]}: $DATA announces channels {first} to {last},"
            f" but holds {len(data) - 2} counts{cause}"
        )
    times = sections.get("$MEAS_TIM", [])
    live_time = _number(*times[0]) if times else 0.0
    # The real time serves only as a check, so one that cannot be read is no error.
    real_time = _number(*times[1]) if len(times) > 1 and is_number(times[1][1]) else 0.0
    energies = (
        _coefficients(sections.get("$MCA_CAL", []), counted=True),
        _coefficients(sections.get("$ENER_FIT", []), counted=False),
    )
    counts = _counts(data[2:])
    return Spectrum(
        counts=counts,
        warnings=tuple(_doubts_about_counts(data[2:], counts)),
        first_channel=first,
        live_time=live_time if live_time > 0 else None,
        real_time=real_time if real_time > 0 else None,
        energy_coefficients=next(filter(lambda found: any(found[1:]), energies), ()),
        fwhm_coefficients=_coefficients(sections.get("$SHAPE_CAL", []), counted=True),
    )


def _coefficients(words: list[tuple[int, str]], counted: bool) -> tuple[float, ...]:
    """`counted`: the first number says how many follow, and fewer are no calibration."""
    scale = 1e3 if any(word.lower() == "mev" for _, word in words) else 1.0
    numbers = [_number(*word) for word in words[:7] if is_number(word[1])]
    if counted and numbers and numbers.pop(0) > len(numbers):
        return ()
    return tuple(scale * number for number in numbers)


def _is_title(row: Row) -> bool:
    first = next(filter(None, row.cells))
    return not is_number(first) and not _FAILED_NUMBER.fullmatch(first)


def _has_header(table: Table) -> bool:
    """`Total counts, 5120` is a title, and so is one lone heading above several columns."""
    headings = list(filter(None, table.headings))
    is_lone = len(headings) == 1 and bool(table.headings[0])
    if is_lone and table.rows and sum(map(bool, table.rows[-1].cells)) > 1:
        return False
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


def _parse_table(table: Table) -> Spectrum:
    # Titles may stand above the counts, and a row of units below a header; nothing else is skipped.
    rows = list(dropwhile(is_units if table.headings else _is_title, table.rows))
    if not rows:
        raise CharlimError("the file holds no counts")
    units = table.rows[: len(table.rows) - len(rows)] if table.headings else []
    if not table.headings and all(len(row.cells) == 1 and "," in row.cells[0] for row in rows):
        # With one comma a line, this is a channel and its count, not a decimal number.
        rows = [Row(row.line, row.cells[0].split(",")) for row in rows]
        table = table._replace(separator=",")
    table = table._replace(rows=rows)
    columns = find_columns(table, units)
    convention = table.locale().numbers
    cells = _column(rows, columns.counts)
    counts = _counts(cells, convention)
    first, doubts = _numbering(rows, columns, convention)
    warnings = (*table.warnings, *doubts, *_doubts_about_counts(cells, counts))
    return Spectrum(counts=counts, first_channel=first, warnings=warnings)


def _numbering(rows: list[Row], columns: Columns, convention: Convention) -> tuple[int, list[str]]:
    """The first channel, and any doubt. Beside energies, the channels count from 0."""
    if columns.axis is None:
        return 0, []
    cells = _column(rows, columns.axis)
    if columns.axis_kind == "energy":
        with suppress(CharlimError):  # the energies serve only to find a missing row
            if line := _uneven_line(rows, [_number(*cell, convention) for cell in cells]):
                return 0, [f"line {line}: the energies do not rise evenly; is a channel missing?"]
        return 0, []
    if columns.axis_kind != "channel":
        axis = [_number(*cell, convention) for cell in cells]
        steps = {above - below for below, above in pairwise(axis)}
        is_whole = all(number.is_integer() for number in axis)
        # Whole numbers with a step of 1 among them are channels, perhaps with a gap.
        may_be_channels = is_whole and (1 in steps or len(axis) < 3)
        if not may_be_channels and not _uneven_line(rows, axis):
            return 0, ["the column beside the counts is taken as energies; channels count from 0"]
    return _first_channel(rows, _counts(cells, convention)), []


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
