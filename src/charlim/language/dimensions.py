"""Derives the unit of an expression, and finds the places where units disagree.

Projects leave units out and write scale factors into their equations, so a derived unit
carries how sure it is, and the other scales that those factors may have given it.
"""

import math
from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple

from charlim.language.functions import JOINING
from charlim.language.nuclear_calls import NUCLEAR_FUNCTIONS
from charlim.language.syntax import Node, is_nuclear_call, to_text
from charlim.language.units import NUMBER, Unit, parse_unit, safe_power, unit_text

_TIME_STEPS = (1, 60, 3600, 86400, 24, 1440, 7, 365, 365.25, 8766, 31557600, 31536000, 37, 2.22)
_MOST_SCALES = 64
_ANGLE_OR_EXPONENT = ("exp", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")


class Certainty(IntEnum):
    GUESSED = 0  # a unit is missing or unknown
    UP_TO_EFFICIENCY = 1  # a pure number takes part, which may turn 1/s into Bq
    SURE = 2


class Derived(NamedTuple):
    unit: Unit = NUMBER
    certainty: Certainty = Certainty.SURE
    written: frozenset[float] = frozenset((1.0,))  # what written numbers may do to the scale
    has_units: bool = False  # some symbol with a unit takes part
    constant: float | None = None

    def times(self, other: "Derived", power: float = 1.0) -> "Derived":
        scales = {a * safe_power(b, power) for a in self.written for b in other.written}
        known = self.constant is not None and other.constant is not None and other.constant > 0
        return Derived(
            self.unit.times(other.unit, power),
            min(self.certainty, other.certainty),
            frozenset(sorted(scales, key=lambda scale: abs(math.log(scale or 1)))[:_MOST_SCALES]),
            self.has_units or other.has_units,
            (self.constant or 0) * safe_power(other.constant or 1, power) if known else None,
        )


PURE = Derived()
MISSING = Derived(certainty=Certainty.GUESSED)
UNKNOWN = Derived(Unit(1.0, (("?", 1.0),), False), Certainty.GUESSED, has_units=True)


def stated(unit: Unit | None) -> Derived:
    if unit is None:
        return MISSING
    pure = Certainty.SURE if unit.dimensions else Certainty.UP_TO_EFFICIENCY
    return Derived(unit, pure if unit.known else Certainty.GUESSED, has_units=unit != NUMBER)


def literal(value: float) -> Derived:
    """A number, which may be a conversion factor such as 1000, 60 or 1/3600."""
    scales = {1.0}
    if 1e-30 < value < 1e30:
        for step in _TIME_STEPS:
            decades = (math.log10(value * step), math.log10(value / step))
            if any(abs(decade - round(decade)) < 4e-4 for decade in decades):
                scales.add(1 / value)
    return Derived(written=frozenset(scales), constant=value)


def same_dimensions(a: Unit, b: Unit) -> bool:
    """With Bq counted as 1/s."""
    ratio = a.times(b, -1)
    becquerels = dict(ratio.dimensions).get("Bq", 0.0)
    return not ratio.times(Unit(1.0, (("Bq", 1.0), ("s", 1.0))), -becquerels).dimensions


class Deriver:
    """`converting`: charlim applies the scale factors itself, so written ones would double them."""

    def __init__(
        self,
        lookup: Callable[[str], Derived],
        complain: Callable[[Node, str], None],
        converting: bool,
        other_call: Callable[["Deriver", Node], Derived] = lambda deriver, call: UNKNOWN,
    ) -> None:
        self.other_call = other_call
        self.lookup = lookup
        self.complain = complain
        self.converting = converting

    def agree(self, spot: Node, a: Derived, b: Derived, words: str) -> bool:
        """Complains unless the units agree, or too little is known to say."""
        certainty = min(a.certainty, b.certainty)
        alike = same_dimensions(a.unit, b.unit)
        if not alike or (a.unit.dimensions != b.unit.dimensions and certainty == Certainty.SURE):
            if certainty > Certainty.GUESSED:
                self.complain(spot, words + _cure(a.unit, b.unit, alike))
            return False
        ratio = a.unit.factor / b.unit.factor if a.unit.factor and b.unit.factor else 1.0
        if math.isclose(ratio, 1.0, rel_tol=1e-3):
            return True
        factor = f"{max(ratio, 1 / ratio):.6g}"
        written = any(
            math.isclose(ratio * mine, theirs, rel_tol=1e-3)
            for mine in a.written
            for theirs in b.written
        )
        if written and self.converting:
            self.complain(spot, f"the equations hold a factor of {factor} that convert_units"
                          " applies a second time; remove it")  # fmt: skip
        elif not written and not self.converting:
            cure = "the setting convert_units applies it"
            self.complain(spot, f"{words}: a factor of {factor}; {cure}")
        return written or self.converting

    def derive(self, node: Node) -> Derived:
        if node.kind == "number":
            return literal(node.value)
        if node.kind == "name":
            return self.lookup(node.key)
        if is_nuclear_call(node):
            return stated(parse_unit(NUCLEAR_FUNCTIONS[node.key].unit))
        parts = [self.derive(part) for part in node.operands]
        if node.kind == "negation":
            constant = parts[0].constant
            return parts[0]._replace(constant=constant and -constant)
        if node.kind == "product":
            result = Derived(constant=1.0)
            for operator, part in zip(node.text, parts, strict=True):
                result = result.times(part, 1 if operator == "*" else -1)
            return result
        if node.kind == "power":
            return self._power(node, *parts)
        if node.kind == "sum" or node.key in JOINING:
            return self._sum(node, parts)
        return self._call(node, parts)

    def _pure(self, spot: Node, part: Derived, what: str) -> None:
        self.agree(spot, part, PURE, f"{what} must be a pure number, not {unit_text(part.unit)}")

    def _power(self, node: Node, base: Derived, exponent: Derived) -> Derived:
        if exponent.constant is not None:
            return Derived(constant=1.0).times(base, exponent.constant)
        self._pure(node, exponent, "the exponent")
        return UNKNOWN if base.unit.dimensions else Derived(has_units=base.has_units)

    def _sum(self, node: Node, parts: list[Derived]) -> Derived:
        terms = [
            pair for pair in zip(node.operands, parts, strict=True) if pair[1].constant is None
        ]
        if not terms:
            return PURE
        first, result = max(terms, key=lambda term: (term[1].has_units, term[1].certainty))
        for term, part in terms:
            if term is not first and part.has_units:
                words = f"{_shown(first, result)} and {_shown(term, part)} are added or subtracted"
                if not self.agree(term, result, part, words):
                    result = result._replace(certainty=Certainty.GUESSED)
        if len(terms) < len(parts):
            if ("degC", 1.0) in result.unit.dimensions:
                return UNKNOWN  # the analyst shifts it, perhaps to kelvin
            if not result.unit.dimensions and any(part.constant == 1 for part in parts):
                self._pure(first, result, f"next to 1, {_short(first)}")
                return Derived(certainty=result.certainty, has_units=result.has_units)
        return result

    def _call(self, node: Node, parts: list[Derived]) -> Derived:
        if node.key == "sqrt":
            return PURE.times(parts[0], 0.5)
        if node.key in ("abs", "uval"):
            return parts[0]
        if node.key == "fd" and len(parts) == 3:
            for time, part in zip(node.operands, parts[:2], strict=False):
                if part.constant is None:
                    what = f"in fd, {_short(time)} times {_short(node.operands[2])}"
                    self._pure(node, part.times(parts[2]), what)
        elif node.key in _ANGLE_OR_EXPONENT:
            self._pure(node, parts[0], f"the argument of {node.text}")
        elif node.key not in ("ln", "log", "log10"):
            return self.other_call(self, node)
        elif not parts[0].unit.dimensions:  # empirical curves take logarithms of energies
            self._pure(node, parts[0], f"the argument of {node.text}")
        return PURE


def _short(node: Node) -> str:
    text = to_text(node)
    return text if len(text) <= 30 else text[:27] + "..."


def _shown(node: Node, derived: Derived) -> str:
    return f"{_short(node)} (in {unit_text(derived.unit)})"


def _cure(a: Unit, b: Unit, alike: bool) -> str:
    if alike:
        return "; counts become decays through an efficiency in 1/Bq/s"
    offset = any(name in ("degC", "degF") for name, _ in a.times(b, -1).dimensions)
    return "; temperatures are never shifted, so write the offset yourself" if offset else ""
