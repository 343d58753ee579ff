"""The units of this field and their spellings.

A general library reads cts as carats, equates cps with Bq, and knows neither cpm nor dpm.
"""

import math
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from charlim.errors import CharlimError
from charlim.language.parser import parse_formula
from charlim.language.syntax import Node

Dimensions = tuple[tuple[str, float], ...]
Spellings = tuple[tuple[str, str], ...]
# A unit as it was written: each word with its power, as in (("Bq", 1), ("L", -1)).
Words = tuple[tuple[str, float], ...]

# Bq is not 1/s, so that an efficiency has a unit; degC is not K, so that nothing is ever shifted.
_BASE_UNITS = ("s", "m", "kg", "Bq", "Sv", "Gy", "mol", "keV", "K", "degC", "degF", "A", "V")
_YEAR = 365.25 * 86400
# Each unit's factor, and its powers of the base units.
_UNITS: dict[str, tuple[float, dict[str, int]]] = {
    **{name: (1, {name: 1}) for name in _BASE_UNITS},
    **{n: (f, {"s": 1}) for n, f in {"min": 60, "h": 3600, "d": 86400, "a": _YEAR}.items()},
    **{n: (f, {"s": -1}) for n, f in {"cps": 1, "cpm": 1 / 60, "cph": 1 / 3600, "Hz": 1}.items()},
    **{n: (f, {"Bq": 1}) for n, f in {"dps": 1, "dpm": 1 / 60, "Ci": 3.7e10}.items()},
    **{
        n: (f, {}) for n, f in {"counts": 1, "percent": 0.01, "permille": 1e-3, "ppm": 1e-6}.items()
    },
    "ppb": (1e-9, {}),
    "piece": (1, {}),
    "TU": (119, {"Bq": 1, "m": -3}),
    "gal": (3.785411784e-3, {"m": 3}),
    "cfm": (0.3048**3 / 60, {"m": 3, "s": -1}),
    "C": (1, {"A": 1, "s": 1}),
    "ft": (0.3048, {"m": 1}),
    "inch": (0.0254, {"m": 1}),
    "lb": (0.45359237, {"kg": 1}),
    "Torr": (101325 / 760, {"kg": 1, "m": -1, "s": -2}),
    "atm": (101325, {"kg": 1, "m": -1, "s": -2}),
    "deg": (math.pi / 180, {}),
    "week": (7 * 86400, {"s": 1}),
    "g": (1e-3, {"kg": 1}),
    "t": (1e3, {"kg": 1}),
    "L": (1e-3, {"m": 3}),
    "eV": (1e-3, {"keV": 1}),
    "rem": (0.01, {"Sv": 1}),
    "rad": (0.01, {"Gy": 1}),
    "R": (2.58e-4, {"A": 1, "s": 1, "kg": -1}),
    "Ohm": (1, {"V": 1, "A": -1}),
    "Pa": (1, {"kg": 1, "m": -1, "s": -2}),
    "bar": (1e5, {"kg": 1, "m": -1, "s": -2}),
}
_PREFIXES = dict(zip("fpnumcdhkMGT", (-15, -12, -9, -6, -3, -2, -1, 2, 3, 6, 9, 12), strict=True))
_TAKE_PREFIXES = re.findall(
    r"\w+", "s m g L Bq Sv Gy mol eV K A C V Hz Ci rem rad R Ohm Pa bar cps cpm"
)
_SYNONYMS = {
    "s": "s sec secs second seconds sek sekunde sekunden",
    "min": "min mins minute minutes minuten",
    "h": "hr hrs hour hours std stunde stunden",
    "d": "day days tag tage",
    "a": "y yr year years jahre",
    "counts": "counts count cts cnt cnts imp impulse channel channels ch",
    "L": "l liter litre liters litres",
    "mL": "ml milliliter millilitre milliliters millilitres",
    "g": "gram grams gramm",
    "uL": "ul",
    "ML": "megaliter megalitre megaliters megalitres",
    "gal": "gal gallon gallons",
    "ft": "ft foot feet",
    "cfm": "cfm",
    "Torr": "torr mmhg",
    "piece": "piece pieces filter filters wipe wipes swipe smear swab sample samples probe vial",
    "week": "weeks wk",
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
    ("^/", "1/"),
    (r"(?<=[^\W\d])\.(?=[^\W\d])|[·⋅×]", "·"),
    (r"(?<=[^\W\d])\.", ""),
    (r"(?<=[^\W\d])(-?\d+)", r"^\1"),
    (r"(?<=[\w)])\s+(?=[\w(])|(?<=[0-9])(?![eE][-+]?[0-9])(?=[^\W\d])", "·"),
    (r"\*\*", "^"),
)
# After a mass, these are dry matter, fresh matter and potassium, not lengths and kelvin.
_MATTER = re.compile(r"(\b(?:[kmunµμ]?g|t)) +(?:[df]\.? ?m\b\.?|K\b)(?![\w^²³⁻]|-[1-3]\b)")
# After a unit and a blank, C is carbon, as in Bq/g C, and not the coulomb.
_CARBON = re.compile(r"(?<=[\w%]) +(?<!per )\(?(?:14-?C|C(?:-?1[1-4])?)\b\)?(?![\^⁻]|-[1-3])")
# Words between a unit and the next slash, as in mg Sr/mL.
_BEFORE_SLASH = re.compile(r"(?<=[\w%]) +([^\W\d][\w-]*|\([^()/]*\)) *(?=/)")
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


