"""The one reader of a value, behind cells, `--set`, batch columns, pasted blocks and files.

A value is a number or arithmetic, perhaps with a unit; a duration such as 0:16:40 or 1 h 30 min;
or, for an uncertainty, any of these with a certificate's coverage factor.
"""

import math
import re
from typing import NamedTuple

import numpy as np

from charlim.errors import CharlimError, quoted
from charlim.language import syntax
from charlim.language.coverage_factors import split_coverage_factor, with_coverage_factor
from charlim.language.dates import is_date
from charlim.language.derived_units import same_dimensions
from charlim.language.expression import Expression
from charlim.language.nuclear_calls import nuclide_spans
from charlim.language.numbers import (
    LOOK_ALIKES,
    TYPED,
    Convention,
    is_number,
    number_text,
    parse_number,
)
from charlim.language.parser import parse_formula
from charlim.language.units import NUMBER, Spellings, Unit, is_piece, is_time, parse_unit

# What the table reader puts in place of a formula that has no saved result.
NOT_CALCULATED = "#NOT CALCULATED"
PERCENT = "%"

_CLOCK = re.compile(r"([-+]?)([0-9]+):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))?")
_TIME_TERM = re.compile(r"([0-9]+(?:[.,][0-9]+)?) ?([^\W\d_]+)\.? ?")
# Where a unit may start: after a digit, a bracket or a blank.
_UNIT_START = re.compile(r"(?<=[0-9).,])(?=[^\W\d_]|[%‰°/])|(?<=[0-9).,] )(?=[^\W\d_]|[%‰°/]|1/)")
_NUMBER_IN_ARITHMETIC = re.compile(r"(?<![\w.,])[0-9][0-9.,]*(?![0-9eE])")
# A bare x between digits is more likely a slip than a product.
_TIMES = re.compile(r"(?<=[0-9)])(?: ?[×·] ?| x |x(?=10\^))(?=[0-9(])")
_PERCENTAGE = re.compile(r"(?<![\w.,])([0-9.,]+(?:[eE][-+]?[0-9]+)?) ?%")
_CLOSING = re.compile(r"([^()]*)\)([^()]*)")
_LONGEST_UNIT = 60


class Amount(NamedTuple):
    number: float
    unit: str = ""  # as typed


class Target(NamedTuple):
    """The unit that a value is wanted in. `spellings` are the laboratory's own."""

    unit: str = ""
    spellings: Spellings = ()
    # What to do if there is none, and the value has one.
    cure: str = "give a plain number"
    # A formula may stand in the value's place, even one that looks like a range or a date.
    takes_formula: bool = False


NO_UNIT = Target()


def _may_be_range_or_date(text: str) -> bool:
    return bool(
        re.fullmatch(r"[0-9.,]+-[0-9.,]+", text)
        or re.search(r"(?<![\w.,])(?<![0-9.][eE][-+])0[0-9]", text)
    )


def lookalike_value(text: str) -> float | None:
    """The value of a formula that looks like a range or a date, as 1-0.97 and 3/2/100 do."""
    if not re.fullmatch(r"[-+*/^(). 0-9]+", text):
        return None
    if not (_may_be_range_or_date(text) or is_date(text)):
        return None
    try:
        with np.errstate(all="ignore"):
            return float(Expression(parse_formula(text)).evaluate({}))
    except CharlimError:
        return None


def _of_percentages(text: str, convention: Convention) -> float | None:
    """The percentage that arithmetic such as `4 % / 2` gives; None if the text is no such thing."""
    if _PERCENTAGE.fullmatch(text.lstrip("+-")) or not _PERCENTAGE.search(text):
        return None
    once, twice = (
        _arithmetic(_PERCENTAGE.sub(rf"(\1 * {scale})", text), convention) for scale in (1, 2)
    )
    if once is None or twice is None:
        return None
    if math.isclose(twice, 2 * once):
        return once
    if text.count(PERCENT) == 1 and text.endswith(PERCENT) and math.isclose(twice, once / 2):
        return once  # in 4/2 %, the sign belongs to the whole
    raise CharlimError(
        f"{quoted(text)} is ambiguous: it mixes percentages and plain numbers; give each term"
        " its %, or write a formula such as 0.5 + 0.02 * x"
    )


