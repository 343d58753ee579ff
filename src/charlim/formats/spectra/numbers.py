"""Numbers and counts in the formats that are text."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from charlim import bounds
from charlim.errors import CharlimError, quoted
from charlim.formats.spectra.source import MOST_COUNTS, Source
from charlim.language.numbers import TYPED, Convention, parse_number
from charlim.language.values import NOT_CALCULATED
from charlim.notices import of_spectra
from charlim.numerics.arrays import Array, as_array

Word = tuple[int, str]  # with the number of its line

KEV_IN = {"ev": 1e-3, "kev": 1.0, "mev": 1e3}
_OWN_UNIT = re.compile(r"(?:counts?|cts|imp(?:ulse|\.)?|ch|kev)$", re.IGNORECASE)


def words_in(text: str, line: int) -> Iterator[Word]:
    """`line` is the number of the text's first line in the file."""
    end = 0
    for word in re.finditer(r"\S+", text):
        line += text.count("\n", end, word.start())
        end = word.end()
        yield line, word[0]


def number(line: int, text: str, convention: Convention = TYPED) -> float:
    try:
        if text == NOT_CALCULATED:
            raise CharlimError(
                "a formula was never calculated; open and save the file in the spreadsheet"
            )
        is_plain = text.isascii() and text.isdigit() and len(text) < 16
        return float(text) if is_plain else parse_number(_OWN_UNIT.sub("", text), convention)
    except CharlimError as error:
        raise error.within(f"line {line}") from None


def counts_of(words: list[Word], convention: Convention = TYPED) -> tuple[float, ...]:
    bounds.refuse_above(bounds.CHANNELS, len(words), "channels")
    counts = tuple(number(line, text, convention) for line, text in words)
    for (line, text), count in zip(words, counts, strict=True):
        if count < 0:
            raise CharlimError(f"line {line}: counts cannot be negative ({text[:40]})")
        if count > MOST_COUNTS:
            raise CharlimError(f"line {line}: {quoted(text)} is too large for a count")
    return counts


def note_fractions(source: Source, words: list[Word], counts: tuple[float, ...]) -> None:
    for (line, text), count in zip(words, counts, strict=True):
        if not count.is_integer():
            source.note(
                of_spectra.SPECTRUM_NOT_COUNTS,
                f"line {line}: counts such as {quoted(text)} are not whole; rates, or thousands"
                " read as decimals, give a wrong result and uncertainty. Export the counts as"
                " measured",
            )
            return


def _whole_numbers(text: str) -> Array | None:
    """All at once, if every word is plainly a count; otherwise None."""
    others = text.encode(errors="replace").translate(None, b"0123456789 \t\n")
    if not others and text.strip():
        values = np.fromstring(text, np.int64, sep=" ").astype(float)
        return values if values.max() <= MOST_COUNTS else None
    if not others.translate(None, b".eE+"):
        with suppress(ValueError):
            values = np.array(text.split(None, 2 * bounds.CHANNELS), float)
            return values if ((values <= MOST_COUNTS) & (values == values.round())).all() else None
    return None


def counts_in(source: Source, text: str, line: int) -> Array:
    """The counts in a part of the file that starts on this line, with white space between them."""
    if (values := _whole_numbers(text)) is not None:
        return values
    words = list(islice(words_in(text, line), bounds.CHANNELS + 1))
    counts = counts_of(words)
    note_fractions(source, words, counts)
    return as_array(counts)


def as_channels(counts: Array) -> tuple[float, ...]:
    bounds.refuse_above(bounds.CHANNELS, len(counts), "channels")
    return tuple(counts.tolist())
