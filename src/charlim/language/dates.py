"""Dates in their usual spellings, and the instants that they stand for."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, timezone, tzinfo

from charlim.errors import CharlimError, quoted, suggestion

_DATE = re.compile(
    r"(?P<first>[0-9]{1,4}|[^\W\d_]{3,9})(?:st|nd|rd|th)?(?P<mark>[-./ ]) ?"
    r"(?P<second>[0-9]{1,2}|[^\W\d_]{3,9})(?:st|nd|rd|th)?(?:[-./ ]|[.,] )(?P<third>[0-9]{1,4})"
    r"(?:(?:T|,? +)(?P<hour>[0-9]{1,2}):(?P<minute>[0-9]{2})"
    r"(?::(?P<seconds>[0-9]{2}(?:[.,][0-9]+)?))? ?(?:(?P<half>[AaPp][Mm])|Uhr)?"
    r"(?: ?(?P<zone>Z|UTC|GMT|(?:UTC|GMT)?[-+][0-9]{1,2}(?::?[0-9]{2})?))?)?"
)
_CLOCK = re.compile(r"[0-9]{1,2}:[0-9]{2}(:[0-9]{2})?( ?(?:[AaPp][Mm]|Uhr))?")
_MIDNIGHT = re.compile(r"[T ]00:00(:00)?$")
_EPOCH = datetime(2000, 1, 1, tzinfo=UTC)
_MONTHS = "jan feb mar|mär|mrz apr may|mai jun jul aug sep oct|okt nov dec|dez"
_MONTH_NUMBERS = {
    spelling: month
    for month, spellings in enumerate(_MONTHS.split(), 1)
    for spelling in spellings.split("|")
}


def is_date(text: str) -> bool:
    match = _DATE.fullmatch(" ".join(text.split()))
    if not match:
        return False
    # `about 0.5` has the form of `March 3.26`.
    return not match["first"].isalpha() or match["first"][:3].lower() in _MONTH_NUMBERS


def is_clock(text: str) -> bool:
    return _CLOCK.fullmatch(text) is not None


def is_day(text: str) -> bool:
    """A date without a time of day. A workbook gives those as midnight."""
    return is_date(text) and ":" not in _MIDNIGHT.sub("", text)


def at_time(day: str, clock: str) -> str:
    if not clock:
        raise CharlimError("the time of day is missing")
    return f"{_MIDNIGHT.sub('', day)} {clock}"


def detect_day_first(cells: Iterable[str]) -> bool | None:
    """Whether 01/02/2026 starts with the day, judged by the dates that are unambiguous."""
    evidence = set()
    for cell in cells:
        match = _DATE.fullmatch(" ".join(cell.split()))
        if not match or match["mark"] == ".":  # with points, the day always comes first
            continue
        if len(match["first"]) <= 2 and (match["first"] + match["second"]).isdigit():
            first, second = int(match["first"]), int(match["second"])
            if max(first, second) > 12:
                evidence.add(first > 12)
    return evidence.pop() if len(evidence) == 1 else None


def has_open_order(text: str) -> bool:
    """Whether the text is a date that is another day if the month comes first."""
    match = _DATE.fullmatch(" ".join(text.split()))
    if not match or match["mark"] == "." or not (match["first"] + match["second"]).isdigit():
        return False
    first, second = int(match["first"]), int(match["second"])
    return first != second and 1 <= first <= 12 and 1 <= second <= 12


def with_year_first(text: str) -> str:
    """`26/03/02` as `2026-03-02`, with whatever follows it."""
    year, month, rest = re.split("[-./]", text, maxsplit=2)
    return f"{'20' if int(year) < 50 else '19'}{year}-{month}-{rest}"


def in_zone(text: str, zone: str) -> str:
    """The date with a zone such as `UTC+1` after it, unless it has one."""
    match = _DATE.fullmatch(" ".join(text.split()))
    if not match or match["zone"] or not zone:
        return text
    return f"{text} {zone}" if match["hour"] else f"{text} 00:00 {zone}"


def has_twelve_hours(text: str) -> bool:
    match = _DATE.fullmatch(" ".join(text.split()))
    return bool(match and match["half"])


def stated_day_first(date_order: str | None) -> bool | None:
    """What the setting `date_order` says, if anything."""
    return None if date_order is None else date_order == "day_first"


def _offset(text: str) -> tzinfo:
    match = re.search(r"([-+])([0-9]{1,2}):?([0-9]{2})?$", text)
    if not match:
        return UTC
    offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
    return timezone(-offset if match[1] == "-" else offset)


def parse_date(text: str, day_first: bool | None = None) -> datetime:
    match = _DATE.fullmatch(" ".join(text.split()))
    if not match:
        raise CharlimError(f"{quoted(text)} is not a date; write it as 2026-03-24 14:30")
    first, second, year = match["first"], match["second"], match["third"]
    if first.isdigit() and len(first) == 4:
        year, month, day = first, second, year
    elif not first.isdigit():
        month, day = first, second
    elif not second.isdigit() or match["mark"] == ".":
        day, month = first, second
    else:
        if not has_open_order(text):
            day_first = int(second) <= 12
        if day_first is None:
            raise CharlimError(
                f"{quoted(text)} is ambiguous: day or month may come first;"
                " write it as YYYY-MM-DD or DD.MM.YYYY, or state the setting date_order"
            )
        day, month = (first, second) if day_first else (second, first)
    hour = int(match["hour"] or 0)
    if match["half"]:
        hour = hour % 12 + (12 if match["half"].lower() == "pm" else 0)
    seconds = float((match["seconds"] or "0").replace(",", "."))
    try:
        return datetime(
            int(year) + (0 if len(year) > 2 else 2000 if int(year) < 50 else 1900),
            int(month) if month.isdigit() else _MONTH_NUMBERS.get(month[:3].lower(), 0),
            int(day),
            hour,
            int(match["minute"] or 0),
            int(seconds),
            min(round(seconds % 1 * 1e6), 999_999),
            _offset(match["zone"]) if match["zone"] else None,
        )
    except ValueError:
        raise CharlimError(f"{quoted(text)} is not a date in the calendar") from None


def time_zone(name: str) -> tzinfo:
    import zoneinfo

    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        hint = suggestion(name, zoneinfo.available_timezones()) or "; write it as Europe/Berlin"
        raise CharlimError(f"unknown time_zone {quoted(name)}{hint}") from None


def instant(date: datetime, zone: str) -> float:
    """In seconds from a fixed time. A date without an offset is a clock's reading in the zone."""
    if date.tzinfo is None and zone:
        early, late = (date.replace(tzinfo=time_zone(zone), fold=fold) for fold in (0, 1))
        offsets = [one.utcoffset() or timedelta() for one in (early, late)]
        if offsets[0] != offsets[1]:
            cause = "exists twice" if offsets[0] > offsets[1] else "does not exist"
            raise CharlimError(
                f"{date} {cause} in {zone}, where the clocks change then; add its offset, as in"
                f" {early.isoformat(' ', 'minutes')}"
            )
        date = early
    return (date.replace(tzinfo=date.tzinfo or UTC) - _EPOCH).total_seconds()


def earlier_by(date: datetime, seconds: float, zone: str) -> datetime:
    """The date so long before. It gains an offset if the zone's clocks change about then."""
    try:
        earlier = date - timedelta(seconds=seconds)
        if date.tzinfo or not zone:
            return earlier
        exact = (_EPOCH + timedelta(seconds=instant(date, zone) - seconds)).astimezone(
            time_zone(zone)
        )
    except OverflowError:
        raise CharlimError(f"there is no date {seconds:g} s before {date}") from None
    is_plain = exact.replace(tzinfo=None) == earlier
    is_once = exact.utcoffset() == exact.replace(fold=1 - exact.fold).utcoffset()
    return earlier if is_plain and is_once else exact


def require_one_kind(dates: Iterable[tuple[str, datetime]], zone: str) -> None:
    """Of these named dates, all or none must have an offset, unless the zone is known."""
    kinds = {date.tzinfo is not None: name for name, date in dates}
    if len(kinds) > 1 and not zone:
        raise CharlimError(
            f"{kinds[True]} has an offset from UTC, but {kinds[False]} has none; give it one, or"
            " say with the setting time_zone where its clock was read"
        )