def _arithmetic(text: str, convention: Convention) -> float | None:
    """The value of an expression without symbols; None if the text is no such expression."""
    spelled = re.sub(_TIMES, " * ", text.removeprefix("="))
    if any(nuclide_spans(text)):
        return None
    if "fd(" not in spelled.lower():  # the only other function whose arguments a comma separates
        spelled = _NUMBER_IN_ARITHMETIC.sub(lambda one: _plain(one.group(), convention), spelled)
    try:
        tree = parse_formula(spelled)
        if syntax.names_in(tree) or "#" in text:
            return None
        expression = Expression(tree)
    except CharlimError:
        return None
    if _may_be_range_or_date(text):
        raise CharlimError(
            f"{quoted(text)} is ambiguous: it may be a range or a date; for arithmetic, write"
            " blanks around the minus and no leading zeros"
        )
    with np.errstate(all="ignore"):
        value = float(expression.evaluate({}))
    if not math.isfinite(value):
        raise CharlimError(f"{quoted(text)} does not give a number")
    return value


def _plain(number: str, convention: Convention) -> str:
    return number_text(parse_number(number, convention)) if is_number(number) else number


def _number(text: str, convention: Convention) -> float | None:
    return parse_number(text, convention) if is_number(text) else _arithmetic(text, convention)


def _duration(text: str, convention: Convention) -> Amount | None:
    if clock := _CLOCK.fullmatch(text):
        sign, hours, minutes, seconds = clock.groups()
        if seconds is None:
            raise CharlimError(
                f"{quoted(text)} is ambiguous: it may be hours or minutes; write {text}:00 or"
                f" {sign}0:{int(hours):02}:{minutes}, or a number with its unit"
            )
        total = 3600 * float(hours) + 60 * int(minutes) + float(seconds.replace(",", "."))
        return Amount(-total if sign == "-" else total, "s")
    terms = list(_TIME_TERM.finditer(text[:200]))
    is_whole_text = "".join(term.group() for term in terms) == text
    if len(terms) > 1 and is_whole_text and all(is_time(term[2]) for term in terms):
        amounts = (Amount(parse_number(term[1], convention), term[2]) for term in terms)
        return Amount(sum(in_unit(one, Target("s")) for one in amounts), "s")
    return None


def is_unit(text: str, target: Target = NO_UNIT) -> bool:
    """Whether all of the text is a unit that is known, or is the target's own."""
    unit = parse_unit(text, target.spellings, allows_remark=False)
    if unit is None or is_number(text):
        return False
    return text == target.unit or (unit.known and not is_piece(text))


def is_bare_unit(text: str, target: Target = NO_UNIT) -> bool:
    """In a cell, 250 mL is a value, although a unit may start with a number."""
    return is_unit(text, target) and re.match(r"[-+.,(=]*[0-9]", text.removeprefix("1/")) is None


def find_amount(
    text: str, convention: Convention = TYPED, target: Target = NO_UNIT
) -> Amount | None:
    """None if the text is not meant as a value: a formula with symbols, for one."""
    text = " ".join(text.translate(LOOK_ALIKES).split())
    if is_number(text):
        return Amount(parse_number(text, convention))
    if text == NOT_CALCULATED:
        raise CharlimError("its formula was never calculated; open and save it in the spreadsheet")
    if target.takes_formula and lookalike_value(text) is not None:
        return None
    if is_date(text):
        raise CharlimError(f"{quoted(text)} is a date, but a number is wanted")
    if re.match(r"[-+]?[0-9.,]+ ?(±|\+/?-)", text):
        raise CharlimError(f"{quoted(text)} holds an uncertainty too; that goes into u")
    if duration := _duration(text, convention):
        return duration
    if (number := _arithmetic(text, convention)) is not None:
        return Amount(number)
    if (number := _of_percentages(text, convention)) is not None:
        return Amount(number, PERCENT)
    for start in (
        one.start() for one in _UNIT_START.finditer(text, max(len(text) - _LONGEST_UNIT, 0))
    ):
        if is_unit(text[start:], target):
            number = _number(text[:start].strip(), convention)
            if number is not None:
                return Amount(number, text[start:])
    return None


