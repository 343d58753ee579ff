"""A project's analytical result, from end to end."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from msgspec.structs import replace

from charlim.core.compiler import Compiled, compile_project
from charlim.core.diagnostics.examination import block_reports, examine
from charlim.core.diagnostics.reporting import about_reporting
from charlim.core.diagnostics.units import likely_cause
from charlim.core.gum.budget import budget_of
from charlim.core.iso11929.figures import OutputFigures, figures_of_all, with_acceptance
from charlim.core.model import propagation
from charlim.core.model.dependents import possibly_changed
from charlim.core.model.graph import State
from charlim.core.model.inputs import measured_state
from charlim.core.model.rows import Faults
from charlim.core.results.exhibits import BlockReport
from charlim.core.results.result import ImaginedSymbol, OutputResult, Result, SymbolResult, finite
from charlim.core.results.table import ResultTable
from charlim.errors import CharlimError
from charlim.notices.acceptance import settled
from charlim.numerics.arrays import ZERO
from charlim.numerics.matrices import correlation_of
from charlim.project.editing import sample_inputs
from charlim.project.outline import Outline
from charlim.project.records import Project


@contextmanager
def calculating() -> Iterator[None]:
    """Silences numpy, whose warnings the core's own checks replace."""
    try:
        with np.errstate(all="ignore"):
            yield
    except RecursionError:
        raise CharlimError("uncertainty formulas depend on each other too deeply") from None


class Evaluation:
    """The measured state and its outputs' figures; Monte Carlo and planning start from here."""

    def __init__(self, project: Project) -> None:
        outline = Outline(project) if project.sample.inputs else None
        if outline:
            sample_inputs.require_sample_inputs(outline)
        self.compiled = compile_project(project, outline)
        self.model = self.compiled.model
        self.state = measured_state(self.model)
        self.outputs = self.model.outline.outputs
        try:
            self.figures = figures_of_all(self.state)
        except CharlimError as error:
            # A wrong unit is a common reason for an exponential to vanish or to overflow.
            about_units = likely_cause(self.compiled.units())
            raise CharlimError("; ".join([error.message, *about_units]), error.place) from None

    def result(self, check_units: bool = True) -> Result:
        model, state = self.model, self.state
        check_units = check_units or model.settings.convert_units
        reports, notices = examine(self.compiled, state, self.figures, check_units)
        symbols = _symbol_results(self.compiled, state, check_units)
        project, table = model.outline.project, self._table()
        table.units = [symbols[output.name.lower()].unit for output in self.outputs]
        outputs = {
            output.name: self._in_full(table.output(0, index), index, symbols)
            for index, output in enumerate(self.outputs)
        }
        notices = (*notices, *about_reporting(project))
        notices = settled(notices, project.reasons, project.own_sample_id)
        return Result(project, outputs, self._correlations(), symbols, reports, notices)

    def row(self) -> ResultTable:
        table = self._table()
        for notice in examine(self.compiled, self.state, self.figures, True)[1]:
            table.notices.add(notice, [0])
        return table

    def _table(self) -> ResultTable:
        table = ResultTable(self.model.outline.project, self.outputs, 1)
        table.moved[0] = [figures.moved for figures in self.figures]
        for index, figures in enumerate(self.figures):
            table.figures[index, :, 0] = figures.in_table_order()
        return table

    def _in_full(
        self, found: OutputResult, index: int, symbols: dict[str, SymbolResult]
    ) -> OutputResult:
        """With what only a single run finds."""
        output, figures = self.outputs[index], self.figures[index]
        budget, covariance_terms = budget_of(self.state, output.name.lower())
        conformity = found.conformity and with_acceptance(
            found.conformity, self.state, output, figures
        )
        return replace(
            found,
            budget=tuple(budget),
            covariance_terms=tuple(covariance_terms),
            imagined=tuple(_imagined_symbols(figures, symbols)),
            conformity=conformity,
        )

    def _correlations(self) -> list[list[float | None]]:
        keys = [output.name.lower() for output in self.outputs]
        matrix = propagation.covariance_matrix(self.state, keys)[0]
        correlations = np.clip(correlation_of(matrix), -1, 1)
        uncertain = np.array([figures.uncertainty > 0 for figures in self.figures])
        exists = np.outer(uncertain, uncertain) | np.eye(len(keys), dtype=bool)
        exists &= np.isfinite(correlations)
        rows = zip(exists, correlations + 0.0, strict=True)
        return [np.where(known, row, np.array(None)).tolist() for known, row in rows]


def _imagined_symbols(
    figures: OutputFigures, symbols: dict[str, SymbolResult]
) -> Iterator[ImaginedSymbol]:
    """The symbols that differ at the true value 0 or at the limit; the moved ones first."""
    imagined = figures.imagined
    if imagined is None or not np.isfinite(figures.decision_threshold):
        return
    targets = (ZERO, figures.detection_limit)
    states = [imagined.state_at(target) if np.isfinite(target) else None for target in targets]
    model, moved = imagined.measured.model, [one.key for one in imagined.moved]
    changed = {key for state in states if state for key in possibly_changed(state)}
    others = sorted(changed & model.outline.used & symbols.keys(), key=model.ranks.__getitem__)
    for key in dict.fromkeys([*moved, *others]):
        if (measured := symbols[key].value) is None:
            continue
        values = [finite(state.value(key)) if state else None for state in states]
        scale = max(abs(value or 0.0) for value in (measured, *values))
        if key in moved or any(v is not None and abs(v - measured) > 1e-8 * scale for v in values):
            # The search leaves rounding errors where a value is zero.
            at_zero, at_limit = (v and (v if abs(v) > 1e-9 * scale else 0.0) for v in values)
            yield ImaginedSymbol(symbols[key].name, symbols[key].unit, measured, at_zero, at_limit)


def _symbol_results(
    compiled: Compiled, state: State, derive_units: bool
) -> dict[str, SymbolResult]:
    """Every symbol's value and uncertainty, as far as they can be had."""
    outline = state.model.outline
    symbols = {}
    # From the bottom up, each gradient builds on those below it.
    for key in sorted(outline.spellings, key=state.model.ranks.__getitem__):
        value = uncertainty = None
        try:
            value = None if key in outline.dates else finite(state.value(key))
            uncertainty = finite(state.uncertainty(key))
        except CharlimError:
            pass  # what the outputs need has been checked by now
        unit = compiled.units().label(key) if derive_units else outline.unit(key)
        symbols[key] = SymbolResult(outline.name(key), value, uncertainty, unit)
    return {key: symbols[key] for key in outline.spellings}


def evaluate(project: Project, check_units: bool = True) -> Result:
    """The analytical results. Raises CharlimError if the project is unfinished or invalid."""
    with calculating():
        return Evaluation(project).result(check_units)


def evaluate_as_row(project: Project) -> ResultTable:
    """The figures and notices alone, as a batch needs them of a row with data of its own."""
    with calculating():
        return Evaluation(project).row()


def preview(project: Project) -> tuple[dict[str, SymbolResult], dict[str, BlockReport]]:
    """The symbols and blocks that can be computed while the whole project cannot."""
    with calculating():
        try:
            compiled = compile_project(project)
        except CharlimError:
            return {}, {}
        state = State(compiled.model, faults=Faults())
        return _symbol_results(compiled, state, False), block_reports(compiled, state, [])
