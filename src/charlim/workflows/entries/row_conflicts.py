"""What a block's table says that its rows do not take up, or that the project contradicts."""

import math
import re
from collections.abc import Iterator

from charlim.errors import quoted
from charlim.formats import titles
from charlim.language import values
from charlim.language.dates import is_date
from charlim.language.units import is_counts, is_time
from charlim.notices import of_tables
from charlim.notices.record import Notice
from charlim.project.blocks.base import BlockRecord
from charlim.project.blocks.fits import Background, DecayFit
from charlim.project.editing.doubtful_spellings import (
    dates_of,
    doubt_about_megalitres,
    doubt_about_years,
)
from charlim.project.records import Project
from charlim.workflows.entries.column_matching import column_named, is_of_background
from charlim.workflows.entries.row_reading import RowReading

_SINCE_A_COUNT = re.compile(
    r"\b(since|from|after|relative to|seit|nach|ab) (the |der |dem )?(start of (the )?)?"
    r"(first|1st|previous|last|erste[rnm]?|messbeginn|(run |count )?start\b(?! of))",
    re.IGNORECASE,
)
_COUNTS_IN_TITLE = re.compile(r"([0-9]+) ?(counts|cts|impulse)\b", re.IGNORECASE)
_GROSS = re.compile("gross|brutto", re.IGNORECASE)
# Two counts of one background differ by less than so many standard deviations.
_SCATTER = 4


def background_of(block: BlockRecord) -> Background | None:
    return block.background if isinstance(block, DecayFit) else None


def _background_without_time(reading: RowReading, own: Background) -> Iterator[Notice]:
    """Counts like the block's own confirm its time, unless the rows' times fit them better."""
    counted, timed = reading.index_of("bg_counts"), reading.index_of("bg_time")
    if counted is None or timed is not None or not own.time:
        return
    counts, times = reading.bare_numbers(counted), reading.seconds("time")
    if not counts or (times and all(math.isclose(time, own.time) for time in times)):
        return
    mean, time = sum(counts) / len(counts), times[0] if times else own.time
    if own.counts:
        gap, other_gap = abs(mean - own.counts), abs(mean - own.counts * time / own.time)
        if gap <= min(other_gap, _SCATTER * math.sqrt(mean + own.counts)):
            return
    yield of_tables.BACKGROUND_ASSUMED(
        f"{quoted(reading.heading(counted))} has no time, so {counts[0]:g} is taken as counted in"
        f" the project's {own.time:g} s; in the row's counting time, the rate is"
        f" {own.time / time:.3g} times that; add a column Background time (s)"
    )


def _background_without_counts(reading: RowReading, own: Background) -> Iterator[Notice]:
    if reading.index_of("bg_counts") is not None or own.counts is None or not own.time:
        return
    found = [f"the column {heading}" for heading in reading.left_out() if is_of_background(heading)]
    if not all(math.isclose(time, own.time) for time in reading.seconds("bg_time")):
        found.append("another background time")
    for title in filter(is_of_background, reading.table.titles):
        counts = [float(number) for number, _ in _COUNTS_IN_TITLE.findall(title)]
        differs = any(number != own.counts for number in counts)
        for label, unit, number in titles.statements([title]):
            field = column_named(reading.row_class, label).field
            if number is None or field not in ("bg_counts", "bg_time"):
                continue
            for wanted, kept in (("s", own.time), ("1/s", own.counts / own.time)):
                if titles.converts(unit, values.Target(wanted)):
                    stated = values.in_unit(values.Amount(number, unit), values.Target(wanted))
                    differs |= not math.isclose(stated, kept, rel_tol=0.01)
            if field == "bg_counts" and (not unit or is_counts(unit)):
                differs |= number != own.counts
        if differs:
            found.append(f"the title {quoted(title)}")
    if found:
        yield of_tables.BACKGROUND_ASSUMED(
            f"the table has {found[0]}, but the project's {own.counts:g} background counts are"
            " used; add the columns Background counts and Background time (s)"
        )


def _net_counts(reading: RowReading) -> Iterator[Notice]:
    index, title = reading.index_of("counts"), titles.title_about_net_counts(reading.table.titles)
    if index is not None and title and not _GROSS.search(reading.heading(index)):
        yield of_tables.MAY_BE_NET(
            f"{quoted(reading.heading(index))} is read as gross counts, but the table says"
            f" {quoted(title)}; if they are net, the background is subtracted twice; give the"
            " counts with their background, and head them Gross counts"
        )


def _starts(reading: RowReading, project: Project) -> Iterator[Notice]:
    index = reading.index_of("start")
    if index is None:
        return
    heading, cells = reading.heading(index), reading.cells(index)
    if any(map(is_date, cells)):
        if doubt := doubt_about_years(cells, project, quoted(heading)):
            yield doubt
        if reading.zone and not project.settings.time_zone and dates_of(project):
            yield titles.doubt_about_zone(reading.zone)
    elif said := next(filter(_SINCE_A_COUNT.search, [heading, *reading.table.titles]), ""):
        yield of_tables.TIME_ZERO_ASSUMED(
            f"the starts are read as times since the fit's time zero, but the table says"
            f" {quoted(said)}; any wait before the first count is then left out; give the dates, or"
            " the times since time zero, and head them Start"
        )


def _units(reading: RowReading) -> Iterator[Notice]:
    stated_units = list(titles.stated_units(reading.table.titles))
    for index, field in reading.fields_by_column():
        column, cells = reading.columns[index], reading.cells(index)
        wanted, heading = field.target(reading.scope), reading.heading(index)
        for unit in {column.unit, *(values.unit_of(cell) for cell in cells if "M" in cell)}:
            if doubt := doubt_about_megalitres(unit, wanted, quoted(heading)):
                yield doubt
        # Bare seconds have a doubt of their own.
        is_of_key = is_time(wanted.unit) and field.unit != "{time_unit}"
        if column.unit or field.role == "spread" or not wanted.unit or is_of_key:
            continue
        for stated in stated_units:
            named = column_named(reading.row_class, stated.label).field
            if named in ("", field.name) and titles.may_be_about(
                stated, cells, wanted, bool(named)
            ):
                yield of_tables.COLUMN_UNIT_ASSUMED(
                    f"{quoted(heading)} is read in {wanted.unit}, but a title has {stated.unit}, in"
                    f" which its numbers count {values.unit_factor(stated.unit, wanted):g} times as"
                    f" much; head it {quoted(f'{heading} ({stated.unit})')}, or with {wanted.unit}"
                )
                break


def conflicts(
    reading: RowReading, project: Project, background: Background | None
) -> Iterator[Notice]:
    """`background` is the block's, unless it has none or that was stated along with the table."""
    yield from _units(reading)
    yield from _starts(reading, project)
    yield from _net_counts(reading)
    if background:
        yield from _background_without_time(reading, background)
        yield from _background_without_counts(reading, background)
