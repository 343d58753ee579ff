"""Columns of a batch that complete the one before them: a time of day, or a unit."""

import re
from collections.abc import Callable
from typing import NamedTuple

from charlim.errors import CharlimError
from charlim.language import dates, values
from charlim.language.numbers import is_number

_UNIT_HEADING = re.compile(r"\b(units?|einheit)\b|_unit$", re.IGNORECASE)


class Companion(NamedTuple):
    role: str
    # The text to read, from the input's cell and the companion's.
    join: Callable[[str, str], str]


def _with_clock(day: str, clock: str) -> str:
    return dates.at_time(day, clock) if dates.is_day(day) else day


def _with_unit(number: str, unit: str) -> str:
    if is_number(number) and not unit:
        raise CharlimError("its unit is missing")
    return f"{number} {unit}" if is_number(number) else number


def _converts(unit: str, target: values.Target) -> bool:
    try:
        return values.is_bare_unit(unit, target) and bool(values.unit_factor(unit, target))
    except CharlimError:
        return False


def companion(
    inputs: set[str], heading: str, cells: set[str], target: values.Target
) -> Companion | None:
    """By the distinct filled cells of both columns. A column of the result's unit is none."""
    if any(map(dates.is_day, inputs)) and any(map(dates.is_clock, cells)):
        return Companion("time of day", _with_clock)
    if _UNIT_HEADING.search(heading) and any(_converts(unit, target) for unit in cells):
        return Companion("unit", _with_unit)
    return None