def _unit(name: str, prefix: int = 0) -> Unit:
    factor, powers = _UNITS[name]
    dimensions = tuple(sorted((base, float(power)) for base, power in powers.items()))
    return Unit(factor * 10.0**prefix, dimensions)


def _word(word: str) -> Unit:
    spelling = word if word in _UNITS else _CANONICAL.get(word.lower(), word)
    if word[1:] in ("l", "L") and word[0] in _PREFIXES:  # the case of a prefix counts
        spelling = f"{word[0]}L"
    if spelling in _UNITS:
        return _unit(spelling)
    if spelling[:1] in _PREFIXES and spelling[1:] in _TAKE_PREFIXES:
        unit = _unit(spelling[1:], _PREFIXES[spelling[0]])
        return unit._replace(factor=float(f"{unit.factor:.15g}"))
    return Unit(1.0, ((word, 1.0),), False)


def _with_whole_denominators(spelled: str) -> str:
    """In dpm/100 cm2 and Bq/m²·d, all that follows the slash divides.

    Who writes several slashes and a star, as in 1/Bq/s*kg, reads from the left as a program does.
    """
    if "(" in spelled:
        return spelled.replace("·", "*")
    first, *denominators = spelled.split("/")
    if len(denominators) == 1:
        denominators = [denominators[0].replace("*", "·")]
    return "/".join([first.replace("·", "*"), *(part.replace("·", "/") for part in denominators)])


def _words_of(node: Node, power: float = 1.0) -> Iterator[tuple[str, float]]:
    if node.kind == "name" or (node.kind == "number" and node.value > 0):
        yield node.text, power
    elif node.kind == "product":
        for operator, part in zip(node.text, node.operands, strict=True):
            yield from _words_of(part, power if operator == "*" else -power)
    elif node.kind == "power":
        base, exponent = node.operands
        sign = -1 if exponent.kind == "negation" else 1
        digits = exponent.operands[0] if sign < 0 else exponent
        if digits.kind != "number":
            raise CharlimError("not a unit")
        yield from _words_of(base, power * sign * digits.value)
    else:
        raise CharlimError("not a unit")


def unit_of_words(words: Words, spellings: Spellings = ()) -> Unit:
    unit = NUMBER
    for word, power in words:
        if word[0] in "0123456789.":
            unit = unit.times(Unit(Node("number", word).value), power)
        else:
            own = dict(spellings).get(word)
            unit = unit.times((own and parse_unit(own)) or _word(word), power)
    return unit


