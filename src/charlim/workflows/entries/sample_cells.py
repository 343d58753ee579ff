"""The cells of a table of samples, as the texts and numbers that they stand for."""

import contextlib
import re
from array import array
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import lru_cache
from itertools import chain
from typing import cast

import numpy as np
from msgspec.structs import replace

from charlim.errors import CharlimError, listing, quoted
from charlim.formats.headers import Row
from charlim.formats.packed_rows import PackedRows
from charlim.formats.table_notices import TABLE, column_place
from charlim.formats.tables import Table
from charlim.language import values
from charlim.language.coverage_factors import without_coverage_factor
from charlim.language.dates import instant, is_clock, is_day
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
from charlim.project.editing.output_limits import LimitKey
from charlim.project.fields import Locale
from charlim.workflows.entries.block_columns import BlockColumn
from charlim.workflows.entries.companion_columns import Companion, companion
from charlim.workflows.entries.sample_columns import SampleColumns

# Needs no interpretation, provided that a point is a decimal mark.
_PLAIN = re.compile(r"[0-9]{1,15}(?:\.[0-9]*)?(?:[eE][-+]?[0-9]{1,2})?")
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
        self.locale = self._find_locale()
        self.settings = {index: self._read_column(index) for index in columns.targets}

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
            return f"{target} with the {found.role} from {quoted(self.table.headings[index + 1])}"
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
        options = self.columns.of_options
        for index in [*self.columns.of_numbers, *options]:
            if index + 1 in setting or index + 1 >= len(headings) or self.columns[index].unit:
                continue
            own, beside = (set(self._cells(one)) - {""} for one in (index, index + 1))
            if found := companion(own, headings[index + 1], beside, self.columns.unit_of(index)):
                self.companions[index] = found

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
            is_free = index not in setting and index - 1 not in self.companions
            if is_free and any(map(is_clock, self._cells(index))):
                message = (
                    f"{self.columns[days[0]]} is taken at midnight; if {quoted(heading)} is its"
                    " time of day, put that column right after it"
                )
                yield RowNotice(of_tables.DATE_AT_MIDNIGHT(message, column_place(heading)))

    def texts(self, index: int) -> list[str]:
        """A column's cells, completed by its companion's."""
        cells, found = self._cells(index), self.companions.get(index)
        if not found:
            return cells
        for row, beside in enumerate(self._cells(index + 1)):
            try:
                cells[row] = found.join(cells[row], beside)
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
