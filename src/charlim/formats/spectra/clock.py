"""The start of a count, as the instrument's clock read: in whole seconds and without a zone."""

import re
from datetime import datetime, timedelta

from charlim.errors import quoted
from charlim.formats.spectra.source import Source

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
DATE_AND_TIME = re.compile(
    r"(\d{4}|\d\d?)([-/.]) ?(\d\d?|[a-z]{3})\2 ?(\d{4}|\d\d?)(?:T|,?\s{1,9})"
    r"(\d\d?): ?(\d\d?)(?:: ?(\d\d?))?(?:[.,]\d+)?(?: ?([ap])m)?",
    re.IGNORECASE | re.ASCII,
)


def reading(found: re.Match[str], day_first: bool) -> datetime | None:
    """Of a match of `DATE_AND_TIME`; None if there is no such day or time."""
    first, _, middle, year, hour, minute, second, half = found.groups()
    if len(first) == 4:
        year, month, day = first, middle, year
    else:
        day, month = (first, middle) if day_first or middle.isalpha() else (middle, first)
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    hours = int(hour) % 12 + 12 * (half.lower() == "p") if half else int(hour)
    try:
        months = MONTHS.index(month.lower()) + 1 if month.isalpha() else int(month)
        return datetime(century + int(year), months, int(day), hours, int(minute), int(second or 0))
    except ValueError:
        return None


def doubt_unreadable(source: Source, text: str) -> None:
    if re.search("[1-9]", text):  # blanks and zeros stand for no start
        source.warn(f"the start {quoted(text.strip())} is no date and time, and is not used")


def doubt_order(source: Source, text: str, start: datetime, why: str) -> None:
    day = f"{start.day} {MONTHS[start.month - 1].title()} {start.year}"
    source.warn(f"the start {quoted(text)} {why}; it is read as {day}")


def start_in(source: Source, text: str) -> datetime | None:
    """For the formats that put the year or the month first."""
    found = DATE_AND_TIME.match(text.strip())
    if found:
        by_month, by_day = reading(found, day_first=False), reading(found, day_first=True)
        # Where dates are written with points, the day comes first.
        if by_day and by_day != by_month and (not by_month or found[2] == "."):
            doubt_order(source, found[0], by_day, "should be month/day/year")
            return by_day
        if by_month:
            return by_month
    doubt_unreadable(source, text)
    return None


def start_after(source: Source, epoch: datetime, seconds: float) -> datetime | None:
    if not seconds:
        return None
    try:
        return epoch + timedelta(seconds=round(seconds))
    except (OverflowError, ValueError):
        source.warn("the start is no possible date, and is not used")
        return None
