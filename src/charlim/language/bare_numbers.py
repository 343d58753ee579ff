"""Numbers and symbols without a unit: the unit that one may be meant in, or the conversion."""

import math
from collections.abc import Iterable
from enum import IntEnum
from typing import Literal, NamedTuple

from charlim.language.syntax import Node
from charlim.language.units import Spellings, Unit, Words, unit_of_words, words_times

_PURE_LITERALS = (*range(11), 0.5, math.log(2), math.pi)
_TIME_IN_RATES = {"cpm": "min", "dpm": "min", "cph": "h"}
_Kind = Literal["time", "curie", "hundred", "thousand"]
_USUAL_FACTORS: dict[_Kind, tuple[float, ...]] = {
    "time": (60, 3600, 86400, 24, 1440, 365.25, 8766, 525960, 31557600, 31536000, 6e4, 3.6e6),
    "curie": tuple(step * 1e3**power for step in (2.22, 0.037) for power in range(5)),
    "hundred": (100, 1e4),
    "thousand": (1e3, 1e6, 1e9, 1e12),
}


class Likelihood(IntEnum):
    """That a bare number has a unit which was left out."""

    PURE = 0  # counts, or a number such as 2
    FRACTION = 1  # it may be an efficiency or a yield
    NUMBER = 2
    SYMBOL = 3


class Carrier(NamedTuple):
    """A bare factor of an expression. `words` are the unit that a sum has shown it to need."""

    node: Node
    power: float = 1.0
    words: Words = ()


class Bare(NamedTuple):
    """A factor that could give an expression another unit; for a sum, one in each of its terms."""

    carriers: tuple[Carrier, ...]
    likelihood: Likelihood

    def raised(self, power: float) -> "Bare":
        carriers = (part._replace(power=part.power * power) for part in self.carriers)
        return self if power == 1 else Bare(tuple(carriers), self.likelihood)

    def giving(self, words: Words) -> "Bare":
        """With the units by which it gives the expression these words besides."""
        carriers = (
            part._replace(words=words_times(part.words, words, 1 / part.power))
            for part in self.carriers
        )
        return Bare(tuple(carriers), self.likelihood)


class Guess(NamedTuple):
    """A place where charlim took one of two readings.

    bare: the node was taken in base units, and may be meant in `words`.
    argument: a logarithm or a power was taken of it in base units, and it is stated in `words`.
    factor: it was taken for part of the model, and may be a conversion.
    celsius: it is a temperature in °C, and multiplies or divides as if it were in K.
    """

    kind: Literal["bare", "argument", "factor", "celsius"]
    node: Node
    words: Words = ()
    revises: bool = False  # it takes the place of an earlier guess about the node


def likelihood_of(value: object, otherwise: Likelihood) -> Likelihood:
    is_fraction = isinstance(value, float | int) and 0.02 <= value <= 1
    return Likelihood.FRACTION if is_fraction else otherwise


def is_pure(value: float) -> bool:
    return any(math.isclose(value, number, rel_tol=1e-3) for number in _PURE_LITERALS)


def bare_literal(node: Node, value: float) -> Bare:
    likelihood = Likelihood.PURE if is_pure(value) else likelihood_of(value, Likelihood.NUMBER)
    return Bare((Carrier(node),), likelihood)


def likeliest(candidates: Iterable[Bare], missing: Words = ()) -> Bare:
    """A volume in L is likelier than an efficiency in 1/L, and the last of equals is taken."""

    def rank(bare: Bare) -> tuple[bool, bool, Likelihood]:
        is_upright = all(power * bare.carriers[0].power > 0 for _, power in missing)
        return bare.likelihood > Likelihood.PURE, is_upright, bare.likelihood

    return max(reversed(list(candidates)), key=rank)


def word_for(missing: Unit, words: Iterable[str], spellings: Spellings) -> Words | None:
    """The power of one of the words that has this dimension, if possible not a base unit."""
    found: list[Words] = []
    for word in (_TIME_IN_RATES.get(word, word) for word in words):
        unit = unit_of_words(((word, 1.0),), spellings)
        if unit.dimensions:
            name, exponent = unit.dimensions[0]
            power = dict(missing.dimensions).get(name, 0.0) / exponent
            if power and not missing.times(unit, -power).dimensions:
                found.append(((word, power),))
    return max(found, key=lambda words: unit_of_words(words, spellings).factor != 1, default=None)


def usual_factor(value: float, is_rounded: bool = False) -> _Kind | None:
    """The kind of conversion that a number or its reciprocal is usual for."""
    tolerance = 3e-3 if is_rounded else 5e-4  # 0.0167 and 27 are rounded
    for kind, factors in _USUAL_FACTORS.items() if value > 0 else ():
        if any(abs(abs(math.log(value)) - abs(math.log(factor))) < tolerance for factor in factors):
            return kind
    return None


def _converted_by(word: str, spellings: Spellings) -> set[_Kind]:
    unit = unit_of_words(((word, 1.0),), spellings)
    decades = math.log10(unit.factor)
    if word.endswith("Ci"):
        return {"curie", "time", "thousand"}
    if not math.isclose(decades, round(decades), abs_tol=1e-9):
        return {"time"}
    if word == "percent":
        return {"hundred"}
    if round(decades) % 3:
        return {"hundred", "thousand"}
    return {"thousand"} if round(decades) else set()


def is_surely_factor(node: Node, value: float) -> bool:
    """Whether it hardly is anything but a conversion. 100 and 0.001 often are something else."""
    kind = usual_factor(value)
    is_written_fraction = node.kind != "name" and kind != "thousand"
    return kind not in (None, "hundred") and (value > 1 or is_written_fraction)


def may_convert(node: Node, value: float, words: Iterable[str], spellings: Spellings) -> bool:
    """Whether a factor among quantities in these units looks like a conversion.

    60, 1000 or 2.22 hardly is anything else. A symbol that may be an efficiency, a rounded number
    and 100 must suit one of the units.
    """
    is_written = node.kind != "name"
    kind = usual_factor(value)
    if kind and kind != "hundred" and (is_written or value > 1):
        return True
    kind = kind or usual_factor(value, is_rounded=is_written)
    return kind is not None and any(kind in _converted_by(word, spellings) for word in words)
