"""The results, errors and warnings of a table of samples."""

import contextlib
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from datetime import datetime

import numpy as np

from charlim.core.batch import FIGURES, evaluate_alone, evaluate_rows
from charlim.core.evaluation import evaluate
from charlim.core.iso11929.decision import Decided, decision_of
from charlim.core.model.graph import Columns
from charlim.core.results.result import VERDICTS, Conformity, Decision, MonteCarlo, finite
from charlim.errors import CharlimError, listing, quoted
from charlim.language.values import filed_spread
from charlim.numerics.arrays import Array, Indices
from charlim.project.assignments import Setting
from charlim.project.fields import is_formula
from charlim.project.outline import Outline
from charlim.project.unit_check import UnitCheck
from charlim.workflows.samples import Samples

# Warnings take a whole evaluation of one row, so a longer table has only its extremes examined.
_ROWS_EXAMINED = 100


class Batch:
    """Evaluates the samples analytically when it is made."""

    def __init__(self, samples: Samples) -> None:
        self.samples, self.outputs = samples, samples.outline.outputs
        self.errors = dict(samples.errors)
        self.figures = np.full((len(self.outputs), len(FIGURES), samples.count), np.nan)
        # By row and output, the inputs that the limits have varied.
        self.moved: dict[int, list[tuple[str, ...]]] = {}
        # By row and output, once they are simulated.
        self.simulations: dict[int, dict[str, MonteCarlo]] | None = None
        self._numbers = {index: samples.numbers(index) for index in samples.targets}
        self._counts: set[str] = set()
        # Of the rows that were evaluated alone, or examined.
        self.row_warnings: dict[int, list[str]] = {}
        groups = self._evaluate_groups()
        # The project may be complete only with a row's cells.
        complete = samples.project_of(groups[-1][0]) if groups else samples.project
        unit = UnitCheck(Outline(complete)).label if groups else samples.outline.unit
        self.units = [unit(output.name.lower()) for output in self.outputs]
        if any(column.may_change_units for column in samples.block_columns.values()):
            self._refuse_other_units(groups)
        self.warnings = [*samples.warnings, *self._fractional_counts(), *self._examine()]

    def figures_of(self, output: int) -> dict[str, Array]:
        """Each figure for all rows; NaN where there is none."""
        return dict(zip(FIGURES, self.figures[output] + 0.0, strict=True))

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
        self.moved.pop(row, None)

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
        patterns: list[list[Hashable]] = [list(texts) for texts in samples.block_texts.values()]
        if samples.limit_columns:
            patterns.append(list(map(samples.outputs_of, range(samples.count))))
        for index, target in samples.targets.items():
            settings, is_uncertainty = samples.settings[index], target.field != "value"
            if not is_uncertainty and target.name.lower() in shaping:
                patterns.append(list(settings))
            elif is_uncertainty or set(map(type, settings)) != {float}:
                patterns.append([_form(setting, is_uncertainty) for setting in settings])
        groups = defaultdict(list)
        for row, *pattern in zip(range(samples.count), *patterns, strict=True):
            if row not in self.errors:
                groups[tuple(pattern)].append(row)
        return list(groups.values())

    def _evaluate_groups(self) -> list[list[int]]:
        """Those that make a model. If none does and all share their blocks, the project fails."""
        done, failures = [], []
        for rows in self._groups():
            try:
                self._evaluate(rows)
                done.append(rows)
            except CharlimError as error:
                failures.append(error)
                for row in rows:
                    self._fail(row, error.message)
        if failures and not done and not self.samples.block_columns:
            raise failures[0]
        return done

    def _fractional_counts(self) -> Iterator[str]:
        samples = self.samples
        for index, target in samples.targets.items():
            if target.field == "value" and target.name.lower() in self._counts:
                rows = np.flatnonzero(self._numbers[index] % 1).tolist()
                if rows:
                    lines = listing(str(samples.line(row)) for row in rows)
                    yield (
                        f"line{'s' * (len(rows) > 1)} {lines}: {target.name} is not a whole number"
                        f" of counts ({self._numbers[index][rows[0]]:g}); check for a thousands"
                        " mark or a rate"
                    )

    def _evaluate(self, rows: list[int]) -> None:
        samples = self.samples
        values, spreads = {}, {}
        for index, target in samples.targets.items():
            if target.field == "value":
                values[target.name.lower()] = self._numbers[index][rows]
            elif not target.ignored and not is_formula(samples.settings[index][rows[0]]):
                spreads[target.name.lower()] = self._numbers[index][rows]
        project = samples.project_of(rows[0])
        if samples.block_columns and len(rows) == 1:
            found, self.row_warnings[rows[0]] = evaluate_alone(project, values)
        else:
            found = evaluate_rows(project, Columns(values, spreads), len(rows))
        self._counts |= found.counts
        self.figures[:, :, rows] = found.figures
        for positions, moved in found.moved:
            self.moved.update(dict.fromkeys(np.take(rows, positions).tolist(), moved))
        for position, message in found.errors.items():
            self._fail(rows[position], message)

    def _extremes(self, good: Indices) -> list[int]:
        """The rows with the least and the most of an input or a figure, or without a figure."""
        samples = self.samples
        columns = [self._numbers[i] for i, one in samples.targets.items() if one.field == "value"]
        for figures in map(self.figures_of, range(len(self.outputs))):
            columns += [figures[name] for name in ("value", "uncertainty", "detection_limit")]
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
        if self.samples.block_columns:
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

    def simulate(self, jobs: int = 1, progress: Callable[[float], None] | None = None) -> None:
        """Every row uses the project's seed, so the number of jobs changes nothing."""
        from charlim.workflows.workers import simulate_each

        samples = self.samples
        rows = [row for row in range(samples.count) if row not in self.errors]
        self.simulations = {}
        outcomes = simulate_each(map(samples.project_of, rows), min(jobs, len(rows)))
        with contextlib.closing(outcomes):
            for done, (row, (outputs, messages)) in enumerate(zip(rows, outcomes, strict=True), 1):
                if outputs:
                    self.simulations[row] = outputs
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
