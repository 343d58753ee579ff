"""What the lines above a table's header say of its columns."""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from charlim.errors import CharlimError
from charlim.formats.headers import Row
from charlim.formats.table_notices import TABLE
from charlim.language import values
from charlim.language.headings import split_heading, without_brackets
from charlim.language.numbers import Convention, is_number
from charlim.language.units import is_time
from charlim.notices import of_tables
from charlim.notices.record import Notice

_MOST_TITLES = _LONGEST_TITLE = 200
_BETWEEN_PARTS = re.compile(r"(?<![0-9]):|:(?![0-9]{2})|[=;]|, | (?=[0-9])| and | und ")
_WORD_AFTER_IN = re.compile(r"(?<= in )([^\s()]{2,}) ")
# After any other label, 10:30:00 may be a time of day.
_OF_A_DURATION = re.compile("count|live|preset|duration|dauer", re.IGNORECASE)
_ASIDE = re.compile(r"\(([^()]+ in [^()]+)\)")
_ALL_TIMES = re.compile(
    r"(all |alle )?(times|durations|zeiten)( are| given)*|time units?|units? of time|zeiteinheit",
    re.IGNORECASE,
)
_A_TIME = re.compile("time|duration|zeit|dauer", re.IGNORECASE)
_ANY_DECIMAL_MARK = Convention(comma="decimal")
_FILLERS = {"all", "alle", "are", "is", "given", "the", "of", "sind", "der", "des", "unit", "units"}
ZONE = re.compile(r"\b(?:UTC|GMT)(?:[-+][0-9]{1,2}(?::?[0-9]{2})?)?(?!\w)", re.IGNORECASE)
_OF_ANOTHER_CLOCK = re.compile(
    r"(?<![-+0-9])[0-9]+:[0-9]{2}|\b(local|not|ortszeit)\b", re.IGNORECASE
)
_BACKGROUND = r"(background|bkg|bkgd|bg|blank|nulleffekt|untergrund)"
_NET = re.compile(
    rf"\b{_BACKGROUND}\W*(\w+ ){{0,3}}(subtract|sub\b|correct|removed|abgezogen|abzug|korr)"
    rf"|\b(subtract\w*|corrected for|less|minus) (the )?{_BACKGROUND}"
    r"|\bnet (counts|cpm|rates?)\b|\bcounts( are|:) net\b|\bnetto",
    re.IGNORECASE,
)
_DENIAL = re.compile(
    r"\b(no|not|none|off|false|disabled|without|nein|nicht|kein\w*|ohne|aus)\b|[:=;] ?[n0]$"
    r"|^\w+ (subtract|subtraction|correction)$",  # the caption of an instrument's settings
    re.IGNORECASE,
)


class Stated(NamedTuple):
    """A part of a title that gives a unit, a number or both to what its label names."""

    label: str
    unit: str
    number: float | None = None


def title_texts(titles: list[Row]) -> tuple[str, ...]:
    """Each of the lines nearest to the header as one text."""
    lines = ("; ".join(filter(None, row.cells)) for row in titles[-_MOST_TITLES:])
    return tuple(line[:_LONGEST_TITLE].lstrip("# ") for line in lines)


def _amount(text: str) -> values.Amount | None:
    try:
        return values.find_amount(text, _ANY_DECIMAL_MARK)
    except CharlimError:
        return None


def rough_numbers(cells: Iterable[str]) -> list[float]:
    """The bare numbers among the cells, with any mark that is in doubt read as a decimal one."""
    return [amount.number for amount in map(_amount, filter(is_number, cells)) if amount]


def stems(text: str) -> set[str]:
    """The starts of its telling words, which are the same for `Count times` and `counting time`."""
    words = set(re.findall(r"[^\W_]+", text.lower())) - _FILLERS
    return {re.sub("e?s$|e$", "", word)[:5] or word for word in words}


def _ended_if_unit(word: re.Match[str]) -> str:
    return f"{word[1]}; " if values.is_bare_unit(word[1]) else word[0]


