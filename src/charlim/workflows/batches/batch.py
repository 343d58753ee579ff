"""The results, errors and warnings of a table of samples."""

import contextlib
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from datetime import datetime
from itertools import repeat

import numpy as np

from charlim.core.batch import FIGURES, evaluate_alone, evaluate_rows
from charlim.core.evaluation import evaluate
from charlim.core.iso11929.decision import Decided, decision_of
from charlim.core.model.graph import Columns
from charlim.core.results.result import VERDICTS, Conformity, Decision, MonteCarlo, Result, finite
from charlim.errors import CharlimError, listing, quoted
from charlim.formats.scratch import Shelf
from charlim.language.values import filed_spread
from charlim.numerics.arrays import Array, Indices
from charlim.project.checks.unit_check import UnitCheck
from charlim.project.editing.assignments import Setting
from charlim.project.editing.cells import FRACTIONAL_COUNTS_ADVICE
from charlim.project.fields import is_formula
from charlim.project.outline import Outline
from charlim.workflows.batches.samples import Samples

# Warnings take a whole evaluation of one row, so a longer table has only its extremes examined.
_ROWS_EXAMINED = 100
# Of rows times outputs; their figures are in memory twice while they are evaluated.
_RESULTS_AT_ONCE = 65_536


class Batch:
    """Evaluates the samples analytically when it is made."""

    def __init__(self, samples: Samples) -> None:
        self.samples, self.outputs = samples, samples.outline.outputs
        self.errors = dict(samples.errors)
        self.figures = np.full((len(self.outputs), len(FIGURES), samples.count), np.nan)
        # By row and output, the inputs that the limits have varied.
        self.moved: list[list[tuple[str, ...]] | None] = [None] * samples.count
        # By row and output, once they are simulated.
        self.simulations: Mapping[int, dict[str, MonteCarlo]] | None = None
        self._simulated_results: Shelf[Result] = Shelf()
        self._numbers = {index: samples.cells.numbers(index) for index in samples.columns.targets}
        self._counts: set[str] = set()
        # Of the rows that were evaluated alone, or examined.
        self.row_warnings: dict[int, list[str]] = {}
        groups = self._evaluate_groups()
        # The project may be complete only with a row's cells.
        complete = samples.project_of(groups[-1][0]) if groups else samples.project
        unit = UnitCheck(Outline(complete)).label if groups else samples.outline.unit
        self.units = [unit(output.name.lower()) for output in self.outputs]
        if any(column.may_change_units for column in samples.columns.blocks.values()):
            self._refuse_other_units(groups)
        self.warnings = [*samples.warnings, *self._fractional_counts(), *self._examine()]

    def figures_of(self, output: int, rows: range | None = None) -> dict[str, Array]:
        """Each figure for consecutive rows, or for all; NaN where there is none."""
        part = slice(None) if rows is None else slice(rows.start, rows.stop)
        figures = dict(zip(FIGURES, self.figures[output, :, part] + 0.0, strict=True))
        figures["expanded_uncertainty"] = figures["uncertainty"] * figures["coverage_factor"]
        return figures

    def good_rows(self) -> Iterator[int]:
        return (row for row in range(self.samples.count) if row not in self.errors)

    def monte_carlo(self, row: int, output: str) -> MonteCarlo | None:
        return (self.simulations or {}).get(row, {}).get(output)

    def result(self, row: int) -> Result:
        """In full, as for a report; with Monte Carlo if `simulate` has kept that."""
        return self._simulated_results.get(row) or evaluate(self.samples.project_of(row))

    def figure(self, row: int, output: int, name: str) -> float:
        return float(self.figures[output, FIGURES.index(name), row])

    def decision(self, row: int, output: int) -> Decision | None:
        named = dict(zip(FIGURES, self.figures[output, :, row], strict=True))
        found = Decided(**{name: named[name] for name in Decided._fields if name in named})
        return decision_of(self.outputs[output], found)

    def conformity(self, row: int, output: int) -> Conformity | None:
        """Without acceptance limits and guard bands, for which a batch does not search."""
        stated = self.samples.outputs_of(row)[output]
        if not stated.has_tolerance_limits or row in self.errors:
            return None
        verdict = finite(self.figure(row, output, "verdict"))
        return Conformity(
            limits=(stated.lower_limit, stated.upper_limit),
            acceptance_limits=(None, None),
            guard_bands=(None, None),
            risk=stated.risk or 0.05,
            acceptance=stated.acceptance or "guarded",
            probability=finite(self.figure(row, output, "conformity_probability")),
            verdict=None if verdict is None else VERDICTS[int(verdict)],
            conforms=None if verdict is None else self.figure(row, output, "conforms") == 1,
        )

    def _fail(self, row: int, message: str) -> None:
        self.errors[row] = f"{self.samples.place_of([row])}: {message}"
        self.figures[:, :, row] = np.nan
        self.moved[row] = None

    def _refuse_other_units(self, groups: list[list[int]]) -> None:
        """The table of results states each output's unit once."""
        for rows in groups:
            label = UnitCheck(Outline(self.samples.project_of(rows[0]))).label
            for output, unit in zip(self.outputs, self.units, strict=True):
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
            if row not in self.errors:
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

    def _fractional_counts(self) -> Iterator[str]:
        samples = self.samples
        for index, target in samples.columns.targets.items():
            if target.field == "value" and target.name.lower() in self._counts:
                rows = np.flatnonzero(self._numbers[index] % 1).tolist()
                if rows:
                    lines = listing(str(samples.line(row)) for row in rows)
                    yield (
                        f"line{'s' * (len(rows) > 1)} {lines}: {target.name} is not a whole number"
                        f" of counts ({self._numbers[index][rows[0]]:g});"
                        f" {FRACTIONAL_COUNTS_ADVICE}"
                    )

    def _evaluate(self, rows: list[int]) -> None:
        samples = self.samples
        values, spreads = {}, {}
        for index, target in samples.columns.targets.items():
            if target.field == "value":
                values[target.name.lower()] = self._numbers[index][rows]
            elif not target.ignored and not is_formula(samples.cells.settings[index][rows[0]]):
                spreads[target.name.lower()] = self._numbers[index][rows]
        project = samples.project_of(rows[0])
        if samples.columns.blocks and len(rows) == 1:
            found, self.row_warnings[rows[0]] = evaluate_alone(project, values)
        else:
            found = evaluate_rows(project, Columns(values, spreads), len(rows))
        self._counts |= found.counts
        self.figures[:, :, rows] = found.figures
        for positions, moved in found.moved:
            for row in np.take(rows, positions).tolist():
                self.moved[row] = moved
        for position, message in found.errors.items():
            self._fail(rows[position], message)

    def _extremes(self, good: Indices) -> list[int]:
        """The rows with the least and the most of an input or a figure, or without a figure."""
        samples = self.samples
        columns = [
            self._numbers[i] for i, one in samples.columns.targets.items() if one.field == "value"
        ]
        for name in ("value", "uncertainty", "detection_limit"):
            columns += list(self.figures[:, FIGURES.index(name)])
        # Both take NaN for the extreme, if there is one.
        return sorted(
            {
                int(good[find(np.asarray(c)[good])])
                for c in columns
                for find in (np.argmin, np.argmax)
            }
        )

    def _warnings_of(self, row: int) -> list[str]:
        """Except the doubts about its files, which the samples have named."""
        warnings = self.row_warnings.get(row)
        if warnings is None:
            warnings = self.row_warnings[row] = list(
                evaluate(self.samples.project_of(row)).warnings
            )
        return [one for one in warnings if one not in self.samples.doubts_of(row)]

    def _examine(self) -> Iterator[str]:
        good = np.delete(np.arange(self.samples.count), list(self.errors))
        rows = good.tolist() if len(good) <= _ROWS_EXAMINED else self._extremes(good)
        if self.samples.columns.blocks:
            # Each set of data has faults of its own, such as a bad fit, which no extreme shows.
            rows = sorted({*rows, *(group[0] for group in self._groups())})
        lines = defaultdict(list)
        for row in rows:
            with contextlib.suppress(CharlimError):
                for warning in self._warnings_of(row):
                    lines[warning].append(row)
        others = " (and perhaps others)" if len(rows) < len(good) else ""
        for warning, found in lines.items():
            where = self.samples.place_of(found)
            yield warning if len(found) == len(rows) else f"{where}{others}: {warning}"

    def simulate(
        self, jobs: int = 1, progress: Callable[[float], None] | None = None, in_full: bool = False
    ) -> None:
        """Every row uses the project's seed, so the number of jobs changes nothing.

        `in_full`: each row's whole result is kept for `result`.
        """
        from charlim.workflows.batches.workers import simulate_each

        samples = self.samples
        rows = list(self.good_rows())
        self.simulations = simulations = Shelf[dict[str, MonteCarlo]]()
        outcomes = simulate_each(map(samples.project_of, rows), min(jobs, len(rows)), in_full)
        with contextlib.closing(outcomes):
            for done, (row, outcome) in enumerate(zip(rows, outcomes, strict=True), 1):
                outputs, messages, result = outcome
                if result:
                    self._simulated_results[row] = result
                if outputs:
                    simulations[row] = outputs
                    self.warnings += [f"{samples.place_of([row])}: {text}" for text in messages]
                else:
                    self._fail(row, messages[0])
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
