"""Spectra: ORTEC/IAEA .Spe files, and plain tables of counts."""

import re
from itertools import dropwhile
from pathlib import Path

from charlim import bounds
from charlim.errors import CharlimError
from charlim.formats.paths import expanded
from charlim.formats.tables import Row, decode_table
from charlim.formats.text import checksum, decode_text, read_bytes
from charlim.language.numbers import TYPED, Convention, is_number, parse_number
from charlim.project.blocks.spectra import Spectrum

_CHANNEL = re.compile(r"(channels?|chn?|chan|kanal)\b.*", re.IGNORECASE)
_COUNTS = re.compile(r"(counts?|cts|impulse)\b.*", re.IGNORECASE)
_FAILED_NUMBER = re.compile(r"nan|inf|n/?a|#.*[!?]|#n/[av]", re.IGNORECASE)


def load_spectrum(folder: Path, file: str) -> Spectrum:
    try:
        data = read_bytes(folder / expanded(file), bounds.SPECTRUM_BYTES)
        return parse_spectrum(data, file).but(file=file, checksum=checksum(data))
    except CharlimError as error:
        return Spectrum(file=file, problem=f"{file}: {error.message}")


def parse_spectrum(data: bytes, name: str = "") -> Spectrum:
    text = "" if data.startswith(b"PK") else decode_text(data)
    if re.search(r"^ *\$[A-Za-z_]+:", text, re.MULTILINE) or name.lower().endswith(".spe"):
        return _parse_spe(text)
    return _parse_table(data)


def _number(line: int, text: str, convention: Convention = TYPED) -> float:
    try:
        is_plain = text.isascii() and text.isdigit() and len(text) < 16
        return float(text) if is_plain else parse_number(text, convention)
    except CharlimError as error:
        raise error.within(f"line {line}") from None


def _counts(cells: list[tuple[int, str]], convention: Convention = TYPED) -> tuple[float, ...]:
    bounds.refuse_above(bounds.CHANNELS, len(cells), "channels")
    counts = tuple(_number(line, text, convention) for line, text in cells)
    for (line, text), count in zip(cells, counts, strict=True):
        if count < 0:
            raise CharlimError(f"line {line}: counts cannot be negative ({text})")
    return counts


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
    return Spectrum(
        counts=_counts(data[2:]),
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


def _is_units(row: Row) -> bool:
    return all(re.fullmatch(r"[(\[].*[)\]]|-*|keV", cell) for cell in row.cells)


def _parse_table(data: bytes) -> Spectrum:
    table = decode_table(
        data, lambda cell: bool(_CHANNEL.fullmatch(cell) or _COUNTS.fullmatch(cell))
    )
    # Titles may stand above the counts, and a row of units below a header; nothing else is skipped.
    is_caption = _is_units if table.headings else _is_title
    rows = list(dropwhile(is_caption, table.rows))
    if not rows:
        raise CharlimError("the file holds no counts")
    filled = [index for index, cell in enumerate(rows[0].cells) if cell]
    named = [
        [i for i, cell in enumerate(table.headings) if kind.fullmatch(cell)]
        for kind in (_CHANNEL, _COUNTS)
    ]
    if not named[1] and (len(filled) > 2 or filled == named[0]):
        raise CharlimError(f"line {rows[0].line}: head the columns 'channel' and 'counts'")
    count_column = named[1][0] if named[1] else filled[-1]
    channel_column = named[0][0] if named[0] else filled[0] if not named[1] else count_column
    convention = table.locale().numbers

    def column(index: int) -> list[tuple[int, str]]:
        return [(row.line, row.cells[index] if index < len(row.cells) else "") for row in rows]

    counts = _counts(column(count_column), convention)
    if channel_column != count_column:
        return Spectrum(
            counts=counts,
            first_channel=_first_channel(rows, _counts(column(channel_column), convention)),
        )
    if not table.headings and all("," in cell for _, cell in column(count_column)):
        # With one comma a line, this is a channel and its count, not a decimal number.
        return _parse_table(
            b"channel,counts\n" + "\n".join(cell for _, cell in column(count_column)).encode()
        )
    return Spectrum(counts=counts)


def _first_channel(rows: list[Row], channels: tuple[float, ...]) -> int:
    first = int(channels[0])
    for offset, (row, channel) in enumerate(zip(rows, channels, strict=True)):
        if channel != first + offset:
            raise CharlimError(
                f"line {row.line}: expected channel {first + offset}, not {channel:g}"
            )
    return first