def statements(titles: Iterable[str]) -> Iterator[Stated]:
    """Reads `Count time (min): 60`, `Count time: 60 min`, `Time unit: min` and `Times in min`."""
    for title in (_ASIDE.sub(r"; \1;", title) for title in titles):
        title = _WORD_AFTER_IN.sub(_ended_if_unit, title)
        parts = [part.strip(" .") for part in _BETWEEN_PARTS.split(title) if part.strip()]
        if len(title) > 1 and values.is_bare_unit(without_brackets(title)):
            yield Stated("", without_brackets(title))
        for part, following in zip(parts, [*parts[1:], ""], strict=False):
            (label, unit), amount = split_heading(part), _amount(following)
            if ":" in following and not _OF_A_DURATION.search(part):
                amount = None
            if values.is_bare_unit(unit):
                yield Stated(label, unit, amount.number if amount else None)
            elif amount:
                yield Stated(part, amount.unit, amount.number)
            elif values.is_bare_unit(following):
                yield Stated(part, following)


def stated_units(titles: Iterable[str]) -> Iterator[Stated]:
    return (stated for stated in statements(titles) if stated.unit)


def converts(unit: str, target: values.Target) -> bool:
    """Whether the text is a unit that numbers for this target may be in."""
    try:
        return values.is_bare_unit(unit, target) and bool(values.unit_factor(unit, target))
    except CharlimError:
        return False


def unit_in_titles(
    titles: Iterable[str],
    cells: Iterable[str],
    target: values.Target,
    names_column: Callable[[str], bool],
) -> str:
    """The one unit that the titles give to a column's bare numbers; empty if there is none."""
    candidates = [stated for stated in stated_units(titles) if converts(stated.unit, target)]
    if not candidates:
        return ""
    numbers = rough_numbers(set(cells))

    def is_about_column(stated: Stated) -> bool:
        label, unit, preset = stated
        is_named = names_column(label) or bool(is_time(unit) and _ALL_TIMES.fullmatch(label))
        if preset is None:
            return is_named
        # A preset of 60 min says nothing of a column that holds 3600.
        if is_named:
            return any(preset / 2 <= number <= 2 * preset for number in numbers)
        is_duration = is_time(unit) and _A_TIME.search(label) is not None
        return is_duration and all(abs(number - preset) <= 0.05 * preset for number in numbers)

    units = {stated.unit for stated in filter(is_about_column, candidates)}
    return units.pop() if numbers and len(units) == 1 else ""


def may_be_about(
    stated: Stated, cells: Iterable[str], target: values.Target, is_named: bool
) -> bool:
    """Whether a column's bare numbers may be in the title's unit, which is not the target's."""
    if (
        not converts(stated.unit, target)
        or (factor := values.unit_factor(stated.unit, target)) == 1
    ):
        return False
    numbers = [abs(number) for number in rough_numbers(set(cells)) if number]
    if not stated.number:
        return bool(numbers)
    # A preset of 60 min says nothing of a column that holds 3600, nor does a half-life of 12 a.
    decades = [math.log10(number / abs(stated.number)) for number in numbers]
    return any(
        abs(decade) < abs(decade - math.log10(factor)) and (is_named or abs(decade) <= 0.6)
        for decade in decades
    )


def zone_in(texts: Iterable[str]) -> str:
    """The zone that a heading or a title such as `Times are UTC` gives to a table's dates."""
    found = (ZONE.search(text) for text in texts if not _OF_ANOTHER_CLOCK.search(text))
    return next((zone[0].upper() for zone in found if zone), "")


def doubt_about_zone(zone: str) -> Notice:
    message = (
        f"the table's dates are in {zone}, but are read on the same clock as the project's; if"
        " those are local, the times between them are off by the offset; state the project's clock"
        ' in the settings, as in time_zone = "Europe/Berlin" or "UTC"'
    )
    return of_tables.ZONE_NOT_USED(message, TABLE)


def title_about_net_counts(titles: Iterable[str]) -> str:
    """The title that says that the background is subtracted; empty if none does."""
    return next((title for title in titles if _NET.search(title) and not _DENIAL.search(title)), "")
