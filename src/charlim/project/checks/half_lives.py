"""The half-lives that a block states as plain numbers, and the unit that the library suggests."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from charlim.errors import Place
from charlim.language.units import unit_of_words
from charlim.project.blocks.base import BlockRecord
from charlim.project.fields import BASE_TIME, Record, fields_of
from charlim.project.nuclides.library import known_nuclide
from charlim.project.nuclides.records import Nuclide

_TIME_UNITS = ("s", "min", "h", "d", "a")


class NumericHalfLife(NamedTuple):
    nuclide: str
    number: float
    power: int  # -1 for a decay constant
    unit: str  # of time; empty if the nuclide's data do not tell
    place: Place


def _time_unit(half_life: float, nuclide: Nuclide | None) -> str:
    seconds = nuclide.half_life if nuclide else None
    for unit in _TIME_UNITS if seconds else ():
        if math.isclose(half_life * unit_of_words(((unit, 1),)).factor, seconds or 0, rel_tol=0.3):
            return unit
    return ""


def fitting_time_unit(nuclide: Nuclide | None) -> str:
    """The unit in which its half-life is usually given; empty for seconds, or if it has none."""
    seconds = (nuclide.half_life if nuclide else None) or 0
    fitting = [unit for unit in _TIME_UNITS[1:] if unit_of_words(((unit, 1),)).factor <= seconds]
    return fitting[-1] if fitting else ""


def numeric_half_lives(block: BlockRecord, own: Sequence[Nuclide]) -> Iterator[NumericHalfLife]:
    for table in fields_of(type(block)):
        rows = getattr(block, table)
        for line, row in enumerate(rows if isinstance(rows, tuple) else (), 1):
            for field in fields_of(type(row)).values() if isinstance(row, Record) else ():
                number = getattr(row, field.name)
                if isinstance(number, float | int) and number > 0 and field.unit_key == BASE_TIME:
                    name, power = getattr(row, "nuclide", ""), -1 if "/" in field.unit else 1
                    half_life = number if power > 0 else math.log(2) / number
                    unit = _time_unit(half_life, known_nuclide(own, name))
                    place = Place(block.name, line=line, table=table, field=field.name)
                    yield NumericHalfLife(name, number, power, unit, place)
