"""A table of samples against one project: which columns set what, and each row's results."""

import contextlib
import re
from collections import defaultdict
from collections.abc import Callable, Hashable
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from charlim.core.batch import FIGURES, evaluate_rows
from charlim.core.evaluation import evaluate
from charlim.core.result import Result
from charlim.errors import CharlimError, listing, quoted, suggestion
from charlim.formats.tables import load_table
from charlim.language.numbers import percentage
from charlim.project.assignments import (
    Target,
    UnknownName,
    apply_setting,
    find_target,
    read_setting,
)
from charlim.project.cells import cell_text
from charlim.project.outline import Outline
from charlim.project.records import Project

# Needs no interpretation, provided that a point is a decimal mark.
_PLAIN = re.compile(r"[0-9]{1,15}(?:\.[0-9]*)?(?:[eE][-+]?[0-9]{1,2})?")


class Batch:
    def __init__(self, project: Project, path: Path) -> None:
        self.project, self.outline = project, Outline(project)
        self.table = load_table(path, self._is_heading)
        self.targets: dict[int, Target] = {}
        self.notes: list[str] = []
        self.errors: dict[int, str] = {}
        self.simulations: dict[int, Result] | None = None
        try:
            self._read_headings()
        except CharlimError as error:
            raise error.within(str(path)) from None
        self.count = len(self.table.rows)
        self._read_cells()
        self.figures = np.full((len(self.outline.outputs), len(FIGURES), self.count), np.nan)

    def _is_heading(self, cell: str) -> bool:
        compact = "".join(cell.lower().split())
        return compact in self.outline.spellings or bool(re.fullmatch(r"(u|hw)\(\w+\)", compact))

    def _read_headings(self) -> None:
        outline, carried = self.outline, []
        inputs = [outline.name(key) for key in outline.spellings if outline.role(key) == "input"]
        for index, heading in enumerate(self.table.headings):
            try:
                target = find_target(outline, heading)
            except UnknownName as error:
                near = suggestion(re.split(r"[\[(]", heading)[0].strip(), inputs, 0.75)
                remark = f"; {error.message}" if self._is_heading(heading) else near
                carried += [quoted(heading) + (f" ({remark[2:]})" if remark else "")] * bool(
                    heading
                )
                continue
            except CharlimError as error:
                raise error.within(f"column {quoted(heading)}") from None
            for other in self.targets.values():
                competes = "value" not in (other.field, target.field) and not (
                    other.ignored or target.ignored
                )
                if other.name == target.name and (other.field == target.field or competes):
                    raise CharlimError(f"two columns set the same thing: {other} and {target}")
            self.targets[index] = target
            self.notes += [target.note] * bool(target.note)
            if target.name.lower() not in outline.used:
                self.notes.append(f"{target} has no effect: no output uses {target.name}")
        if not self.targets:
            raise CharlimError(f"no column is headed by an input; the inputs are {listing(inputs)}")
        if not self.table.rows:
            raise CharlimError("the table has a header, but no samples")
        self.column_notes = [
            f"columns that set inputs: {listing(map(str, self.targets.values()), most=1000)}"
        ]
        self.column_notes += [f"columns carried along: {listing(carried, most=1000)}"] * bool(
            carried
        )

    def _read_cells(self) -> None:
        width = len(self.table.headings)
        for number, row in enumerate(self.table.rows):
            if len(row.cells) == width:
                continue
            if any(row.cells[width:]):
                hint = "; decimal commas need semicolons between the columns" * (
                    self.table.separator == ","
                )
                self.errors[number] = (
                    f"line {row.line}: {len(row.cells)} cells under {width} headings{hint}"
                )
            row.cells[width:] = [""] * (width - len(row.cells))
        self.locale = self.table.locale(list(self.targets))
        self.settings = {index: self._read_column(index) for index in self.targets}

    def _is_plain(self, cells: list[str]) -> bool:
        return self.locale.numbers.point == "decimal" and all(map(_PLAIN.fullmatch, cells))

    def _read_column(self, index: int) -> list[float | str]:
        target, cells = self.targets[index], [row.cells[index] for row in self.table.rows]
        if self._is_plain(cells) and not target.fractional:
            return list(map(float, cells))
        column: list[float | str] = []
        for number, (text, row) in enumerate(zip(cells, self.table.rows, strict=True)):
            try:
                if not text:
                    raise CharlimError("the cell is empty")
                column.append(read_setting(target, text, self.locale))
            except CharlimError as error:
                column.append(0.0)
                self.errors.setdefault(number, f"line {row.line}, {target}: {error.message}")
        return column

    def project_of(self, row: int) -> Project:
        """What `run --set` with this row's cells evaluates."""
        project = self.project
        for index, target in self.targets.items():
            project = apply_setting(project, target, self.settings[index][row])
        return project

    def _groups(self) -> list[list[int]]:
        """Rows whose projects differ in numbers only, and so can be evaluated together."""
        loose = [block for block in self.project.blocks if not block.has_fixed_layout]
        shaping = {key for block in loose for key in self.outline.needed_by(block)}
        patterns: list[list[Hashable]] = []
        for index, target in self.targets.items():
            if target.field != "value":
                patterns.append([_form(setting) for setting in self.settings[index]])
            elif target.name.lower() in shaping:
                patterns.append(list(self.settings[index]))
        groups = defaultdict(list)
        for row, *pattern in zip(range(self.count), *patterns, strict=True):
            if row not in self.errors:
                groups[tuple(pattern)].append(row)
        return list(groups.values())

    def evaluate(self) -> None:
        for rows in self._groups():
            values, spreads = {}, {}
            for index, target in self.targets.items():
                column = [self.settings[index][row] for row in rows]
                if target.field == "value":
                    values[target.name.lower()] = np.array(column)
                elif not target.ignored and (isinstance(column[0], float) or "%" in column[0]):
                    spreads[target.name.lower()] = np.array([_number(cell) for cell in column])
            found = evaluate_rows(self.project_of(rows[0]), values, spreads, len(rows))
            self.figures[:, :, rows] = found.figures
            for position, message in found.errors.items():
                self._fail(rows[position], message)
        self._note_doubts()

    def _fail(self, row: int, message: str) -> None:
        self.errors[row] = f"line {self.table.rows[row].line}: {message}"
        self.figures[:, :, row] = np.nan

    def _note_doubts(self) -> None:
        """In full, the warnings of the first good row and of the first of each doubtful kind."""
        good = np.ones(self.count, dtype=bool)
        good[list(self.errors)] = False
        kinds = {"": good}
        for output, figures in zip(self.outline.outputs, self.figures, strict=True):
            kinds[f"{output.name} has no uncertainty"] = figures[FIGURES.index("uncertainty")] == 0
            if output.signal:
                kinds[f"{output.name} has no detection limit"] = good & np.isnan(
                    figures[FIGURES.index("detection_limit")]
                )
                kinds[f"the threshold of {output.name} is 0"] = (
                    figures[FIGURES.index("decision_threshold")] == 0
                )
        seen = set()
        for kind, flags in kinds.items():
            if flags.any():
                row = int(flags.argmax())
                line = self.table.rows[row].line
                self.notes += [f"{kind} in {flags.sum()} of the rows, first in line {line}"] * bool(
                    kind
                )
                with contextlib.suppress(CharlimError):
                    warnings = [w for w in evaluate(self.project_of(row)).warnings if w not in seen]
                    self.notes += [f"line {line}: {warning}" for warning in warnings]
                    seen.update(warnings)

    def simulate(self, jobs: int = 1, progress: Callable[[float], None] | None = None) -> None:
        """Every row uses the project's seed, so the number of jobs changes nothing."""
        from joblib import Parallel, delayed

        rows = [row for row in range(self.count) if row not in self.errors]
        tasks = (delayed(_simulated)(self.project_of(row), 1 if jobs > 1 else None) for row in rows)
        self.simulations = {}
        outcomes = Parallel(n_jobs=min(jobs, len(rows) or 1), return_as="generator")(tasks)
        for done, (row, outcome) in enumerate(zip(rows, outcomes, strict=True), 1):
            if isinstance(outcome, str):
                self._fail(row, outcome)
            else:
                self.simulations[row] = outcome
                line = self.table.rows[row].line
                self.notes += [
                    f"line {line}: {w}" for w in outcome.warnings if w.startswith("Monte Carlo of")
                ]
            if progress:
                progress(done / len(rows))

    def own_cells(self, index: int) -> list[str]:
        """A column of the table; the numbers that set inputs are given with a decimal point."""
        cells = [row.cells[index] for row in self.table.rows]
        if index not in self.targets or self._is_plain(cells):
            return cells
        absolute = self.targets[index]._replace(fractional=False)
        for row, text in enumerate(cells):
            with contextlib.suppress(CharlimError):
                cells[row] = cell_text(read_setting(absolute, text, self.locale))
        return cells


def _form(setting: float | str) -> Hashable:
    if isinstance(setting, str) and "%" not in setting:
        return setting
    return isinstance(setting, str), _number(setting) == 0


def _number(setting: float | str) -> float:
    return (percentage(setting) or 0.0) if isinstance(setting, str) else setting


def _simulated(project: Project, threads: int | None) -> Result | str:
    from charlim.core.montecarlo.simulation import simulate

    try:
        result = simulate(project, threads=threads, check_units=False)
    except CharlimError as error:
        return error.message
    outputs = {
        name: replace(
            output,
            budget=(),
            monte_carlo=output.monte_carlo and replace(output.monte_carlo, histograms={}),
        )
        for name, output in result.outputs.items()
    }
    return Result(Project(), outputs, [], {}, {}, result.notices)
