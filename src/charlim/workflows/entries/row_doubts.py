"""What a block's table leaves unsaid, with the ways in which the analyst can decide it."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from charlim.errors import quoted
from charlim.language.coverage_factors import may_be_expanded
from charlim.language.dates import instant, is_date, parse_date
from charlim.language.numbers import number_text
from charlim.language.units import is_time
from charlim.language.values import PERCENT
from charlim.notices import of_tables
from charlim.notices.record import Notice
from charlim.project.fields import BASE_TIME
from charlim.workflows.entries.column_matching import Column, dates_another_event, is_uncertainty
from charlim.workflows.entries.row_reading import RowReading

_TIME_UNITS = {"seconds": "s", "minutes": "min", "hours": "h", "days": "d"}
_DURATIONS = ("time", "bg_time")
# The numbers that a spreadsheet has for the days from 1982 to 2064.
_SERIAL_DAYS = (30_000, 60_000)
_LOWEST_ENERGY_IN_KEV = 12
_END_OF_COUNT = re.compile(
    r"\b(end|middle|midpoint) of (the |each |a )?(count|measur|acqui)|messende|ende der messung"
    r"|(dates?|times?|stamps?)( [a-z]+ | ?[:=] ?)([a-z]+ ){0,4}"
    r"(end|stop|finish|complet|mid(?!night))"
    r"|\b(end|stop) (dates|times)\b",
    re.IGNORECASE,
)
# An instrument may stamp a count when it prints it.
_STAMP = re.compile("stamp|stempel", re.IGNORECASE)


class Unsaid(NamedTuple):
    doubt: Notice
    question: str
    # For each answer, the columns that it changes, by their index.
    answers: dict[str, dict[int, Column]]


def _changed(reading: RowReading, indices: list[int], **changes: object) -> dict[int, Column]:
    return {index: reading.columns[index]._replace(**changes) for index in indices}  # type: ignore[arg-type]


def _lacks_unit(reading: RowReading, index: int) -> bool:
    return not reading.columns[index].unit and any(reading.bare_numbers(index))


def _only_seconds_fit(reading: RowReading) -> bool:
    """Whether counting times in minutes would make the dated counts overlap."""
    index = reading.index_of("time")
    if index is None or reading.columns[index].unit:
        return False
    texts = (text for row in reading.table.rows for _, text, _ in reading.entries(row))
    starts = sorted({instant(parse_date(text), "") for text in texts if is_date(text)})
    gaps = [later - earlier for earlier, later in pairwise(starts)]
    times = reading.bare_numbers(index)
    return bool(gaps and times) and min(times) <= min(gaps) and 60 * min(times) > 2 * min(gaps)


def _time_units(reading: RowReading) -> Iterator[Unsaid]:
    """The seconds of a key are our choice; a unit that the project states is the analyst's."""
    bare = [
        index
        for index, field in reading.fields_by_column()
        if field.unit_key in ("", BASE_TIME) and is_time(field.target(reading.scope).unit)
        if _lacks_unit(reading, index)
    ]
    if bare and _only_seconds_fit(reading):
        bare = [index for index in bare if reading.columns[index].field not in _DURATIONS]
    for index in bare:
        heading, numbers = reading.heading(index), reading.bare_numbers(index)
        number = next(filter(None, numbers))
        cure = f"head it {quoted(f'{heading} (s)')}, or with the unit that it has"
        other = f"minutes, it is {60 * number:.10g} s"
        is_start = reading.columns[index].field == "start"
        if is_start and _SERIAL_DAYS[0] < min(numbers) <= max(numbers) < _SERIAL_DAYS[1]:
            other, cure = "a spreadsheet's days, it is a date", f"format them as dates, or {cure}"
        message = (
            f"{quoted(heading)} states no unit, so {number_text(number)} is read as seconds; in"
            f" {other}; {cure}"
        )
        yield Unsaid(
            of_tables.TIME_WITHOUT_UNIT(message),
            f"The unit of {heading}",
            {name: _changed(reading, [index], unit=unit) for name, unit in _TIME_UNITS.items()},
        )


def _energy_unit(reading: RowReading) -> Iterator[Unsaid]:
    index = reading.index_of("energy")
    if index is None or not _lacks_unit(reading, index):
        return
    heading, highest = reading.heading(index), max(reading.bare_numbers(index))
    if highest < _LOWEST_ENERGY_IN_KEV:
        message = (
            f"{quoted(heading)} states no unit, so {number_text(highest)} is read as keV; in MeV,"
            f" it is {1000 * highest:.10g} keV; head it {quoted(f'{heading} (MeV)')}, or with keV"
        )
        answers = {unit: _changed(reading, [index], unit=unit) for unit in ("keV", "MeV")}
        yield Unsaid(of_tables.COLUMN_UNIT_ASSUMED(message), f"The unit of {heading}", answers)


