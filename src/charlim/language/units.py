"""Unit spellings of this field, resolved by pint in a small registry of our own."""

import math
import re
from functools import cache, lru_cache
from typing import Any, NamedTuple

from charlim.errors import CharlimError
from charlim.language.parser import parse_formula
from charlim.language.syntax import Node

Dimensions = tuple[tuple[str, float], ...]
Spellings = tuple[tuple[str, str], ...]

# Bq is not 1/s, so that an efficiency has a unit; degC is not K, so that nothing is ever shifted.
_DEFINITIONS = """
f- = 1e-15; p- = 1e-12; n- = 1e-9; u- = 1e-6; m- = 1e-3; c- = 1e-2; d- = 1e-1
h- = 1e2; k- = 1e3; M- = 1e6; G- = 1e9; T- = 1e12
s = [s]; m = [m]; kg = [kg]; Bq = [Bq]; Sv = [Sv]; Gy = [Gy]; mol = [mol]; keV = [keV]
K = [K]; degC = [degC]; degF = [degF]; A = [A]; V = [V]; counts = []
min = 60 * s; h = 3600 * s; d = 86400 * s; week = 7 * d; a = 365.25 * d
g = 1e-3 * kg; t = 1e3 * kg; L = 1e-3 * m ** 3; eV = 1e-3 * keV
cps = 1 / s; cpm = 1 / min; cph = 1 / h; Hz = 1 / s
dps = Bq; dpm = Bq / 60; Ci = 3.7e10 * Bq
rem = 0.01 * Sv; rad = 0.01 * Gy; R = 2.58e-4 * A * s / kg
Ohm = V / A; Pa = kg / m / s ** 2; bar = 1e5 * Pa
percent = 0.01; permille = 1e-3; ppm = 1e-6; deg = 0.017453292519943295
"""
_TAKE_PREFIXES = "s m g L Bq Sv Gy mol eV K A V Hz Ci rem rad R Ohm Pa bar cps cpm"
_SYNONYMS = {
    "s": "s sec secs second seconds sek",
    "min": "min mins minute minutes",
    "h": "hr hrs hour hours std",
    "d": "day days tage",
    "a": "y yr year years",
    "counts": "counts count cts cnt cnts imp impulse channel channels ch",
    "L": "l liter litre liters litres",
    "mL": "ml",
    "Ohm": "ohm ω",
} | {name: name.lower() for name in ("Bq", "kBq", "kg", "cps", "cpm", "cph", "dpm", "keV", "degC")}
_CANONICAL = {word: name for name, words in _SYNONYMS.items() for word in words.split()}
_RESPELLINGS = (
    ("[µμ]", "u"),
    ("° ?([CF])", r"deg\1"),
    ("°", "deg"),
    ("%", "percent"),
    ("‰", "permille"),
    (r"\bper\b", "/"),
    (r"(?<=[^\W\d])\.(?=[^\W\d])|[·⋅×]", "*"),
    (r"(?<=[^\W\d])\.", ""),
    (r"(?<=[^\W\d])(-?\d+)", r"^\1"),
    (r"(?<=[\w)])\s+(?=[\w(])", "*"),
)
_PLAIN_DIGITS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−", "0123456789--")


class Unit(NamedTuple):
    """`factor` base units. An unknown word is a dimension of its own, and clears `known`."""

    factor: float = 1.0
    dimensions: Dimensions = ()
    known: bool = True

    def times(self, other: "Unit", power: float = 1.0) -> "Unit":
        exponents = dict(self.dimensions)
        for name, exponent in other.dimensions:
            exponents[name] = round(exponents.get(name, 0.0) + exponent * power, 9)
        dimensions = tuple(sorted(item for item in exponents.items() if item[1]))
        factor = self.factor * safe_power(other.factor, power)
        return Unit(factor, dimensions, self.known and other.known)


NUMBER = Unit()


def safe_power(base: float, exponent: float) -> float:
    """A positive base's power; 1 where it would leave the range of sensible scale factors."""
    return float(base**exponent) if base > 0 and abs(exponent * math.log10(base)) < 60 else 1.0


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry(re.split(r"\n|; ", _DEFINITIONS.strip()))


@lru_cache(maxsize=1024)
def _word(word: str) -> Unit:
    registry = _registry()
    for spelling in (word, _CANONICAL.get(word.lower(), word)):
        for prefix, name, plural in registry.parse_unit_name(spelling):
            # pint would read Bqs as a plural of Bq, and ch as a hundredth of an hour.
            allowed = not prefix or name in _TAKE_PREFIXES.split()
            if allowed and not plural and prefix + name == spelling:
                factor, root = registry.get_root_units(spelling)
                powers = root.dimensionality.items()
                dimensions = sorted((base.strip("[]"), float(n)) for base, n in powers)
                return Unit(float(f"{factor:.15g}"), tuple(dimensions))
    return Unit(1.0, ((word, 1.0),), False)


def _unit_of(node: Node, spellings: Spellings) -> Unit:
    if node.kind == "name":
        own = dict(spellings).get(node.text)
        return (own and parse_unit(own)) or _word(node.text)
    if node.kind == "number" and node.value > 0:
        return Unit(node.value)
    if node.kind == "power":
        base, exponent = node.operands
        sign = -1 if exponent.kind == "negation" else 1
        digits = exponent.operands[0] if sign < 0 else exponent
        if digits.kind == "number":
            return NUMBER.times(_unit_of(base, spellings), sign * digits.value)
    if node.kind == "product":
        unit = NUMBER
        for operator, part in zip(node.text, node.operands, strict=True):
            unit = unit.times(_unit_of(part, spellings), 1 if operator == "*" else -1)
        return unit
    raise CharlimError("not a unit")


@lru_cache(maxsize=1024)
def parse_unit(text: str, spellings: Spellings = ()) -> Unit | None:
    """None for an empty text. Words after a known unit, as in `Bq/kg dry`, are a remark."""
    words = dict(spellings).get(text.strip(), text).split()
    if not words:
        return None
    if words == ["-"]:
        return NUMBER
    for count in range(min(len(words), 12), 0, -1):
        spelled = " ".join(words[:count]).translate(_PLAIN_DIGITS)
        for pattern, replacement in _RESPELLINGS:
            spelled = re.sub(pattern, replacement, spelled)
        try:
            unit = _unit_of(parse_formula("1" * spelled.startswith("/") + spelled), spellings)
        except CharlimError:
            continue
        if unit.known:
            return unit
    return Unit(1.0, ((text.strip(), 1.0),), False)


def unit_text(unit: Unit) -> str:
    """In base units, such as `1000 Bq/m^3`."""

    def power(name: str, exponent: float) -> str:
        return name if exponent == 1 else f"{name}^{exponent:g}"

    above = "*".join(power(name, n) for name, n in unit.dimensions if n > 0)
    below = "".join(f"/{power(name, -n)}" for name, n in unit.dimensions if n < 0)
    if math.isclose(unit.factor, 1.0):
        return (above or "1") + below
    return f"{unit.factor:.6g} {above}".strip() + below
