"""The cells of a table of samples, as the texts and numbers that they stand for."""

import contextlib
import re
from array import array
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import lru_cache, partial
from itertools import chain
from typing import cast

import numpy as np
from msgspec.structs import replace

from charlim.errors import CharlimError, listing, quoted
from charlim.formats.headers import Row
from charlim.formats.packed_rows import PackedRows
from charlim.formats.table_notices import TABLE, column_place
from charlim.formats.tables import Table
from charlim.formats.titles import converts, unit_in_titles, zone_in
from charlim.language import values
from charlim.language.coverage_factors import may_be_expanded, without_coverage_factor
from charlim.language.dates import (
    has_open_order,
    in_zone,
    instant,
    is_clock,
    is_day,
    parse_date,
    stated_day_first,
)
from charlim.language.numbers import is_number, number_text, parse_number
from charlim.language.values import filed_spread
from charlim.notices import of_tables
from charlim.notices.record import RowNotice
from charlim.numerics.arrays import Array
from charlim.project.editing.assignments import (
    Setting,
    Target,
    apply_setting,
    names_a_symbol,
    read_setting,
)
from charlim.project.editing.doubtful_spellings import in_millilitres
from charlim.project.editing.output_limits import LimitKey
from charlim.project.fields import Locale
from charlim.workflows.entries.block_columns import BlockColumn
from charlim.workflows.entries.companion_columns import UNIT_HEADING, Companion, clocks_in, units_in
from charlim.workflows.entries.date_orders import DateOrder, order_of
from charlim.workflows.entries.named_inputs import inputs_named
from charlim.workflows.entries.sample_columns import SampleColumns

# Needs no interpretation, provided that a point is a decimal mark.
_PLAIN = re.compile(r"[0-9]{1,15}(?:\.[0-9]*)?(?:[eE][-+]?[0-9]{1,2})?")
_LITRES = re.compile(r"\b[mcd]?[lL]\b")
_TEXTS_REMEMBERED = 100_000
_SUMMARY = re.compile(r"(totals?|sum|summe|gesamt|mean|average|mittelwert):?", re.IGNORECASE)


def _is_bare(uncertainty: str) -> bool:
    """Whether it is a number without a unit, with or without a coverage factor."""
    return is_number(without_coverage_factor(uncertainty)[0])


