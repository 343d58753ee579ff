"""Columns of a batch that complete one before them: a time of day, or a unit."""

import re
from collections.abc import Callable
from typing import NamedTuple

from charlim.errors import CharlimError
from charlim.language import dates
from charlim.language.numbers import is_number

UNIT_HEADING = re.compile(r"\b(units?|einheit|uom)\b|_units?$|^units?_", re.IGNORECASE)


class Companion(NamedTuple):
    role: str
    # The text to read, from the input's cell and the companion's.
    join: Callable[[str, str], str]
    column: int


def _with_clock(day: str, clock: str) -> str:
    return dates.at_time(day, clock) if dates.is_day(day) else day


def with_unit(number: str, unit: str) -> str:
    if is_number(number) and not unit:
        raise CharlimError("its unit is missing")
    return f"{number} {unit}" if is_number(number) else number


def clocks_in(column: int) -> Companion:
    return Companion("time of day", _with_clock, column)


def units_in(column: int) -> Companion:
    return Companion("unit", with_unit, column)
