"""A unit that follows from an expression: how sure it is, and the scales that it may have."""

import math
from collections.abc import Iterable
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from charlim.language.bare_numbers import (
    Bare,
    Likelihood,
    is_surely_factor,
    usual_factor,
)
from charlim.language.conversion_factors import Factors, unrounded
from charlim.language.syntax import Node
from charlim.language.units import (
    NUMBER,
    Spellings,
    Unit,
    Words,
    parse_unit,
    safe_power,
    unit_text,
    unit_words,
    words_text,
    words_times,
)

_TIME_STEPS = (1, 60, 3600, 86400, 24, 1440, 7, 365, 365.25, 8766, 31557600, 31536000, 37, 2.22)
_MOST_SCALES = 64
MOST_FACTORS = 16
_TEMPERATURES = ("K", "degC", "degF")


class Certainty(IntEnum):
    GUESSED = 0  # a unit is missing or unknown
    UP_TO_EFFICIENCY = 1  # a pure number takes part, which may turn 1/s into Bq
    SURE = 2


class Literals(IntEnum):
    """Without conversion, a number in a product carries whatever unit makes it right."""

    NONE = 0  # or only 1 and ln 2
    PLAIN = 1  # such as 2 or 60, which seldom have a unit
    FRACTION = 2  # such as 0.25, which may be an efficiency or a volume, but hardly a time
    MEASURED = 3  # such as 8.02


class Scale(NamedTuple):
    """What written numbers may do to a unit, and the conversion factors that are then left over."""

    factor: float = 1.0
    surplus: tuple[Node, ...] = ()


def _nearest(scales: Iterable[Scale]) -> tuple[Scale, ...]:
    """Each factor once, with the least that it leaves over."""
    by_surplus = sorted(scales, key=lambda scale: -len(scale.surplus))
    distinct = {scale.factor: scale for scale in by_surplus}.values()
    return tuple(sorted(distinct, key=lambda own: abs(math.log(own.factor or 1)))[:_MOST_SCALES])


class Parts(NamedTuple):
    """What an expression's unit is made of. Without conversion, only its words are kept."""

    words: Words = ()  # its unit in the words of its symbols
    fraction: Words = ()  # those of pure numbers with a scale, such as % or mg/kg
    seen: frozenset[str] = frozenset()  # all words below it, even if they have cancelled
    bare: tuple[Bare, ...] = ()
    factors: tuple[tuple[Node, float], ...] = ()  # the exact numbers that may be conversions
    half_life_word: str = ""  # the unit of time that suits a nuclide in it

    def times(self, other: "Parts", power: float) -> "Parts":
        if other is NO_PARTS or not power:
            return self
        return Parts(
            words_times(self.words, other.words, power),
            words_times(self.fraction, other.fraction, power),
            self.seen | other.seen,
            (*self.bare, *(bare.raised(power) for bare in other.bare))[-MOST_FACTORS:],
            (*self.factors, *other.factors)[-MOST_FACTORS:],
            self.half_life_word or other.half_life_word,
        )

    @property
    def likelihood(self) -> Likelihood:
        return max((bare.likelihood for bare in self.bare), default=Likelihood.PURE)


NO_PARTS = Parts()


class Derived(NamedTuple):
    unit: Unit = NUMBER
    certainty: Certainty = Certainty.SURE
    written: tuple[Scale, ...] = (Scale(),)
    has_units: bool = False  # some symbol with a unit takes part
    constant: float | None = None
    parts: Parts = NO_PARTS
    literals: Literals = Literals.NONE

    @property
    def text(self) -> str:
        """Its unit in the words of its symbols, as far as they are known."""
        return words_text(self.parts.words) if self.parts.words else unit_text(self.unit)

    def times(self, other: "Derived", power: float = 1.0) -> "Derived":
        scales = [
            Scale(mine.factor * safe_power(theirs.factor, power), mine.surplus + theirs.surplus)
            for mine in self.written
            for theirs in other.written
        ]
        known = self.constant is not None and other.constant is not None and other.constant > 0
        return Derived(
            self.unit.times(other.unit, power),
            min(self.certainty, other.certainty),
            _nearest(scales) if len(scales) > 1 else tuple(scales),
            self.has_units or other.has_units,
            (self.constant or 0) * safe_power(other.constant or 1, power) if known else None,
            self.parts.times(other.parts, power),
            max(self.literals, other.literals),
        )


MISSING = Derived(certainty=Certainty.GUESSED)


def stated(unit: Unit | None) -> Derived:
    if unit is None:
        return MISSING
    pure = Certainty.SURE if unit.dimensions else Certainty.UP_TO_EFFICIENCY
    return Derived(unit, pure if unit.known else Certainty.GUESSED, has_units=unit != NUMBER)


def spelled(text: str, spellings: Spellings = ()) -> Derived:
    """A stated unit, with its words."""
    unit, words = parse_unit(text, spellings), unit_words(text, spellings)
    if not unit or not words:
        return stated(unit)
    fraction = words if not unit.dimensions and unit.factor != 1 else ()
    return stated(unit)._replace(parts=Parts(words, fraction, frozenset(dict(words))))


@lru_cache(maxsize=1024)
def literal(value: float) -> Derived:
    """A number, which may be a conversion factor such as 1000, 60 or 1/3600."""
    scales = {1.0}
    if 1e-30 < value < 1e30:
        for step in _TIME_STEPS:
            decades = (math.log10(value * step), math.log10(value / step))
            if any(abs(decade - round(decade)) < 4e-4 for decade in decades):
                scales.add(1 / value)
    return Derived(written=tuple(map(Scale, sorted(scales))), constant=value)


def is_factor(value: float, factors: Factors) -> bool:
    """Whether a number may be a conversion factor."""
    is_usual = len(literal(value).written) > 1 or usual_factor(value, is_rounded=True) is not None
    return is_usual or bool(unrounded(value, factors))


def exact_factors(node: Node, value: float, factors: Factors) -> tuple[float, ...]:
    """A symbol such as 0.45 is more likely an efficiency than a rounded factor."""
    is_efficiency = node.kind == "name" and value < 1 and round(value, 2) == value
    return () if is_efficiency else unrounded(value, factors)


def scales_of(node: Node, value: float, factors: Factors) -> tuple[Scale, ...]:
    """Of a number or an exact symbol without a unit, which either converts or does not."""
    exact = exact_factors(node, value, factors)
    is_sure = is_surely_factor(node, value) or (bool(exact) and value > 1)
    converting = [scale for scale in literal(value).written if scale.factor != 1]
    converting += [Scale(1 / number) for number in exact]
    if is_sure and not converting:
        converting = [Scale(1 / value)]
    return (Scale(1.0, (node,) if is_sure else ()), *converting)


def same_dimensions(a: Unit, b: Unit) -> bool:
    """With Bq counted as 1/s."""
    ratio = a.times(b, -1)
    becquerels = dict(ratio.dimensions).get("Bq", 0.0)
    return not ratio.times(Unit(1.0, (("Bq", 1.0), ("s", 1.0))), -becquerels).dimensions


def without_temperatures(unit: Unit) -> Unit:
    """They are never scaled, and a bare 293.15 is an ordinary way to write one."""
    dimensions = tuple(part for part in unit.dimensions if part[0] not in _TEMPERATURES)
    return unit._replace(dimensions=dimensions)


def same_but_for_temperatures(a: Unit, b: Unit) -> bool:
    return same_dimensions(without_temperatures(a), without_temperatures(b))
