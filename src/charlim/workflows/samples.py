"""A table of samples read against a project: which columns set which inputs, and to what."""

import contextlib
import re
from functools import partial
from pathlib import Path

from charlim.errors import CharlimError, listing, quoted, suggestion
from charlim.formats.tables import load_table
from charlim.project.assignments import (
    Target,
    UnknownName,
    apply_setting,
    find_target,
    names_a_symbol,
    read_setting,
)
from charlim.project.cells import cell_text
from charlim.project.outline import Outline
from charlim.project.records import Project

# Needs no interpretation, provided that a point is a decimal mark.
_PLAIN = re.compile(r"[0-9]{1,15}(?:\.[0-9]*)?(?:[eE][-+]?[0-9]{1,2})?")
_SUMMARY = re.compile(r"(totals?|sum|summe|gesamt|mean|average|mittelwert):?", re.IGNORECASE)


class Samples:
    """Columns are known by their index in the table, and samples by their row's, both from 0."""

    def __init__(self, project: Project, path: Path, sheet: str = "", encoding: str = "") -> None:
        self.project, self.outline = project, Outline(project)
        self.table = load_table(path, partial(names_a_symbol, self.outline), sheet, encoding)
        self.count = len(self.table.rows)
        self.targets: dict[int, Target] = {}
        self.warnings = list(self.table.warnings)
        self.errors: dict[int, str] = {}
        self._carried: list[str] = []
        try:
            self._read_headings()
        except CharlimError as error:
            raise error.within(str(path)) from None
        self._square_rows()
        last = self.table.rows[-1]
        if any(map(_SUMMARY.fullmatch, last.cells)):
            self.warnings.append(f"line {last.line} looks like a summary, but is taken as a sample")
        self._locale = self.table.locale(list(self.targets))
        self.settings = {index: self._read_column(index) for index in self.targets}

    @property
    def column_notes(self) -> list[str]:
        """Which columns were which, so that a misspelt heading is noticed."""
        kinds = {"that set inputs": map(str, self.targets.values()), "carried along": self._carried}
        listed = {kind: listing(columns, most=1000) for kind, columns in kinds.items()}
        return [f"columns {kind}: {columns}" for kind, columns in listed.items() if columns]

    def line(self, row: int) -> int:
        return self.table.rows[row].line

    def project_of(self, row: int) -> Project:
        """What `run --set` with this row's cells evaluates."""
        project = self.project
        for index, target in self.targets.items():
            project = apply_setting(project, target, self.settings[index][row])
        return project

    def own_cells(self, index: int) -> list[str]:
        """A column of the table; the numbers that set inputs are given with a decimal point."""
        cells = [row.cells[index] for row in self.table.rows]
        if index not in self.targets or self._is_plain(cells):
            return cells
        absolute = self.targets[index]._replace(fractional=False)
        for row, text in enumerate(cells):
            with contextlib.suppress(CharlimError):
                cells[row] = cell_text(read_setting(absolute, text, self._locale))
        return cells

    def _read_headings(self) -> None:
        outline, inputs = self.outline, self.outline.input_names
        for index, heading in enumerate(self.table.headings):
            try:
                target = find_target(outline, heading)
            except UnknownName as error:
                near = suggestion(re.split(r"[\[(]", heading)[0].strip(), inputs, 0.75)
                is_computed = names_a_symbol(outline, heading)
                remark = error.message if is_computed else near.removeprefix("; ")
                if heading:
                    self._carried.append(quoted(heading) + (f" ({remark})" if remark else ""))
            except CharlimError as error:
                raise error.within(f"column {quoted(heading)}") from None
            else:
                self._add_target(index, target)
        if not self.targets:
            raise CharlimError(f"no column is headed by an input; the inputs are {listing(inputs)}")
        if not self.table.rows:
            raise CharlimError("the table has a header, but no samples")

    def _add_target(self, index: int, target: Target) -> None:
        for other in self.targets.values():
            both_spreads = "value" not in (other.field, target.field)
            competes = both_spreads and not (other.ignored or target.ignored)
            if other.name == target.name and (other.field == target.field or competes):
                raise CharlimError(f"two columns set the same thing: {other} and {target}")
        self.targets[index] = target
        if target.note:
            self.warnings.append(target.note)
        if target.name.lower() not in self.outline.used:
            self.warnings.append(f"{target} has no effect: no output uses {target.name}")

    def _square_rows(self) -> None:
        width = len(self.table.headings)
        for number, row in enumerate(self.table.rows):
            if len(row.cells) == width:
                continue
            if any(row.cells[width:]):
                cause = f"line {row.line}: {len(row.cells)} cells under {width} headings"
                if self.table.separator == ",":
                    cause += "; decimal commas need semicolons between the columns"
                self.errors[number] = cause
            row.cells[width:] = [""] * (width - len(row.cells))

    def _is_plain(self, cells: list[str]) -> bool:
        return self._locale.numbers.point == "decimal" and all(map(_PLAIN.fullmatch, cells))

    def _read_column(self, index: int) -> list[float | str]:
        target, cells = self.targets[index], [row.cells[index] for row in self.table.rows]
        if self._is_plain(cells) and not target.fractional:
            return list(map(float, cells))
        column: list[float | str] = []
        for row, text in enumerate(cells):
            try:
                if not text:
                    raise CharlimError("the cell is empty")
                column.append(read_setting(target, text, self._locale))
            except CharlimError as error:
                column.append(0.0)
                self.errors.setdefault(row, f"line {self.line(row)}, {target}: {error.message}")
        return column