class SampleCells:
    """Reads the columns that set inputs when it is made. Rows and columns count from 0."""

    def __init__(self, table: Table, columns: SampleColumns) -> None:
        self.table, self.columns = table, columns
        self.project, self.outline = columns.project, columns.outline
        self.errors: dict[int, str] = {}
        self.companions: dict[int, Companion] = {}
        self._plain: dict[int, bool] = {}
        self._refuse_long_rows()
        self._refuse_second_header()
        self._find_companions()
        self._complete_targets()
        self.locale = self._find_locale()._replace(day_first=None)
        self.date_orders = self._find_date_orders()
        self.settings = {index: self._read_column(index) for index in columns.targets}

    @property
    def companion_columns(self) -> set[int]:
        return {found.column for found in self.companions.values()}

    def line(self, row: int) -> int:
        return self.table.rows.lines[row]

    def notices(self) -> Iterator[RowNotice]:
        yield from self._bare_uncertainties()
        yield from self._dates_at_midnight()
        rows = self.table.rows
        if any(map(_SUMMARY.fullmatch, rows[-1].cells[: len(self.table.headings)])):
            message = "this looks like a summary, but is taken as a sample"
            yield RowNotice(of_tables.SUMMARY_AS_SAMPLE(message, TABLE), [len(rows) - 1])

    def described(self, index: int) -> str:
        target, found = self.columns[index], self.companions.get(index)
        if found:
            return (
                f"{target} with the {found.role} from {quoted(self.table.headings[found.column])}"
            )
        units = [target.unit] if target.unit else []
        if isinstance(target, Target) and not units:
            units = sorted(set(self._inherited_units(target)) - {""})
        return f"{target} in {listing(units, 'or')}" if units else str(target)

    def own_cells(self, index: int, rows: range | None = None) -> list[str]:
        """A column of the table; the numbers that set inputs are given with a decimal point."""
        cells = self.table.rows.column(index, rows)
        if not self.columns.is_of_numbers(index) or self._is_plain(index):
            return cells
        for row, text in enumerate(cells):
            with contextlib.suppress(CharlimError):
                if is_number(text):
                    cells[row] = number_text(parse_number(text, self.locale.numbers))
                elif text.endswith("%") and is_number(text[:-1]):
                    cells[row] = f"{number_text(parse_number(text[:-1], self.locale.numbers))} %"
        return cells

    def number(self, setting: Setting) -> float:
        """As the model takes it: a date in seconds, an uncertainty as a standard one."""
        if isinstance(setting, datetime):
            return instant(setting, self.project.settings.time_zone)
        spread = filed_spread(setting)
        return spread.standard if spread else 0.0

    def numbers(self, index: int) -> Array:
        column = self.settings[index]
        return np.asarray(column if self.holds_floats(index) else list(map(self.number, column)))

    def holds_floats(self, index: int) -> bool:
        return isinstance(self.settings[index], array)

    def _find_locale(self) -> Locale:
        """A file's name says nothing of how numbers are spelt, and each reading of a list does."""
        lists = [index for index, one in self.columns.blocks.items() if one.takes_numbers]
        table = self.table
        if lists:
            others = (
                Row(row.line, ["" if at in lists else one for at, one in enumerate(row.cells)])
                for row in table.rows
            )
            readings = (
                Row(line, [*[""] * index, word])
                for index in lists
                for line, cell in zip(table.rows.lines, self._cells(index), strict=True)
                for word in filter(is_number, cell.split())
            )
            table = table._replace(rows=PackedRows(chain(others, readings)))
        return table.locale([*self.columns.of_numbers, *self.columns.of_options, *lists])

    def _refuse_long_rows(self) -> None:
        rows, width = self.table.rows, len(self.table.headings)
        for number, own in enumerate(rows.widths):
            if own > width and any(rows[number].cells[width:]):
                cause = f"line {self.line(number)}: {own} cells under {width} headings"
                if self.table.separator == ",":
                    cause += "; decimal commas need semicolons between the columns"
                self.errors[number] = cause

    def _is_plain(self, index: int) -> bool:
        if index not in self._plain:
            is_decimal = self.locale.numbers.point == "decimal"
            self._plain[index] = is_decimal and all(map(_PLAIN.fullmatch, self._cells(index)))
        return self._plain[index]

    def _needs_no_reading(self, index: int) -> bool:
        return index not in self.companions and self._is_plain(index)

    def _cells(self, index: int) -> list[str]:
        return self.table.rows.column(index)

    def _refuse_second_header(self) -> None:
        """Its units would not reach the rows below it."""
        headings = self.table.headings
        for index in (index for index, one in self.columns.targets.items() if one.field == "value"):
            words = {cell for cell in self._cells(index) if cell[:1].isalpha()}
            others = {cell for cell in words if cell.lower() != headings[index].lower()}
            for cell in (cell for cell in others if names_a_symbol(self.outline, cell)):
                line = self.line(self._cells(index).index(cell))
                raise CharlimError(f"line {line} is a second header, with {quoted(cell)}; split it")

    def _find_companions(self) -> None:
        headings = self.table.headings
        setting = {*self.columns.of_numbers, *self.columns.blocks}
        for index in [*self.columns.of_numbers, *self.columns.of_options]:
            if self.columns[index].unit:
                continue
            # One column of units serves a value and its uncertainty, which stand before it.
            after = index + 1
            while self._are_of_one_input(index, after):
                after += 1
            if after in setting or after >= len(headings):
                continue
            beside = set(self._cells(after))
            is_of_units = UNIT_HEADING.search(headings[after]) or not headings[after]
            if after == index + 1 and any(map(is_clock, beside)):
                if any(map(is_day, self._cells(index))):
                    self.companions[index] = clocks_in(after)
            elif is_of_units and self._takes_unit_from(index, beside):
                self.companions[index] = units_in(after)

    def _are_of_one_input(self, first: int, second: int) -> bool:
        targets = self.columns.targets
        return (
            first in targets and second in targets and targets[first].name == targets[second].name
        )

    def _takes_unit_from(self, index: int, units: set[str]) -> bool:
        """A column of the result's unit gives none. Beside a value in %, u's unit is not clear."""
        target = self.columns.unit_of(index)
        is_spread = index in self.columns.targets and self.columns.targets[index].field != "value"
        if is_spread and values.PERCENT in units:
            return not converts(values.PERCENT, target)
        return any(converts(unit, target) for unit in units)

    def _complete_targets(self) -> None:
        """Adds to each what the titles, and the columns that set nothing, say about it."""
        titles, headings = self.table.titles, self.table.headings
        unread = [text for i, text in enumerate(headings) if i not in self.columns.targets]
        for index, target in self.columns.targets.items():
            symbol, wanted = self.outline.entry(target.name.lower()), self.columns.unit_of(index)
            if target.field == "u" and not target.coverage_factor:
                is_open = target.may_be_expanded or may_be_expanded("", titles, unread)
                self.columns.targets[index] = target._replace(may_be_expanded=is_open)
            elif titles and symbol.unit and self.has_bare_values(index):
                names_it = partial(self._is_named_by, symbol.name)
                unit = unit_in_titles(titles, self._cells(index), wanted, names_it)
                self.columns.targets[index] = target._replace(unit=unit)
            if self._ml_is_millilitres(index):
                target = self.columns.targets[index]
                self.columns.targets[index] = target._replace(unit=in_millilitres(target.unit))

    def _is_named_by(self, name: str, label: str) -> bool:
        """A label that fits several inputs is about them all only in the plural, as in Volumes."""
        names = [symbol.name for symbol in inputs_named(self.outline, label)]
        return name in names and (len(names) == 1 or "s " in f"{label.lower()} ")

    def _ml_is_millilitres(self, index: int) -> bool:
        """In a table in capitals it is, for what the project states in litres or per litre."""
        text = " ".join([*self.table.titles, *self.table.headings])
        is_in_capitals = text.isupper() and re.search("[A-Z]{2}", text.replace("ML", ""))
        return bool(is_in_capitals and _LITRES.search(self.columns.unit_of(index).unit))

    def has_bare_values(self, index: int) -> bool:
        """Whether the column has numbers for which nothing in the table states a unit."""
        column = self.columns[index]
        if column.unit or index in self.companions:
            return False
        is_spread = isinstance(column, Target) and column.field != "value"
        return not is_spread and any(map(is_number, self._cells(index)))

    def _find_date_orders(self) -> dict[int, DateOrder]:
        """Each column of dates has its own order of day and month."""
        setting = stated_day_first(self.project.settings.date_order)
        return {
            index: order_of(
                dict.fromkeys(self._cells(index)), self.table.distinct_cells(None), setting
            )
            for index in [*self.columns.targets, *self.columns.of_options]
            if not self._is_plain(index)
        }

    def _bare_uncertainties(self) -> Iterator[RowNotice]:
        """What a heading makes of a bare uncertainty does not concern the cells with a unit."""
        for index, target in self.columns.targets.items():
            if not target.notice:
                continue
            notice = replace(target.notice, place=column_place(self.table.headings[index]))
            if target.ignored or self._needs_no_reading(index):
                yield RowNotice(notice)
                continue
            texts = self.texts(index)
            bare = {text for text in set(texts) if _is_bare(text)}
            if rows := [row for row, text in enumerate(texts) if text in bare]:
                yield RowNotice(notice, rows if len(rows) < len(texts) else None)

    def _dates_at_midnight(self) -> Iterator[RowNotice]:
        headings, options = self.table.headings, self.columns.of_options
        setting = {*self.columns.of_numbers, *self.columns.blocks}
        dated = [
            i for i, one in self.columns.targets.items() if one.name.lower() in self.outline.dates
        ]
        days = [
            index
            for index in [*dated, *options]
            if index not in self.companions and all(map(is_day, filter(None, self._cells(index))))
        ]
        for index, heading in enumerate(headings if days else ()):
            is_free = index not in setting and index not in self.companion_columns
            if is_free and any(map(is_clock, self._cells(index))):
                message = (
                    f"{self.columns[days[0]]} is taken at midnight; if {quoted(heading)} is its"
                    " time of day, put that column right after it"
                )
                yield RowNotice(of_tables.DATE_AT_MIDNIGHT(message, column_place(heading)))

    def texts(self, index: int) -> list[str]:
        """A column's cells, completed by its companion's, and with its dates spelt year first."""
        cells, found = self._cells(index), self.companions.get(index)
        day_first = self.date_orders.get(index, DateOrder()).day_first
        zone = zone_in(self.table.titles) if self.project.settings.time_zone else ""
        if index in self.columns.targets and self._ml_is_millilitres(index):
            cells = list(map(in_millilitres, cells))
        if not found and day_first is None and not zone:
            return cells
        beside = self._cells(found.column) if found else []
        if index in self.columns.targets and self._ml_is_millilitres(index):
            beside = list(map(in_millilitres, beside))
        for row, cell in enumerate(cells):
            try:
                cells[row] = text = found.join(cell, beside[row]) if found else cell
                if day_first is not None and has_open_order(text):
                    cells[row] = parse_date(text, day_first).isoformat(" ")
                if zone:
                    cells[row] = in_zone(cells[row], zone)
            except CharlimError as error:
                self._refuse_row(row, self.columns[index], error)
        return cells

    def _refuse_row(
        self, row: int, target: Target | BlockColumn | LimitKey, error: CharlimError
    ) -> None:
        self.errors.setdefault(row, f"line {self.line(row)}, {target}: {error.message}")

    def _inherited_units(self, target: Target) -> list[str]:
        """For each row. An uncertainty that states no unit has that of the value beside it."""
        same = (i for i, one in self.columns.targets.items() if one[:2] == (target.name, "value"))
        index = next(same, None)
        if index is None or target.field == "value" or target.unit or target.fractional:
            return []
        texts, stated = self.texts(index), self.columns.targets[index].unit
        if self.outline.entry(target.name.lower()).is_date or (
            self._needs_no_reading(index) and not stated
        ):
            return []
        units = {text: values.unit_of(text, self.locale.numbers) or stated for text in set(texts)}
        return [units[text] for text in texts]

    def _read_column(self, index: int) -> Sequence[Setting]:
        target, cells = self.columns.targets[index], self.texts(index)
        symbol, units = self.outline.entry(target.name.lower()), self._inherited_units(target)
        is_converted = target.fractional or target.unit or target.coverage_factor or units
        if self._needs_no_reading(index) and not (is_converted or symbol.is_date):
            return array("d", map(float, cells))

        @lru_cache(_TEXTS_REMEMBERED)
        def read(text: str, unit: str) -> Setting:
            if unit == values.PERCENT:
                if is_number(text) and symbol.unit != values.PERCENT:
                    raise CharlimError(
                        f"beside a value in %, {text} is ambiguous; head it {target} (%) if it is"
                        " relative, or give the value as a fraction"
                    )
                unit = ""
            own = target._replace(unit=unit) if unit else target
            setting = read_setting(self.outline, own, text, self.locale)
            if not isinstance(setting, float):
                # Refuses here, for this row alone, what its symbol or the clock does not allow.
                apply_setting(self.project, target, setting)
                self.number(setting)
            return setting

        column: list[Setting] = []
        for row, text in enumerate(cells):
            try:
                if not text:
                    raise CharlimError("the cell is empty")
                column.append(read(text, units[row] if units else ""))
            except CharlimError as error:
                column.append(0.0)
                self._refuse_row(row, target, error)
        return (
            array("d", cast(list[float], column)) if set(map(type, column)) == {float} else column
        )
