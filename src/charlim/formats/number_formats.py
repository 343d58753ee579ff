"""What a workbook's number format (ECMA-376, 18.8.31) makes of the number in a cell."""

import operator
import re
from datetime import datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from openpyxl.utils.datetime import from_excel

from charlim.language.numbers import number_text, unambiguous

_TOKEN = re.compile(
    r'"[^"]*"?|[\\_*].|\[[^\]]*\]|general|standard|am/pm|a/p|e[-+][0#]+|.',
    re.IGNORECASE | re.DOTALL,
)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) *(-?[0-9]+(?:\.[0-9]*)?)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_PLACES = ("0", "#", "?", "general", "standard", "@")
_ELAPSED = re.compile(r"\[(h+|m+|s+)\]")
_CURRENCY = re.compile(r"[$€£¥]")
# Before a number, these do not change what it means.
_ORNAMENT = re.compile(r"[-+±~≈(]?|\+/?-|ca\.?|[^\W\d]\w* ?[=:]")
_UNIT = re.compile(r"(?:[^\W\d_]|[%‰°(\[]|1?/ ?[^\W\d_]).*|")
_MULTIPLES = ("", "k", "K", "M", "Tsd.", "Mio.")
# A serial number above this is a day after 1927, not the length of a measurement.
_LONGEST_DURATION = 10_000


class Token(NamedTuple):
    text: str
    is_literal: bool


class Section(NamedTuple):
    """The part of a format, between semicolons, that applies to one range of numbers."""

    tokens: tuple[Token, ...]
    condition: tuple[str, float] | None
    codes: tuple[str, ...]
    places: tuple[int, ...]

    def literal(self, start: int = 0, stop: int | None = None) -> str:
        return "".join(token.text for token in self.tokens[start:stop] if token.is_literal)


class Spellings(NamedTuple):
    """A number for calculating with, and as a label. Neither is ever rounded."""

    value: str
    label: str
    hides_time: bool = False


def _token(text: str) -> Token:
    if text[0] == '"':
        return Token(text.strip('"'), True)
    if text[0] in "\\_*":  # the last two only make room
        return Token(text[1:] if text[0] == "\\" else "", True)
    if text.startswith("[$"):
        return Token(text[2:-1].partition("-")[0], True)
    is_code = len(text) > 1 or text.lower() in "0#?@.,%ymdhs"
    return Token(text.lower() if is_code else text, not is_code)


@lru_cache(maxsize=1000)
def _sections(code: str) -> tuple[Section, ...]:
    parts: list[list[Token]] = [[]]
    for text in _TOKEN.findall(code):
        if text == ";":
            parts.append([])
        else:
            parts[-1].append(_token(text))
    return tuple(map(_section, parts))


def _section(tokens: list[Token]) -> Section:
    codes = tuple(token.text for token in tokens if not token.is_literal)
    found = next(filter(None, map(_CONDITION.fullmatch, codes)), None)
    places = (i for i, token in enumerate(tokens) if not token.is_literal and token.text in _PLACES)
    condition = (found[1], float(found[2])) if found else None
    return Section(tuple(tokens), condition, codes, tuple(places))


def _section_for(number: float, code: str) -> Section:
    sections = _sections(code)[:3]
    if len(sections) > 1 and "@" in sections[-1].codes:
        sections = sections[:-1]
    by_sign = ((">" if len(sections) > 2 else ">=", 0.0), ("<", 0.0))
    for section, usual in zip(sections[:-1], by_sign, strict=False):
        comparison, bound = section.condition or usual
        if _COMPARISONS[comparison](number, bound):
            break
    else:
        section = sections[-1]
    # A dash for zero, say, stands for a number of the first section's kind.
    return section if section.places or _is_time(section) else sections[0]


def _is_time(section: Section) -> bool:
    return any(code in ("y", "m", "d", "h", "s") or _ELAPSED.match(code) for code in section.codes)


def _duration(days: float) -> str:
    seconds, milliseconds = divmod(round(abs(days) * 86_400_000), 1000)
    sign = "-" if days < 0 else ""
    clock = f"{sign}{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return f"{clock}.{milliseconds:03}" if milliseconds else clock


