"""Units and dates that are read in one way, but may have been written with another in mind."""

import re
from collections.abc import Collection, Iterable
from datetime import datetime, timedelta

from charlim.errors import CharlimError, quoted
from charlim.language import values
from charlim.language.dates import parse_date, with_year_first
from charlim.notices import of_tables
from charlim.notices.record import Notice
from charlim.project.records import Project

_MEGALITRES = re.compile(r"(?<![^\W\d])M[Ll]\b")
_TWO_DIGIT_YEAR = re.compile(r"[0-9]{2}[-./]\w+[-./][0-9]{2}(?![0-9])")
_MOST_OF_A_YEAR = timedelta(days=300)


def in_millilitres(text: str) -> str:
    return _MEGALITRES.sub("mL", text)


def doubt_about_megalitres(unit: str, target: values.Target, name: str) -> Notice | None:
    """`ML` is a usual way to write mL, unless the project itself is in megalitres."""
    if not _MEGALITRES.search(unit) or _MEGALITRES.search(target.unit):
        return None
    try:
        taken, other = (values.unit_factor(text, target) for text in (unit, in_millilitres(unit)))
    except CharlimError:
        return None
    if taken == other:
        return None
    return of_tables.MEGALITRES(
        f"{name}: ML is read as megalitres, so 1 {unit} is {taken:g} {target.unit}; as millilitres,"
        f" it is {other:g} {target.unit}; write {in_millilitres(unit)}, or"
        f" {_MEGALITRES.sub('megalitre', unit)}"
    )


def dates_of(project: Project) -> list[datetime]:
    """The dates of the project's symbols, and its fits' times zero."""
    stated = [symbol.value for symbol in project.symbols]
    stated += [getattr(block, "reference_date", None) for block in project.blocks]
    return [date for date in stated if isinstance(date, datetime)]


def _span(dates: Collection[datetime]) -> timedelta:
    clock_readings = [date.replace(tzinfo=None) for date in dates]
    return max(clock_readings) - min(clock_readings)


def _readings(texts: Iterable[str], project: Project) -> dict[str, tuple[datetime, datetime]]:
    """Each day such as 26/03/02, with its year last and first. Empty if one cannot be both."""
    if project.settings.date_order == "day_first":
        return {}
    days = sorted({found[0] for found in map(_TWO_DIGIT_YEAR.match, texts) if found})
    try:
        return {day: (parse_date(day, True), parse_date(with_year_first(day))) for day in days}
    except CharlimError:
        return {}


def _are_closer(readings: Collection[tuple[datetime, datetime]], others: list[datetime]) -> bool:
    """Whether the days and those others lie much closer together with the year first."""
    if not readings:
        return False
    year_last, year_first = zip(*readings, strict=True)
    return _span([*year_first, *others]) + _MOST_OF_A_YEAR < _span([*year_last, *others])


def with_evident_years(texts: list[str], project: Project) -> list[str]:
    """Years that come first gain their century, if these dates and the project's both show it."""
    readings, own = _readings(texts, project).values(), dates_of(project)
    if not (own and _are_closer(readings, own) and _are_closer(readings, [])):
        return texts
    return [with_year_first(text) if _TWO_DIGIT_YEAR.match(text) else text for text in texts]


def doubt_about_years(texts: Iterable[str], project: Project, name: str) -> Notice | None:
    """26/03/02 may start with its year, if it then lies closer to other dates."""
    readings = _readings(texts, project)
    if not any(_are_closer(readings.values(), others) for others in ([], dates_of(project))):
        return None
    day, (date, other) = next((day, pair) for day, pair in readings.items() if pair[0] != pair[1])
    return of_tables.YEAR_MAY_BE_FIRST(
        f"{name}: {quoted(day)} is read as a day in {date.year}, but with the year first it is"
        f" {other.day} {other:%B %Y}; write the year with four digits, as in {other:%Y-%m-%d}"
    )