def _coverage_factors(reading: RowReading) -> Iterator[Unsaid]:
    unread = [reading.heading(i) for i, column in enumerate(reading.columns) if not column.field]
    for index, field in reading.fields_by_column():
        heading = reading.heading(index)
        if not is_uncertainty(field.name) or reading.columns[index].coverage_factor:
            continue
        if not may_be_expanded(heading, reading.table.titles, unread):
            continue
        if example := next((cell for cell in reading.cells(index) if cell and "=" not in cell), ""):
            message = (
                f"{quoted(heading)} may hold expanded uncertainties; {example} is read as a"
                " standard one, and with k=2 it is half of that; add (k=2) to the heading, or (k=1)"
                " if they are standard uncertainties"
            )
            yield Unsaid(
                of_tables.MAY_BE_EXPANDED(message),
                f"What does {heading} hold?",
                {
                    "Standard uncertainties": _changed(reading, [index], coverage_factor=1.0),
                    "Expanded ones, with k=2": _changed(reading, [index], coverage_factor=2.0),
                },
            )


def _relative_uncertainties(reading: RowReading) -> Iterator[Unsaid]:
    """Bare uncertainties that mostly exceed half their values have lost their percent sign."""
    for index, field in reading.fields_by_column():
        column, heading = reading.columns[index], reading.heading(index)
        value = reading.value_column(column)
        if not value or column.is_absolute or field.role != "spread" or column.unit:
            continue
        spreads = reading.bare_numbers(index)
        pairs = zip(spreads, reading.bare_numbers(reading.columns.index(value)), strict=False)
        large = [(spread, number) for spread, number in pairs if spread > abs(number) / 2]
        if 2 * len(large) > len(spreads):
            spread, number = large[0]
            message = (
                f"{quoted(heading)} is read as absolute, which gives {number:g} ± {spread:g}; in %"
                f" it gives ± {abs(number) * spread / 100:g}; head it {quoted(f'{heading} (%)')},"
                f" or {quoted(f'abs {heading}')} if it is absolute"
            )
            yield Unsaid(
                of_tables.COLUMN_UNIT_ASSUMED(message),
                f"What does {heading} hold?",
                {
                    "Percentages of the values": _changed(reading, [index], unit=PERCENT),
                    "Absolute uncertainties": _changed(reading, [index], is_absolute=True),
                },
            )


def _date_orders(reading: RowReading) -> Iterator[Unsaid]:
    index = reading.index_of("start")
    if index is not None and (order := reading.date_order(index)).example:
        yield Unsaid(
            order.doubt(reading.heading(index)),
            f"Which day is {order.example}?",
            {
                order.reading(day_first): _changed(reading, [index], day_first=day_first)
                for day_first in (True, False)
            },
        )


def _start_or_end(reading: RowReading) -> Iterator[Unsaid]:
    dating = [index for index, column in enumerate(reading.columns) if column.field == "start"]
    if not dating or reading.moment:
        return
    heading = reading.heading(dating[0])
    may_be_other = dates_another_event(heading) or _STAMP.search(heading)
    is_other_event = may_be_other and any(map(is_date, reading.cells(dating[0])))
    if is_other_event or any(map(_END_OF_COUNT.search, reading.table.titles)):
        message = (
            f"{quoted(heading)} is read as the start of each count, but"
            f" {'it may date something else' if is_other_event else 'a title speaks of the end'};"
            " as the end, it would make each start earlier by its counting time; head it Start or"
            " End"
        )
        yield Unsaid(
            of_tables.START_OR_END(message),
            f"What does {heading} date?",
            {
                f"The {moment} of each count": _changed(reading, dating, moment=moment)
                for moment in ("start", "end")
            },
        )


def left_unsaid(reading: RowReading, with_units: bool = True) -> Iterator[Unsaid]:
    """The reading must be one that gives rows without an error."""
    if with_units:
        yield from _time_units(reading)
        yield from _energy_unit(reading)
    yield from _coverage_factors(reading)
    yield from _relative_uncertainties(reading)
    yield from _date_orders(reading)
    yield from _start_or_end(reading)