def unit_of(text: str, convention: Convention = TYPED) -> str:
    """The unit that a cell states; none if it cannot be read."""
    try:
        amount = find_amount(text, convention)
    except CharlimError:
        return ""
    return amount.unit if amount else ""


def read_amount(text: str, convention: Convention = TYPED, target: Target = NO_UNIT) -> Amount:
    if amount := find_amount(text, convention, target):
        return amount
    if any(nuclide_spans(text)):
        raise CharlimError(f"{quoted(text.strip())} is not a number; write it in the equations")
    number, _, rest = text.strip().partition(" ")
    if rest[:1].isalpha() and is_number(number):
        raise CharlimError(f"{quoted(text.strip())}: {quoted(rest)} is not a known unit")
    raise CharlimError(
        f"{quoted(text.strip())} is not a number" if number else "a number is missing"
    )


def _is_convertible(given: Unit, wanted: Unit) -> bool:
    """A pure number may stand for an efficiency in 1/Bq/s; a count rate is no activity."""
    return given.dimensions == wanted.dimensions or (
        not given.dimensions and same_dimensions(given, wanted)
    )


def unit_factor(unit: str, target: Target) -> float:
    """What turns a number in this unit into one in the target's."""
    given = parse_unit(unit, target.spellings)
    if given is None or unit == target.unit:
        return 1.0
    wanted = parse_unit(target.unit, target.spellings)
    if unit == "ML" and wanted and wanted.factor < 1e-5:  # a table in capitals, for a vial's volume
        return unit_factor("mL", target)
    if not _is_convertible(given, wanted or NUMBER):
        if wanted is None:
            raise CharlimError(f"there is no unit to convert {unit} to; {target.cure}")
        raise CharlimError(f"{unit} cannot be converted to {target.unit}")
    return given.factor / (wanted or NUMBER).factor


def in_unit(amount: Amount, target: Target) -> float:
    factor = unit_factor(amount.unit, target)
    # 250 mL is 0.25 L, not 0.25000000000000006.
    return amount.number if factor == 1 else float(f"{amount.number * factor:.15g}")


def read_number(text: str, target: Target = NO_UNIT) -> float:
    return in_unit(read_amount(text, TYPED, target), target)


def split_uncertainty(text: str, target: Target = NO_UNIT) -> tuple[str, str]:
    """The two parts of `450 +- 1 g`, `450 g ± 1` or `(450 ± 1) g`. A lone unit belongs to both."""
    value, *rest = (part.strip() for part in re.split(r"±|\+/?-", text, maxsplit=1))
    if not rest:
        return value, ""
    spread, outer = rest[0], ""
    if value.count("(") > value.count(")") and (found := _CLOSING.fullmatch(spread)):
        value, spread, outer = value.removeprefix("("), found[1], found[2].strip()
    spread, factor = split_coverage_factor(spread)
    own = read_amount(value, TYPED, target).unit
    amount = find_amount(spread, TYPED, target) if spread else None
    shared = outer or own or (amount.unit if amount and amount.unit != PERCENT else "")
    if amount and not amount.unit:
        spread = f"{spread} {shared}".strip()
    spread = with_coverage_factor(spread, factor)
    return value if own else f"{value} {shared}".strip(), spread


class StatedSpread(NamedTuple):
    """An uncertainty that is no formula. A certificate states it as k times the standard one."""

    number: float
    is_percentage: bool = False
    coverage_factor: float | None = None

    @property
    def standard(self) -> float:
        return self.number / (self.coverage_factor or 1.0)

    @property
    def as_filed(self) -> float | str:
        if not (self.is_percentage or self.coverage_factor):
            return self.number
        text = f"{number_text(self.number)}{' %' if self.is_percentage else ''}"
        return with_coverage_factor(text, self.coverage_factor)


def filed_spread(stated: float | str) -> StatedSpread | None:
    """Of a record's u or half-width; None for a formula."""
    if not isinstance(stated, str):
        return StatedSpread(stated)
    text, factor = split_coverage_factor(stated)
    number = text.strip().removesuffix(PERCENT)
    if not is_number(number):
        percentage = _of_percentages(text.strip(), TYPED)
        return None if percentage is None else StatedSpread(abs(percentage), True, factor)
    return StatedSpread(parse_number(number), number != text.strip(), factor)
