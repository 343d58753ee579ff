"""The start of a count, as the instrument's clock read, in whole seconds."""

import re
from contextlib import suppress
from datetime import datetime, timedelta, timezone

from charlim.errors import quoted
from charlim.formats.spectra.source import Source
from charlim.notices import of_spectra

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
DATE_AND_TIME = re.compile(
    r"(\d{4}|\d\d?)([-/.]) ?(\d\d?|[a-z]{3})\2 ?(\d{4}|\d\d?)(?:T|,?\s{1,9})"
    r"(\d\d?): ?(\d\d?)(?:: ?(\d\d?))?(?:[.,]\d+)?(?: ?([ap])m)?",
    re.IGNORECASE | re.ASCII,
)
_OFFSET = re.compile(
    r" ?(?=[-+ZUG])(?:Z|UTC|GMT)?(?:([-+])([01]?\d)(?::?([0-5]\d))?)?", re.IGNORECASE | re.ASCII
)


def reading(found: re.Match[str], day_first: bool) -> datetime | None:
    """Of a match of `DATE_AND_TIME`; None if there is no such day or time."""
    first, _, middle, year, hour, minute, second, half = found.groups()
    if len(first) == 4:
        year, month, day = first, middle, year
    else:
        day, month = (first, middle) if day_first or middle.isalpha() else (middle, first)
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    hours = int(hour)
    if half:
        hours = hours % 12 + (12 if half.lower() == "p" else 0)
    try:
        months = MONTHS.index(month.lower()) + 1 if month.isalpha() else int(month)
        return datetime(century + int(year), months, int(day), hours, int(minute), int(second or 0))
    except ValueError:
        return None


def note_unreadable(source: Source, text: str) -> None:
    if re.search("[1-9]", text):  # blanks and zeros stand for no start
        message = f"the start {quoted(text.strip())} is no date and time, and is not used"
        source.note(of_spectra.SPECTRUM_TIME_NOT_USED, message, "start")


def _day(start: datetime) -> str:
    return f"{start.day} {MONTHS[start.month - 1].title()} {start.year}"


def note_two_readings(source: Source, text: str, taken: datetime, other: datetime) -> None:
    message = (
        f"the start {quoted(text)} may have the day or the month first; it is read as"
        f" {_day(taken)}, not as {_day(other)}. To confirm that, state start = {taken}"
    )
    source.note(of_spectra.START_DAY_OR_MONTH, message, "start")


def _zone(text: str) -> timezone | None:
    """Of what follows a time, such as Z or +02:00."""
    found = _OFFSET.fullmatch(text.partition("\n")[0].rstrip())
    if not found:
        return None
    sign, hours, minutes = found.groups("0")
    offset = timedelta(hours=int(hours), minutes=int(minutes))
    return timezone(-offset if sign == "-" else offset)


def start_in(source: Source, text: str, seconds_late: float = 0) -> datetime | None:
    """For the formats that put the year or the month first. The text may date a later moment."""
    found = DATE_AND_TIME.match(text.strip())
    if found:
        source.zone = _zone(text.strip()[found.end() :])
        by_month, by_day = (reading(found, day_first) for day_first in (False, True))
        with suppress(OverflowError):  # such a time or year is then found implausible
            delay = timedelta(seconds=round(seconds_late))
            by_month, by_day = by_month and by_month - delay, by_day and by_day - delay
        if by_day and not by_month:
            message = f"the start {quoted(found[0])} should be month/day/year; it is read as"
            source.note(of_spectra.START_DAY_FIRST, f"{message} {_day(by_day)}", "start")
            return by_day
        # Where dates are written with points, the day comes first.
        if by_day and by_month and by_day != by_month and found[2] == ".":
            note_two_readings(source, found[0], by_day, by_month)
            return by_day
        if by_month:
            return by_month
    note_unreadable(source, text)
    return None


def start_after(source: Source, epoch: datetime, seconds: float) -> datetime | None:
    if not seconds:
        return None
    try:
        return epoch + timedelta(seconds=round(seconds))
    except (OverflowError, ValueError):
        message = "the start is no possible date, and is not used"
        source.note(of_spectra.SPECTRUM_TIME_NOT_USED, message, "start")
        return None
