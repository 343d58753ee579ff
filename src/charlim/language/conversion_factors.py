"""The factors that convert a project's own units, such as 3.785 for gal, and their roundings."""

import itertools
import math
from functools import lru_cache
from typing import NamedTuple

from charlim.language.units import Spellings, Unit, Words, unit_of_words

_ACTIVITIES = tuple(unit_of_words(((word, 1.0),)).factor for word in ("Bq", "dpm", "Ci"))
_MINUTE = 60


class Factor(NamedTuple):
    """It stands for its reciprocal too, and for their multiples by the prefixes of its unit."""

    number: float
    prefix_step: float
    least_tolerance: float
    most_tolerance: float  # however few digits are written


Factors = tuple[Factor, ...]


def _needs_factor(unit: Unit) -> bool:
    """Times, rates and decimal multiples are left out: their factors are usual in any project."""
    decades = math.log10(unit.factor)
    is_timed = any(math.isclose(unit.factor * time, 1) for time in (60, 3600))
    has_more_than_time = any(name != "s" for name, _ in unit.dimensions)
    return has_more_than_time and not is_timed and abs(decades - round(decades)) > 1e-9


@lru_cache(maxsize=64)
def factors_of(words: Words, spellings: Spellings) -> Factors:
    """Each unit's factor, and those of two units, or of a unit and the minute, in one number."""
    units = {word: unit_of_words(((word[0], abs(word[1])),), spellings) for word in words}
    units = {word: unit for word, unit in units.items() if _needs_factor(unit)}
    factors = []
    for (word, _), unit in units.items():
        dimensions = dict(unit.dimensions)
        step = 10 if dimensions in ({"m": 1}, {"m": 2}) else 1000
        least = 0.01 if word == "TU" else 1e-3  # its value follows the half-life that is used
        for other in _ACTIVITIES if "Bq" in dimensions else (1,):
            factors.append(Factor(unit.factor / other, step, least, 0.012))
    numbers = sorted({unit.factor for unit in units.values()})
    for first, second in itertools.combinations([*numbers, 1.0], 2):
        for power, minutes in itertools.product((1, -1), (0, 1, -1)):
            factors.append(Factor(first * second**power * _MINUTE**minutes, 1000, 1e-3, 2e-3))
    return tuple(factors)


@lru_cache(maxsize=1024)
def unrounded(value: float, factors: Factors) -> tuple[float, ...]:
    """The exact factors that a number may be a rounding of."""
    if not 1e-30 < value < 1e30:
        return ()
    digits = f"{value:.8e}".partition("e")[0].replace(".", "").rstrip("0")
    exact = []
    for factor, sign in itertools.product(factors, (1, -1)) if len(digits) > 1 else ():
        number = factor.number**sign
        number *= factor.prefix_step ** round(math.log(value / number, factor.prefix_step))
        tolerance = min(max(0.5 / int(digits), factor.least_tolerance), factor.most_tolerance)
        is_decimal = math.isclose(number, 10 ** round(math.log10(number)))
        if math.isclose(value, number, rel_tol=tolerance) and not is_decimal:
            exact.append(number)
    return tuple(exact)
