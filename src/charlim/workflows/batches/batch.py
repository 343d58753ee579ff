"""The results, errors and notices of a table of samples."""

import contextlib
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from datetime import datetime
from itertools import repeat

from charlim.core.batch import evaluate_rows
from charlim.core.diagnostics.reporting import about_reporting
from charlim.core.evaluation import evaluate, evaluate_as_row
from charlim.core.model.graph import Columns
from charlim.core.results.result import MonteCarlo, Result
from charlim.core.results.table import ResultTable
from charlim.errors import CharlimError, quoted
from charlim.formats.scratch import Shelf
from charlim.language.values import filed_spread
from charlim.notices.acceptance import Key
from charlim.notices.record import Notice
from charlim.notices.rows import NoticesByRow
from charlim.project.checks.unit_check import UnitCheck
from charlim.project.editing.assignments import Setting
from charlim.project.fields import is_formula
from charlim.project.outline import Outline
from charlim.project.records import Project
from charlim.workflows.batches.samples import Samples
from charlim.workflows.batches.summary import summarised

# Of rows times outputs; their figures are in memory twice while they are evaluated.
_RESULTS_AT_ONCE = 65_536


class Batch:
    """Evaluates the samples analytically when it is made."""

    def __init__(self, samples: Samples) -> None:
        self.samples, self.outputs = samples, samples.outline.outputs
        self.table = table = ResultTable(
            samples.project.for_other_sample(), self.outputs, samples.count
        )
        table.errors |= samples.errors
        table.id_of, table.outputs_of = samples.own_id_of, samples.outputs_of
        self._simulated_results: Shelf[Result] = Shelf()
        self._numbers = {index: samples.cells.numbers(index) for index in samples.columns.targets}
        self._about_table = NoticesByRow(samples.count)
        for notice, rows in samples.notices:
            for notices in (self._about_table, table.notices):
                notices.add(notice, range(samples.count) if rows is None else rows)
        for notice in about_reporting(table.project):
            table.notices.add(notice, range(samples.count))
        groups = self._evaluate_groups()
        # The project may be complete only with a row's cells.
        complete = samples.project_of(groups[-1][0]) if groups else samples.project
        unit = UnitCheck(Outline(complete)).label if groups else samples.outline.unit
        table.units = [unit(output.name.lower()) for output in self.outputs]
        if any(column.may_change_units for column in samples.columns.blocks.values()):
            self._refuse_other_units(groups)

    def good_rows(self) -> Iterator[int]:
        return (row for row in range(self.samples.count) if row not in self.table.errors)

    def notices(self) -> list[Notice]:
        """Those of all rows, each once with its lines."""
        found = list(summarised(self.table, self.samples.place_of))
        # A fault of the whole table may be why no row has results.
        return found or [notice for notice, rows in self.samples.notices if rows is None]

    def project_of(self, row: int) -> Project:
        """A row as a project of its own, which keeps what was noticed about the table."""
        project = self.samples.project_of(row).for_other_sample()
        if not self.samples.own_id_of(row):
            kept = (entry for entry in project.accepted if not Key.read(entry.name).sample)
            project = project.but(accepted=tuple(kept))
        notes = (*project.origin.notes, *self._about_table[row])
        return project.but(origin=project.origin.but(notes=notes))

    def result(self, row: int) -> Result:
        """In full, as for a report; with Monte Carlo if `simulate` has kept that."""
        return self._simulated_results.get(row) or evaluate(self.project_of(row))

    def _fail(self, row: int, message: str) -> None:
        self.table.fail(row, f"{self.samples.place_of([row])}: {message}")

    def _refuse_other_units(self, groups: list[list[int]]) -> None:
        """The table of results states each output's unit once."""
        for rows in groups:
            label = UnitCheck(Outline(self.samples.project_of(rows[0]))).label
            for output, unit in zip(self.outputs, self.table.units, strict=True):
                if (own := label(output.name.lower())) != unit:
                    cause = f"{output.name} is in {quoted(own)}, but the table in {quoted(unit)}"
                    for row in rows:
                        self._fail(row, f"{cause}; state the output's unit")

    def _groups(self) -> list[list[int]]:
        """Rows whose projects differ in numbers only, and so can be evaluated together."""
        samples = self.samples
        loose = [block for block in samples.project.blocks if not block.has_fixed_layout]
        shaping = {key for block in loose for key in samples.outline.needed_by(block)}
        patterns: list[Iterable[Hashable]] = [*samples.block_texts.values()]
        if samples.columns.limits:
            patterns.append(map(samples.outputs_of, range(samples.count)))
        for index, target in samples.columns.targets.items():
            settings, is_uncertainty = samples.cells.settings[index], target.field != "value"
            if not is_uncertainty and target.name.lower() in shaping:
                patterns.append(settings)
            elif is_uncertainty or not samples.cells.holds_floats(index):
                patterns.append(map(_form, settings, repeat(is_uncertainty, samples.count)))
        groups = defaultdict(list)
        for row, *pattern in zip(range(samples.count), *patterns, strict=True):
            if row not in self.table.errors:
                groups[tuple(pattern)].append(row)
        return list(groups.values())

    def _evaluate_groups(self) -> list[list[int]]:
        """Those that make a model. If none does and all share their blocks, the project fails."""
        done, failure = [], None
        size = max(64, _RESULTS_AT_ONCE // max(len(self.outputs), len(self._numbers) // 20, 1))
        for rows in self._groups():
            try:
                for first in range(0, len(rows), size):
                    self._evaluate(rows[first : first + size])
                done.append(rows)
            except CharlimError as error:
                failure = failure or error
                for row in rows:
                    self._fail(row, error.message)
        if failure and not done and not self.samples.columns.blocks:
            raise failure
        return done

    def _evaluate(self, rows: list[int]) -> None:
        samples = self.samples
        values, spreads = {}, {}
        for index, target in samples.columns.targets.items():
            if target.field == "value":
                values[target.name.lower()] = self._numbers[index][rows]
            elif not target.ignored and not is_formula(samples.cells.settings[index][rows[0]]):
                spreads[target.name.lower()] = self._numbers[index][rows]
        project = samples.project_of(rows[0]).for_other_sample()
        if samples.columns.blocks and len(rows) == 1:
            found = evaluate_as_row(project)
        else:
            found = evaluate_rows(project, Columns(values, spreads), len(rows), with_notices=True)
        self.table.take_over(found, rows)
        for position, message in found.errors.items():
            self._fail(rows[position], message)

    def simulate(
        self, jobs: int = 1, progress: Callable[[float], None] | None = None, in_full: bool = False
    ) -> None:
        """Every row uses the project's seed, so the number of jobs changes nothing.

        `in_full`: each row's whole result is kept for `result`.
        """
        from charlim.workflows.batches.workers import simulate_each

        rows = list(self.good_rows())
        self.table.simulations = simulations = Shelf[dict[str, MonteCarlo]]()
        outcomes = simulate_each(map(self.project_of, rows), min(jobs, len(rows)), in_full)
        with contextlib.closing(outcomes):
            for done, (row, outcome) in enumerate(zip(rows, outcomes, strict=True), 1):
                if outcome.result:
                    self._simulated_results[row] = outcome.result
                if outcome.error:
                    self._fail(row, outcome.error)
                else:
                    simulations[row] = outcome.outputs
                    self.table.notices.replace(row, outcome.notices)
                if progress:
                    progress(done / len(rows))


def _form(setting: Setting, is_uncertainty: bool) -> Hashable:
    """What a cell changes in the model, apart from a number."""
    if isinstance(setting, datetime):
        return "clock" if setting.tzinfo is None else "offset"
    if not is_uncertainty:
        return None
    spread = filed_spread(setting)
    return (spread.is_percentage, spread.number == 0) if spread else setting