def _time(days: float, section: Section, epoch: datetime) -> Spellings:
    codes = set(section.codes)
    is_elapsed = any(map(_ELAPSED.match, codes))
    is_clock = "y" not in codes and bool(codes & {"h", "s"})
    if is_elapsed or days < 1 or (is_clock and days < _LONGEST_DURATION):
        period = timedelta(days=31) if "d" in codes else timedelta(hours=24 if "h" in codes else 1)
        text = _duration(days)
        return Spellings(text, text, not is_elapsed and days >= period / timedelta(days=1))
    moment = from_excel(days, epoch)
    assert isinstance(moment, datetime)
    text = moment.isoformat(" ", "auto" if moment.second or moment.microsecond else "minutes")
    return Spellings(text, text)


def _shifted(number: float, places: int) -> str:
    """Moves the decimal point without the rounding error of a multiplication."""
    if not places:
        return str(number) if isinstance(number, int) else number_text(number)
    return number_text(float(Decimal(repr(number)).scaleb(places)))


def _laid_out(digits: str, section: Section) -> str:
    """With the format's leading and trailing zeros, and its marks between the digits."""
    if "e" in digits:
        return digits
    whole, _, fraction = digits.partition(".")
    tokens = section.tokens[section.places[0] : section.places[-1] + 1]
    point = next((i for i, token in enumerate(tokens) if token == (".", False)), len(tokens))
    shown = ""
    for text, is_literal in reversed(tokens[:point]):
        if is_literal:
            shown = text + shown
        elif text in _PLACES:
            padding = "0" if text == "0" else ""
            shown, whole = (whole[-1:] or padding) + shown, whole[:-1]
    fraction = fraction.ljust(tokens[point:].count(Token("0", False)), "0")
    return (whole + shown).lstrip(" '") + (f".{fraction}" if fraction else "")


def _quantity(number: float, section: Section) -> Spellings:
    first, last = section.places[0], section.places[-1]
    before, between = section.literal(0, first), section.literal(first, last)
    after = section.literal(last)
    if number < 0:  # the sign is written below, however the format shows it
        before, after = before.replace("-", "", 1), after.removesuffix("-")
        if "(" in before:
            before, after = before.replace("(", "", 1), after.rstrip().removesuffix(")")
    if "%" in section.codes:
        text = f"{_shifted(number, 2)} %"
        return Spellings(f"{unambiguous(text[:-2])} % {after.strip()}".strip(), text)
    lead, unit = (_CURRENCY.sub("", text).strip() for text in (before, after))
    if lead == "%" and not unit:
        lead, unit = "", lead
    thousands = section.tokens[last:].count(Token(",", False))
    if thousands and unit in _MULTIPLES:
        thousands, unit, after = 0, "", ""
    digits = _shifted(number, -3 * thousands)
    is_fraction = "/" in between and "?" in section.codes
    if is_fraction or any(code.startswith("e") for code in section.codes):
        label, between = f"{before}{digits}{after}".strip(), ""
    else:
        sign = "-" if digits.startswith("-") else ""
        label = f"{sign}{before}{_laid_out(digits.removeprefix('-'), section)}{after}".strip()
    if _ORNAMENT.fullmatch(lead) and _UNIT.fullmatch(unit) and not between.strip(" '\u00a0"):
        return Spellings(f"{unambiguous(digits)} {unit}".strip(), label)
    # `<5` or `16:40` for 1640: neither what is shown nor what is stored can be taken for granted.
    return Spellings(f"{label} (stored as {digits})", label)


def spell_number(number: float, code: str, epoch: datetime) -> Spellings:
    """A time becomes h:mm:ss, a date ISO text, and a unit in the format follows its number."""
    section = _section_for(number, code) if code != "General" else None
    if section and _is_time(section):
        try:
            return _time(number, section, epoch)
        except (OverflowError, ValueError):
            return Spellings("#VALUE!", "#VALUE!")
    if section and section.places:
        return _quantity(number, section)
    digits = _shifted(number, 0)
    return Spellings(unambiguous(digits), digits)


def spell_text(text: str, code: str) -> str:
    """A format such as `@" min"` adds to a text too."""
    if not text or "@" not in code or _is_time(section := _sections(code)[-1]):
        return text
    if "@" not in section.codes:
        return text
    place = section.tokens.index(Token("@", False))
    return f"{section.literal(0, place)}{text}{section.literal(place)}".strip()


def is_time_format(code: str) -> bool:
    return _is_time(_sections(code)[0])
