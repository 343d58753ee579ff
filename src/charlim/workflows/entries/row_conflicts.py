"""What a block's table says that its rows do not take up, or that the project contradicts."""

import re
from collections.abc import Iterator

from charlim.errors import quoted
from charlim.formats import titles
from charlim.language import values
from charlim.language.dates import is_date
from charlim.language.units import is_time
from charlim.notices import of_tables
from charlim.notices.record import Notice
from charlim.project.blocks.base import BlockRecord
from charlim.project.editing.doubtful_spellings import (
    dates_of,
    doubt_about_megalitres,
    doubt_about_years,
)
from charlim.project.records import Project
from charlim.workflows.entries.column_matching import column_named
from charlim.workflows.entries.curve_backgrounds import about_background
from charlim.workflows.entries.row_reading import RowReading

_SINCE_A_COUNT = re.compile(
    r"\b(since|from|after|relative to|seit|nach|ab) (the |der |dem )?(start of (the )?)?"
    r"(first|1st|previous|last|erste[rnm]?|messbeginn|(run |count )?start\b(?! of))",
    re.IGNORECASE,
)
_GROSS = re.compile("gross|brutto", re.IGNORECASE)
# Two counts of one background differ by less than so many standard deviations.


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


def conflicts(reading: RowReading, project: Project, block: BlockRecord | None) -> Iterator[Notice]:
    """`block` is None if its background was stated along with the table."""
    yield from _units(reading)
    yield from _starts(reading, project)
    yield from _net_counts(reading)
    yield from about_background(reading, block)
