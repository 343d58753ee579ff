"""Many samples of one project, evaluated together as arrays."""

from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from charlim.core.compiler import compile_project
from charlim.core.evaluation import Evaluation, calculating
from charlim.core.gum.conformity import Judged
from charlim.core.gum.degrees_of_freedom import coverage_factor
from charlim.core.iso11929.behaviour import is_number_of_counts
from charlim.core.iso11929.figures import OutputFigures, figures_of
from charlim.core.model.graph import Columns, Model
from charlim.core.model.inputs import measured_state
from charlim.core.model.rows import RowFaults, in_alike_groups
from charlim.core.results.result import MAIN_FIGURES
from charlim.errors import CharlimError
from charlim.numerics.arrays import Array, Indices
from charlim.project.records import Project, Settings

FIGURES = (
    *MAIN_FIGURES,
    *("shortest_lower", "shortest_upper", "detected", "suitable"),
    *("p_value", "gross_counts", "background_counts", "critical_counts", "guaranteed"),
    *("effective_dof", "coverage_factor"),
    *Judged._fields,
)
_ELEMENTS_A_CHUNK = 16_384


class RowResults(NamedTuple):
    figures: Array  # by output, figure and row; NaN where there is none
    errors: dict[int, str]
    # For groups of rows, the inputs that each output's limits moved.
    moved: list[tuple[Indices, list[tuple[str, ...]]]]
    # The columns that hold numbers of counts, and so should be whole.
    counts: set[str]


def _by_name(found: OutputFigures, settings: Settings) -> dict[str, Array]:
    estimates = found.estimates
    named = found._asdict() | estimates._asdict()
    named |= found.decided._asdict() | found.judged._asdict()
    named["effective_dof"] = found.freedom.effective
    named["coverage_factor"] = coverage_factor(found.freedom, settings)
    named["lower"], named["upper"] = estimates.coverage
    named["shortest_lower"], named["shortest_upper"] = estimates.shortest
    return named


def _enter(
    found: list[OutputFigures], settings: Settings, rows: Indices, results: RowResults
) -> None:
    for index, figures in enumerate(found):
        named = _by_name(figures, settings)
        for position, name in enumerate(FIGURES):
            results.figures[index, position, rows] = named[name]
    results.moved.append((rows, [figures.moved for figures in found]))


def evaluate_alone(project: Project, keys: Iterable[str]) -> tuple[RowResults, list[str]]:
    """One row, and its warnings from the same evaluation. `keys` are the inputs that it sets."""
    with calculating():
        evaluation = Evaluation(project)
        counts = {key for key in keys if is_number_of_counts(evaluation.state, key)}
        shape = (len(evaluation.outputs), len(FIGURES), 1)
        results = RowResults(np.full(shape, np.nan), {}, [], counts)
        _enter(evaluation.figures, project.settings, np.arange(1), results)
        return results, list(evaluation.result().warnings)


def _evaluate_together(model: Model, columns: Columns, results: RowResults, rows: Indices) -> None:
    faults = RowFaults()
    try:
        state = measured_state(model, faults, columns.of_rows(rows))
        for correlation in model.correlations:
            correlation.coupling(state)
        found = [figures_of(state, output) for output in model.outline.outputs]
        results.counts.update(key for key in columns.values if is_number_of_counts(state, key))
    except CharlimError as error:
        results.errors.update(dict.fromkeys(rows.tolist(), error.message))
    else:
        _enter(found, model.settings, rows, results)
    results.errors.update({int(rows[row]): message for row, message in faults.messages.items()})


def evaluate_rows(project: Project, columns: Columns, count: int) -> RowResults:
    with calculating():
        compiled = compile_project(project)
        shape = (len(compiled.model.outline.outputs), len(FIGURES), count)
        results = RowResults(np.full(shape, np.nan), {}, [], set())
        size = max(4, _ELEMENTS_A_CHUNK // compiled.width)
        work = partial(_evaluate_together, compiled.model, columns, results)
        for first in range(0, count, size):
            in_alike_groups(np.arange(first, min(first + size, count)), work)
        results.figures[:, :, list(results.errors)] = np.nan
        return results
