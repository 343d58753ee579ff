"""A laboratory's table read as a block's rows: what goes where, and what needs saying."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property, partial

from charlim.errors import CharlimError, listing, quoted, within
from charlim.formats.headers import Recogniser, Row
from charlim.formats.packed_rows import PackedRows
from charlim.formats.table_notices import of_one_measurement
from charlim.formats.tables import Table
from charlim.formats.titles import rough_numbers, unit_in_titles, zone_in
from charlim.formats.unit_rows import with_units_in_headings
from charlim.language.coverage_factors import split_coverage_factor, with_coverage_factor
from charlim.language.dates import (
    at_time,
    earlier_by,
    in_zone,
    is_clock,
    is_date,
    is_day,
    parse_date,
    stated_day_first,
)
from charlim.language.numbers import is_number, number_text, parse_number, unambiguous
from charlim.language.units import is_time
from charlim.language.values import (
    PERCENT,
    Target,
    in_unit,
    is_bare_unit,
    is_unit,
    read_amount,
    unit_factor,
    unit_of,
)
from charlim.notices import of_tables
from charlim.notices.record import Notice
from charlim.project.editing.doubtful_spellings import with_evident_years
from charlim.project.fields import Field, Locale, Record, UnitScope, fields_of
from charlim.project.records import Project
from charlim.project.settings import Settings
from charlim.workflows.entries import column_matching
from charlim.workflows.entries.column_matching import LEFT_OUT, Column, uncertainty_of
from charlim.workflows.entries.companion_columns import UNIT_HEADING, with_unit
from charlim.workflows.entries.date_orders import DateOrder, order_of
from charlim.workflows.entries.derived_times import with_derived_times

_GROUPED = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")
_NET = re.compile(r"(?<![a-z])net(?![a-z])|netto|subtracted|corrected", re.IGNORECASE)
_RATE = re.compile(r"cp[ms]|ip[ms]\b|rate|(/|per ) ?(s|sec|min|h)", re.IGNORECASE)
# Of its counting time, at the moment of a count that a table dates.
_SHARES_ELAPSED = {"middle": 0.5, "end": 1.0}
# In seconds. A background that would last longer is not in the unit of the counting times.
_LONGEST_BACKGROUND = 14 * 86400
# A cell's text, and the unit of a bare number.
_Entry = tuple[str, str]
_EMPTY: _Entry = ("", "")


def recogniser_for(row_class: type[Record]) -> Recogniser:
    return partial(column_matching.is_heading, row_class)


def refuse_other_than_gross(heading: str) -> None:
    """Net counts and rates must not simply be given the heading of gross counts."""
    if _NET.search(heading):
        raise CharlimError(
            f"{quoted(heading)} is net, but the uncertainty needs gross counts; give the counts"
            " with their background, and head them Gross counts"
        )
    if _RATE.search(heading):
        raise CharlimError(
            f"{quoted(heading)} holds rates, but counts are needed; multiply the gross rates by the"
            " counting times, and head the products Gross counts"
        )


def _goal(column: Column) -> tuple[str, bool]:
    return column.field, column.is_clock


def _is_datum(cell: str) -> bool:
    return cell[:1].isdigit() or is_number(cell) or is_date(cell)


def _with_captions_as_headings(table: Table) -> Table:
    """Words above rows of numbers are a title, or headings that are not known."""
    rows = table.rows
    with_data = sum(any(map(_is_datum, row.cells)) for row in rows)
    if table.headings or not rows or with_data < len(rows) / 2:
        return table
    first = next(index for index, row in enumerate(rows) if any(map(_is_datum, row.cells)))
    if not first:
        return table
    if len(rows[first - 1].cells) >= len(rows[first].cells):
        return table._replace(headings=rows[first - 1].cells, rows=rows[first:])
    title = f"left out the line {quoted(' '.join(rows[first - 1].cells))}"
    return table._replace(rows=rows[first:]).noting(of_tables.LINES_LEFT_OUT(title))


def _transposed(table: Table) -> Table:
    """One row as one column."""
    rows = [Row(index, [cell]) for index, cell in enumerate(table.rows[0].cells, 1)]
    stored = {index + 1 for index, lines in (table.stored_numbers or {}).items() if lines}
    return table._replace(rows=PackedRows(rows), stored_numbers={0: stored})


def _with_unit_columns(row_class: type[Record], table: Table) -> Table:
    """A column of units joins the numbers before it, or the value whose uncertainty those are."""
    for index, heading in enumerate(table.headings):
        units = table.rows.column(index)
        if not (index and UNIT_HEADING.search(heading) and any(map(is_bare_unit, units))):
            continue
        columns = column_matching.by_headings(row_class, table)
        names = [uncertainty_of(column.field) for column in columns[: index - 1]]
        owner = index - 1
        if columns[owner].field in names and PERCENT not in units:
            owner = names.index(columns[owner].field)
        if not columns[owner].field or columns[owner].unit:
            continue
        rows = [
            Row(row.line, row.cells + [""] * (index + 1 - len(row.cells))) for row in table.rows
        ]
        for line, cells in rows:
            with within(f"line {line}, {table.headings[owner]}"):
                cells[owner], cells[index] = with_unit(cells[owner], cells[index]), ""
        table = table._replace(rows=PackedRows(rows))
    return table


def _with_units_from_titles(row_class: type[Record], table: Table, scope: UnitScope) -> Table:
    """Puts into the headings the units that only the titles or the counting times state."""
    fields, headings = fields_of(row_class), list(table.headings)
    columns = column_matching.by_headings(row_class, table)

    def stated(index: int) -> str:
        def names_column(label: str) -> bool:
            return column_matching.column_named(row_class, label).field == field.name

        field = fields[columns[index].field]
        target = Target("s") if field.unit == "{time_unit}" else field.target(scope)
        cells = table.rows.column(index)
        return unit_in_titles(table.titles, cells, target, names_column) if target.unit else ""

    bare = {
        column.field: index
        for index, column in enumerate(columns[: len(headings)])
        if column.field and not column.unit and any(map(is_number, table.rows.column(index)))
    }
    units = {name: stated(index) for name, index in bare.items()}
    timed = next((index for index, column in enumerate(columns) if column.field == "time"), None)
    if units.get("bg_time") == "" and timed is not None:
        # An instrument has one unit for all its counting times.
        own, background = (
            max(rough_numbers(table.rows.column(index)), default=0)
            for index in (timed, bare["bg_time"])
        )
        unit = units.get("time") or columns[timed].unit
        factor = unit_factor(unit, Target("s")) if is_time(unit) else 0
        may_be_seconds = background * factor > _LONGEST_BACKGROUND or background == own * factor
        if factor == 1 or (factor and not may_be_seconds):
            units["bg_time"] = unit
    for name, unit in units.items():
        if unit:
            headings[bare[name]] += f" ({unit})"
    return table._replace(headings=headings)


def _with_evident_years(table: Table, project: Project) -> Table:
    columns = [table.rows.column(index) for index in range(max(table.rows.widths))]
    spelt = [with_evident_years(cells, project) for cells in columns]
    if spelt == columns:
        return table
    rows = (Row(line, cells) for line, *cells in zip(table.rows.lines, *spelt, strict=True))
    return table._replace(rows=PackedRows(rows))


def propose(
    row_class: type[Record], table: Table, scope: UnitScope, project: Project, first: int = 0
) -> "RowReading":
    """Without known headings, the columns go to the fields from the index `first` on."""
    is_headed = bool(table.headings)
    if is_headed:
        table = with_units_in_headings(table, recogniser_for(row_class))
    table = _with_captions_as_headings(table)
    if not table.rows:
        raise CharlimError("the table has no rows")
    table, settings = _with_evident_years(table, project), project.settings
    if len(fields_of(row_class)) == len(table.rows) == 1 and not table.headings:
        table = _transposed(table)
    if is_headed:
        table = _with_unit_columns(row_class, table)
        table = _with_units_from_titles(row_class, table, scope)
        table = with_derived_times(row_class, table, settings)
        columns = column_matching.by_headings(row_class, table)
    else:
        columns = column_matching.by_position(row_class, table, first)
    columns += [LEFT_OUT] * (max(table.rows.widths) - len(columns))
    return RowReading(table, columns, row_class, scope, settings)


@dataclass
class RowReading:
    table: Table
    columns: list[Column]
    row_class: type[Record]
    scope: UnitScope
    settings: Settings

    def __post_init__(self) -> None:
        # Each row asks for these, and each answer takes a look at whole columns.
        self._locale_of = cache(lambda indices: self.table.locale(list(indices)))
        self._order_of = cache(self._find_order)

    @property
    def moment(self) -> str:
        """Which moment of a count its date marks; empty if nothing says so."""
        return next((c.moment for c in self.columns if c.field == "start" and c.moment), "")

    @cached_property
    def zone(self) -> str:
        """That of the dates, if a heading or a title states it."""
        return zone_in([*self.table.headings, *self.table.titles])

    def seconds(self, field: str) -> list[float]:
        """The times in a field's column, in the block's unit of time."""
        index = self.index_of(field)
        if index is None:
            return []
        return [self._time((cell, self.columns[index].unit)) for cell in self.cells(index) if cell]

    def index_of(self, field: str) -> int | None:
        goals = list(map(_goal, self.columns))
        return goals.index((field, False)) if (field, False) in goals else None

    def fields_by_column(self) -> Iterator[tuple[int, Field]]:
        """The index and the field of each column that is read, except one of times of day."""
        for index, column in enumerate(self.columns):
            if column.field and not column.is_clock:
                yield index, fields_of(self.row_class)[column.field]

    def bare_numbers(self, index: int) -> list[float]:
        convention = self.locale().numbers
        return [parse_number(cell, convention) for cell in self.cells(index) if is_number(cell)]

    def date_order(self, index: int) -> DateOrder:
        decided = self.columns[index].day_first
        return self._order_of(index) if decided is None else DateOrder(decided)

    def _find_order(self, index: int) -> DateOrder:
        setting = stated_day_first(self.settings.date_order)
        return order_of(self.cells(index), self.table.distinct_cells(None), setting)

    def heading(self, index: int) -> str:
        headings = self.table.headings
        return (headings[index] if index < len(headings) else "") or f"column {index + 1}"

    def cells(self, index: int) -> list[str]:
        return self.table.rows.column(index)

    def locale(self) -> Locale:
        return self._locale_of(tuple(i for i, column in enumerate(self.columns) if column.field))

    def require_clear_columns(self) -> None:
        fields, scope = fields_of(self.row_class), self.scope
        for index, column in enumerate(self.columns):
            twin = next(i for i, one in enumerate(self.columns) if _goal(one) == _goal(column))
            if column.field and twin != index:
                raise CharlimError(
                    f"{quoted(self.heading(twin))} and {quoted(self.heading(index))} both go to"
                    f" {column.field}; leave one out"
                )
            if column.field == "counts" and column.unit:
                refuse_other_than_gross(self.heading(index))
            if (
                column.field
                and column.unit
                and not is_unit(column.unit, fields[column.field].target(scope))
            ):
                raise CharlimError(f"{quoted(column.unit)} is not a known unit; choose one")
            if column.question and any(map(is_number, self.cells(index))):
                raise CharlimError(f"{quoted(self.heading(index))} {column.question}")
            is_dated = column.field and re.search(r"\bdat(e|um)", self.heading(index).lower())
            if is_dated and not column.unit and any(map(is_number, self.cells(index))):
                raise CharlimError(
                    f"{quoted(self.heading(index))} holds numbers, perhaps a spreadsheet's days;"
                    " format them as dates, or choose their unit"
                )
        if not any(column.field for column in self.columns):
            raise CharlimError("choose where at least one column goes")

    def entries(self, row: Row) -> list[tuple[str, str, str]]:
        """Each field with its text, and the unit of a bare number."""
        cells = dict(zip(self.columns, row.cells + [""] * len(self.columns), strict=False))
        entries = {}
        for column, text in cells.items():
            unit = column.unit
            if not unit and (value := self.value_column(column)):
                unit = unit_of(cells[value]) or value.unit
                if unit == PERCENT and column.is_absolute and is_number(text):
                    fraction = parse_number(text, self.locale().numbers) / 100
                    text, unit = f"{fraction:.12e}", ""
                elif unit == PERCENT and is_number(text):
                    raise CharlimError(f"beside a value in %, choose the unit of {column.field}")
            if text and column.coverage_factor != 1 and not split_coverage_factor(text)[1]:
                text = with_coverage_factor(text, column.coverage_factor)
            if column.field and not column.is_clock:
                entries[column.field] = text, unit
        if entries.get("start", _EMPTY)[0]:
            clock = next((text for column, text in cells.items() if column.is_clock), None)
            with within(f"line {row.line}"):
                entries["start"] = self._start(entries["start"], clock, entries.get("time", _EMPTY))
        return [(field, *entry) for field, entry in entries.items()]

    def _start(self, dated: _Entry, clock: str | None, duration: _Entry) -> _Entry:
        """A count's start, from the moment that the table dates. A date is spelt year first."""
        text, share = dated[0], _SHARES_ELAPSED.get(self.moment, 0.0)
        if share and not duration[0]:
            raise CharlimError(f"the {self.moment} of a count needs its counting time beside it")
        elapsed = share * self._time(duration) if share else 0.0
        if is_date(text):
            index = self.index_of("start") or 0
            text = text if clock is None else at_time(text, clock)
            if self.settings.time_zone:
                text = in_zone(text, self.zone)
            date = parse_date(text, self.date_order(index).day_first)
            if share:
                date = earlier_by(date, elapsed, self.settings.time_zone)
            return date.isoformat(" "), ""
        if not share:
            return dated
        unit = self._time_unit() if dated[1] or duration[1] else ""
        start = unambiguous(number_text(self._time(dated) - elapsed))
        return start, unit

    def _time_unit(self) -> str:
        return fields_of(self.row_class)["start"].target(self.scope).unit or "s"

    def _time(self, entry: _Entry) -> float:
        """In the block's unit of time."""
        amount = read_amount(entry[0], self.locale().numbers)
        return in_unit(amount._replace(unit=amount.unit or entry[1]), Target(self._time_unit()))

    def value_column(self, column: Column) -> Column | None:
        """That of which this one is the uncertainty, and whose unit it has unless it states one."""
        return next((c for c in self.columns if uncertainty_of(c.field) == column.field), None)

    def left_out(self) -> list[str]:
        """The quoted headings of the columns that hold something and are not read."""
        return [
            quoted(self.heading(index))
            for index, column in enumerate(self.columns)
            if not column.field and any(self.cells(index))
        ]

    def _days_without_clock(self) -> Iterator[Notice]:
        dated = self.index_of("start")
        if dated is None or any(column.is_clock for column in self.columns):
            return
        if not all(map(is_day, self.cells(dated))):
            return
        for index, column in enumerate(self.columns):
            if not column.field and any(map(is_clock, self.cells(index))):
                yield of_tables.DATE_AT_MIDNIGHT(
                    f"{quoted(self.heading(dated))} is taken at midnight; if"
                    f" {quoted(self.heading(index))} is its time of day, put that column right"
                    " after it"
                )

    def notices(self) -> Iterator[Notice]:
        """What the analyst should know about this reading of the table."""
        yield from of_one_measurement(self.table.notices)
        taken = [index for index, column in enumerate(self.columns) if column.field]
        if left_out := self.left_out():
            yield of_tables.COLUMNS_LEFT_OUT(f"left out {listing(left_out)}")
        yield from self._days_without_clock()
        # Commas between the columns show that the point is the decimal mark.
        is_evident = self.table.separator == "," or self.table.stored_numbers
        if not is_evident and self.table.locale().numbers.point == "decimal":
            cells = (cell for index in taken for cell in self.cells(index))
            pointed = [cell for cell in cells if "." in cell and is_number(cell)]
            if pointed and all(map(_GROUPED.fullmatch, pointed)):
                message = f"the point in {pointed[0]} is read as a decimal mark"
                yield of_tables.POINT_AS_DECIMAL(message)
