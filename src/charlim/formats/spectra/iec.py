"""IEC 61455: lines that start with `A004`; 58 of header, then a channel and five counts in each."""

import re
from datetime import datetime

import numpy as np

from charlim import bounds
from charlim.errors import CharlimError, quoted
from charlim.formats.spectra import clock
from charlim.formats.spectra.numbers import as_channels, counts_in, number
from charlim.formats.spectra.source import Source
from charlim.project.spectrum import Spectrum

_MARK = "A004"
_HEADER_LINES = 58
_COUNTS_A_LINE = 5
_DATE_COLUMNS, _COUNT_COLUMNS = 17, 10
_ALL_ZEROS = bytes.maketrans(b"123456789", b"000000000")  # finds long numbers faster than a pattern
# Numbers that fill their columns touch: an exponent ends after two digits, unless a blank follows.
_NUMBER = re.compile(r"[-+]?[\d.,]++(?:[eE][-+]?(?:\d{1,3}(?![\d.,])|\d\d))?|\S+")


def _header(text: str) -> tuple[list[tuple[int, str]], str, int]:
    """The header's lines with their numbers, the rest of the file, and its first line's number."""
    lines: list[tuple[int, str]] = []
    line, end = 1, 0
    for found in re.finditer(r"\S.*", text):
        line += text.count("\n", end, found.start())
        end = found.end()
        if not found[0].startswith(_MARK) and not _MARK.startswith(found[0]):
            raise CharlimError(f"line {line}: every line of an IEC 61455 file starts with {_MARK}")
        lines.append((line, found[0][len(_MARK) : 200]))
        if len(lines) == _HEADER_LINES:
            return lines, text[end:], line
    raise CharlimError(f"line {line}: the file ends within its header; it is cut off")


def _numbers(line: int, text: str) -> list[float]:
    return [number(line, word) for word in _NUMBER.findall(text)]


def _start(source: Source, text: str) -> datetime | None:
    """The line has the start and the sampling time: day first, unless only month first fits."""
    dates = list(clock.DATE_AND_TIME.finditer(text))
    dates = [one for one in dates if clock.reading(one, True) or clock.reading(one, False)]
    if not dates or dates[0].start() >= _DATE_COLUMNS:
        clock.note_unreadable(source, text[:_DATE_COLUMNS])
        return None
    by_day, by_month = ([clock.reading(one, order) for one in dates] for order in (True, False))
    if all(by_day) != all(by_month):
        return by_day[0] if all(by_day) else by_month[0]
    if by_day[0] and by_month[0] and by_day[0] != by_month[0]:
        clock.note_two_readings(source, dates[0][0], by_day[0], by_month[0])
    return by_day[0] or by_month[0]


def _parted(digits: re.Match[str]) -> str:
    """A count of ten digits touches the number before it."""
    ends = range(len(digits[0]), 0, -_COUNT_COLUMNS)
    return " ".join(digits[0][max(end - _COUNT_COLUMNS, 0) : end] for end in reversed(ends))


def _channels(source: Source, text: str, line: int, count: int) -> tuple[int, tuple[float, ...]]:
    """The first channel, and the counts."""
    text = text.replace(_MARK, " ")
    if b"0" * (_COUNT_COLUMNS + 1) in text.encode().translate(_ALL_ZEROS):
        text = re.sub(r"[0-9]{11,60}", _parted, text)
    numbers = counts_in(source, text, line)
    is_label = np.arange(len(numbers)) % (_COUNTS_A_LINE + 1) == 0
    labels, counts = numbers[is_label], numbers[~is_label]
    wrong = np.flatnonzero(np.diff(labels) != _COUNTS_A_LINE)
    if wrong.size and (wrong[0] + 1) * _COUNTS_A_LINE < count:
        row = int(wrong[0]) + 1
        raise CharlimError(
            f"line {line + 1 + row}: expected channel {labels[row - 1] + _COUNTS_A_LINE:.0f}; a"
            " line or a count is missing, or the file is cut off"
        )
    if len(counts) < count:
        line += text.rstrip().count("\n")
        raise CharlimError(
            f"line {line}: the file announces {count} channels, but holds {len(counts)}; it is"
            " cut off"
        )
    return int(labels[0]), as_channels(counts[:count])


def read(source: Source) -> Spectrum:
    header, rest, line = _header(source.text)
    sizes = _numbers(*header[1])
    if len(sizes) < 3 or sizes[2] < 1 or not sizes[2].is_integer():
        raise CharlimError(
            f"line {header[1][0]}: expected the live time, the real time and the number of"
            f" channels, not {quoted(header[1][1].strip())}"
        )
    bounds.refuse_above(bounds.CHANNELS, int(min(sizes[2], 1e15)), "channels")
    first, counts = _channels(source, rest, line, int(sizes[2]))
    return Spectrum(
        counts=counts,
        first_channel=first,
        live_time=sizes[0],
        real_time=sizes[1],
        start=_start(source, header[2][1]),
        energy_coefficients=tuple(_numbers(*header[3])[:4]),
    )
