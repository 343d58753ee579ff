"""Results as CSV, in which users' text never becomes a formula."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any

import msgspec

from charlim.core.results.columns import Column
from charlim.language.numbers import is_number, unambiguous
from charlim.views.export.listing import Listing
from charlim.views.text import without_controls

_FORMULA_START = re.compile(r"\s*[-=+@]|\t")
_FLAGS = {True: "true", False: "false", None: ""}


def as_text_cell(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the text as a formula."""
    text = without_controls(text)
    return f"'{text}" if _FORMULA_START.match(text) and not is_number(text) else text


def text_cells(texts: Sequence[str | None]) -> list[str]:
    """A long column is searched at once, as few hold anything that needs care."""
    cells = [text or "" for text in texts]
    whole = "".join(distinct := set(cells))
    if whole.isprintable() and not any(sign in whole for sign in "-=+@"):
        return cells
    return list(map({text: as_text_cell(text) for text in distinct}.__getitem__, cells))


def with_decimal_comma(number: str) -> str:
    """1.234 becomes 1,2340, which no reader takes for a thousand and more."""
    return (unambiguous(number) if number[-4:-3] == "." else number).replace(".", ",")


def number_cells(numbers: Sequence[float | None], decimal_comma: bool = False) -> list[str]:
    """The shortest exact spellings, far quicker than repr; empty for None and NaN."""
    cells = msgspec.json.encode(numbers).decode()[1:-1].replace("null", "").split(",")
    return list(map(with_decimal_comma, cells)) if decimal_comma else cells


def _cells(column: Column, values: list[Any], decimal_comma: bool) -> Iterable[object]:
    if column.kind is float:
        return number_cells(values, decimal_comma)
    if column.kind is bool:
        return map(_FLAGS.get, values)
    return values if column.kind is int else text_cells(values)


def separator(decimal_comma: bool) -> str:
    return ";" if decimal_comma else ","


def csv_text(lines: Iterable[Iterable[object]], decimal_comma: bool, ending: str = "\n") -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=separator(decimal_comma), lineterminator=ending).writerows(lines)
    return text.getvalue()


def csv_pieces(listing: Listing, decimal_comma: bool = False) -> Iterator[str]:
    """The headings, and then whole lines."""
    yield csv_text([text_cells(listing.headings)], decimal_comma)
    for part in listing.parts:
        safe = part._replace(carried=list(map(text_cells, part.carried)))
        lines = listing.lines(safe, partial(_cells, decimal_comma=decimal_comma))
        yield csv_text(lines, decimal_comma)
