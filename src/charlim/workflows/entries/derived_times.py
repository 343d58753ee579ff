"""Counting times that a block's table gives without a column: in a title, or by start and stop."""

import re

from charlim.errors import within
from charlim.formats import titles
from charlim.formats.headers import Row
from charlim.formats.packed_rows import PackedRows
from charlim.formats.tables import Table
from charlim.language import values
from charlim.language.dates import (
    at_time,
    detect_day_first,
    instant,
    is_clock,
    is_date,
    is_day,
    parse_date,
    stated_day_first,
)
from charlim.language.units import is_time
from charlim.project.fields import Record, fields_of
from charlim.project.settings import Settings
from charlim.workflows.entries.column_matching import Column, by_headings, column_named

_AMBIGUOUS_NUMBER = re.compile(r"(?<![0-9.,])[1-9][0-9]{0,2}[.,][0-9]{3}(?![0-9])")


def _duration_text(seconds: float) -> str:
    """As hours, minutes and seconds, which say nothing of how the table spells its numbers."""
    minutes, rest = divmod(round(abs(seconds), 6), 60)
    text = f"{'-' if seconds < 0 else ''}{minutes // 60:.0f}:{minutes % 60:02.0f}:{rest:09.6f}"
    return text.rstrip("0").rstrip(".")


def _with_column(table: Table, heading: str, cells: list[str]) -> Table:
    width = max(len(table.headings), *table.rows.widths)

    def extended(texts: list[str], last: str) -> list[str]:
        return [*texts, *[""] * (width - len(texts)), last]

    pairs = zip(table.rows, cells, strict=True)
    rows = PackedRows(Row(row.line, extended(row.cells, cell)) for row, cell in pairs)
    return table._replace(headings=extended(table.headings, heading), rows=rows)


def _dates_at(moment: str, table: Table, named: list[Column]) -> list[str]:
    """The dates and times of that moment of each count; empty unless all rows have both."""
    for index, column in enumerate(named):
        dates = table.rows.column(index)
        if column.field != "start" or (column.moment or "start") != moment:
            continue
        if all(map(is_day, dates)):
            clocks = table.rows.column(index + 1)
            is_its_own = named[index + 1 :] and named[index + 1].moment in ("", moment)
            return (
                list(map(at_time, dates, clocks))
                if is_its_own and all(map(is_clock, clocks))
                else []
            )
        if all(map(is_date, dates)):
            return dates
    return []


def _from_start_to_stop(row_class: type[Record], table: Table, settings: Settings) -> list[str]:
    named = [column_named(row_class, heading) for heading in table.headings]
    starts, stops = (_dates_at(moment, table, named) for moment in ("start", "end"))
    if not (starts and stops):
        return []
    day_first = detect_day_first(starts + stops)
    if day_first is None:
        day_first = stated_day_first(settings.date_order)
    # Clocks that a table says are UTC never change.
    zone = "" if titles.zone_in([*table.headings, *table.titles]) else settings.time_zone
    durations = []
    for line, *dates in zip(table.rows.lines, starts, stops, strict=True):
        with within(f"line {line}"):
            start, stop = (instant(parse_date(date, day_first), zone) for date in dates)
        durations.append(_duration_text(stop - start))
    return durations


def _from_titles(row_class: type[Record], table: Table, fields: set[str]) -> list[str]:
    clear = [title for title in table.titles if not _AMBIGUOUS_NUMBER.search(title)]
    times = {
        values.in_unit(values.Amount(stated.number, stated.unit), values.Target("s"))
        for stated in titles.stated_units(clear)
        if stated.number and is_time(stated.unit)
        if column_named(row_class, stated.label).field in fields
        if "total" not in stated.label.lower()
    }
    return [_duration_text(times.pop())] * len(table.rows) if len(times) == 1 else []


def with_derived_times(row_class: type[Record], table: Table, settings: Settings) -> Table:
    """The table with a further column for each such time."""
    if "bg_time" not in fields_of(row_class):
        return table
    given = {column.field for column in by_headings(row_class, table)}
    if "time" not in given and "counts" in given:
        times = _from_start_to_stop(row_class, table, settings)
        if times := times or _from_titles(row_class, table, {"time"}):
            table = _with_column(table, "Counting time", times)
    lacks_time = "bg_counts" in given and "bg_time" not in given
    if lacks_time and (times := _from_titles(row_class, table, {"bg_time", "bg_counts"})):
        table = _with_column(table, "Background time", times)
    return table