def _known_words(text: str, spellings: Spellings) -> Words | None:
    spelled = text.translate(_PLAIN_DIGITS)
    for pattern, replacement in _RESPELLINGS:
        spelled = re.sub(pattern, replacement, spelled)
    try:
        words = tuple(_words_of(parse_formula(_with_whole_denominators(spelled))))
    except CharlimError:
        return None
    return words if unit_of_words(words, spellings).known else None


def _readings(text: str, spellings: Spellings) -> Iterator[str]:
    """The text, and then what is left of it without more and more of what may be a remark."""

    def unless_remark(found: re.Match[str]) -> str:
        # In Bq/L Sr/Y the second slash belongs to the remark.
        is_inside_remark = "/" in text[: found.start()] and text[found.end() + 1 :][:1].isupper()
        return found[0] if is_inside_remark or _known_words(found[1], spellings) else ""

    yield text
    text = re.sub(r" per ", "/", text)
    for spelled in dict.fromkeys((_BEFORE_SLASH.sub(unless_remark, text), text)):
        words = spelled.split()
        for count in range(min(len(words), 12), 0, -1):
            kept, remark = " ".join(words[:count]), " ".join(words[count:])
            if "/" in kept or "/" not in re.sub(
                r"\(.*\)", "", remark
            ):  # a denominator is no remark
                yield kept


@lru_cache(maxsize=1024)
def unit_words(text: str, spellings: Spellings = (), allows_remark: bool = True) -> Words | None:
    """None unless the unit is known. Words after a unit, as in `Bq/kg dry`, are a remark."""
    text = _MATTER.sub(r"\1", " ".join(dict(spellings).get(text.strip(), text).split()))
    text = _CARBON.sub("", text)
    if text == "-":
        return ()
    if text.isupper() and re.search("BQ|CI|DPM|CPM|[MU]G", text):  # capitals say nothing of mega
        text = re.sub(r"\bML\b", "mL", text)
    for reading in _readings(text, spellings) if allows_remark else [text]:
        if (words := _known_words(reading, spellings)) is not None:
            return words
    return None


@lru_cache(maxsize=1024)
def parse_unit(text: str, spellings: Spellings = (), allows_remark: bool = True) -> Unit | None:
    """None for an empty text."""
    if not dict(spellings).get(text.strip(), text).strip():
        return None
    words = unit_words(text, spellings, allows_remark)
    if words is None:
        return Unit(1.0, ((text.strip(), 1.0),), False)
    return unit_of_words(words, spellings)


def words_times(words: Words, others: Words, power: float = 1.0) -> Words:
    if not others:
        return words
    powers: dict[str, float] = {}
    for word, exponent in (*words, *((word, own * power) for word, own in others)):
        powers[word] = round(powers.get(word, 0.0) + exponent, 9)
    return tuple(item for item in powers.items() if item[1] and item[0] != "1")


def words_text(words: Words) -> str:
    """As a user would type it, such as `cm^2/mg`."""

    def power(name: str, exponent: float) -> str:
        return name if exponent == 1 else f"{name}^{exponent:.9g}"

    above = "*".join(power(name, n) for name, n in words if n > 0)
    below = "".join(f"/{power(name, -n)}" for name, n in words if n < 0)
    return ((above or "1") + below).replace("percent", "%")


def is_piece(text: str) -> bool:
    return _CANONICAL.get(text.strip().lower()) == "piece"


def is_time(text: str) -> bool:
    unit = parse_unit(text)
    return unit is not None and unit.dimensions == (("s", 1.0),)


def is_counts(text: str) -> bool:
    return _CANONICAL.get(text.strip(" .").lower()) == "counts"


def unit_text(unit: Unit) -> str:
    """In base units, such as `1000 Bq/m^3`."""
    text = words_text(unit.dimensions)
    if math.isclose(unit.factor, 1.0):
        return text
    return f"{unit.factor:.6g}" + (text[1:] if text.startswith("1") else f" {text}")
