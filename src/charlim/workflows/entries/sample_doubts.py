"""What the cells of a table of samples leave unsaid."""

from collections.abc import Iterator

import numpy as np
from msgspec.structs import replace

from charlim.errors import quoted
from charlim.formats.table_notices import column_place
from charlim.formats.titles import converts, rough_numbers
from charlim.language import values
from charlim.language.coverage_factors import without_coverage_factor
from charlim.language.dates import (
    has_open_order,
)
from charlim.notices import of_tables
from charlim.notices.record import RowNotice
from charlim.project.editing.doubtful_spellings import doubt_about_megalitres, doubt_about_years
from charlim.project.editing.kept_uncertainties import doubt_if_far, is_far_from
from charlim.workflows.entries.companion_columns import UNIT_HEADING
from charlim.workflows.entries.sample_cells import SampleCells
from charlim.workflows.entries.sample_titles import doubts_about_titles

_HALFWAY_TO_MINUTES = 60**0.5


def _starts_with_unit(cells: SampleCells, index: int) -> bool:
    return values.is_bare_unit(cells.table.rows.column(index, range(1))[0])


def _unused_units(cells: SampleCells) -> Iterator[RowNotice]:
    """A column of units may be meant for an input that it does not follow."""
    headings, outputs = cells.table.headings, cells.outline.outputs
    taken = {*cells.columns.of_numbers, *cells.columns.blocks, *cells.companion_columns}
    of_results = [values.Target(cells.outline.unit(output.name.lower())) for output in outputs]
    for other, heading in enumerate(headings):
        is_so_headed = UNIT_HEADING.search(heading)
        follows_input = other - 1 in cells.columns.targets
        if other in taken or not (
            is_so_headed or (follows_input and _starts_with_unit(cells, other))
        ):
            continue
        units = [
            unit
            for unit in dict.fromkeys(cells.table.rows.column(other))
            if values.is_bare_unit(unit)
            and not any(converts(unit, of_result) for of_result in of_results)
        ]
        for index in filter(cells.has_bare_values, cells.columns.targets if units else ()):
            wanted, name = cells.columns.unit_of(index), cells.columns[index]
            for unit in units if wanted.unit else ():
                if converts(unit, wanted) and (factor := values.unit_factor(unit, wanted)) != 1:
                    effect = f"in {unit}, its numbers count {factor:g} times as much"
                elif is_so_headed and index + 1 == other and not converts(unit, wanted):
                    effect = f"{unit} cannot be converted to that"
                else:
                    continue
                message = (
                    f"{name} is read in {wanted.unit}, and the column {quoted(heading)} is not"
                    f" used; {effect}; put the unit into the heading, as in"
                    f" {name} ({wanted.unit})"
                )
                place = column_place(headings[index])
                yield RowNotice(of_tables.COLUMN_UNIT_ASSUMED(message, place))
                break


def _times_without_unit(cells: SampleCells) -> Iterator[RowNotice]:
    """A block's key is in seconds by our choice. A time like the project's own confirms it."""
    for index in filter(cells.has_bare_values, cells.columns.of_options):
        key = cells.columns.blocks[index].key
        if key.field.unit != "s":
            continue
        own = key.value_in(cells.project)
        times = list(filter(None, rough_numbers(cells.table.rows.column(index))))
        if times and not (isinstance(own, float) and max(times) > own / _HALFWAY_TO_MINUTES):
            message = (
                f"{key} states no unit, so {times[0]:g} is read as seconds; in minutes, it is"
                f" {60 * times[0]:g} s; head it {key} (s), or with the unit that it has"
            )
            place = column_place(cells.table.headings[index])
            yield RowNotice(of_tables.TIME_WITHOUT_UNIT(message, place))


def _possibly_expanded(cells: SampleCells) -> Iterator[RowNotice]:
    for index, target in cells.columns.targets.items():
        if target.may_be_expanded and not target.ignored:
            texts = cells.table.rows.column(index)
            stated = {cell for cell in set(texts) if without_coverage_factor(cell)[1]}
            if rows := [row for row, cell in enumerate(texts) if cell not in stated]:
                yield RowNotice(target.doubt_about_coverage(), rows if stated else None)


def _kept_uncertainties(cells: SampleCells) -> Iterator[RowNotice]:
    given = {*cells.project.origin.assigned, *cells.columns.given}
    for index, target in cells.columns.targets.items():
        if target.field == "value" and (doubt := doubt_if_far(cells.outline, target.name, given)):
            is_far = is_far_from(cells.outline.entry(target.name.lower()), cells.numbers(index))
            if rows := [row for row in np.flatnonzero(is_far).tolist() if row not in cells.errors]:
                yield RowNotice(doubt, rows)


def _assumed_date_orders(cells: SampleCells) -> Iterator[RowNotice]:
    for index, order in cells.date_orders.items():
        if order.example:
            heading = cells.table.headings[index]
            rows = [
                row
                for row, cell in enumerate(cells.table.rows.column(index))
                if has_open_order(cell)
            ]
            yield RowNotice(replace(order.doubt(heading), place=column_place(heading)), rows)


def _two_digit_years(cells: SampleCells) -> Iterator[RowNotice]:
    for index in cells.date_orders:
        heading, texts = cells.table.headings[index], set(cells.table.rows.column(index))
        if doubt := doubt_about_years(texts, cells.project, quoted(heading)):
            yield RowNotice(replace(doubt, place=column_place(heading)))


def _megalitres(cells: SampleCells) -> Iterator[RowNotice]:
    for index in [*cells.columns.of_numbers, *cells.columns.of_options]:
        column, heading = cells.columns[index], cells.table.headings[index]
        found = cells.companions.get(index)
        written = cells.table.rows.column(found.column if found else index)
        if "M" not in column.unit + "".join(written):
            continue
        texts = cells.texts(index)
        units = {
            text: values.unit_of(without_coverage_factor(text)[0], cells.locale.numbers)
            or column.unit
            for text in set(texts)
        }
        for unit in sorted(set(units.values())):
            if doubt := doubt_about_megalitres(unit, cells.columns.unit_of(index), str(column)):
                rows = [row for row, text in enumerate(texts) if units[text] == unit]
                yield RowNotice(replace(doubt, place=column_place(heading)), rows)


def doubts_about(cells: SampleCells) -> Iterator[RowNotice]:
    yield from doubts_about_titles(cells)
    yield from _two_digit_years(cells)
    yield from _megalitres(cells)
    yield from _unused_units(cells)
    yield from _times_without_unit(cells)
    yield from _possibly_expanded(cells)
    yield from _kept_uncertainties(cells)
    yield from _assumed_date_orders(cells)
