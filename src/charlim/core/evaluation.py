"""A project's analytical result, from end to end."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from charlim.core import diagnostics, propagation
from charlim.core.budget import budget_of
from charlim.core.exhibits import BlockReport
from charlim.core.figures import OutputFigures, figures_of
from charlim.core.model import Model
from charlim.core.result import OutputResult, Result, SymbolResult, finite, interval
from charlim.core.state import Faults, State
from charlim.errors import CharlimError, Notice
from charlim.project.records import Output, Project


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
        self.model = Model(project)
        self.state = self.model.measured()
        self.outputs = self.model.outline.outputs
        try:
            self.figures = [figures_of(self.state, output) for output in self.outputs]
        except CharlimError as error:
            # A wrong unit is a common reason for an exponential to vanish or to overflow.
            doubts = [notice.message for notice in self.model.units.notices[:1]]
            raise CharlimError("; ".join([error.message, *doubts]), error.place) from None

    def result(self, check_units: bool = True) -> Result:
        model, state = self.model, self.state
        check_units = check_units or model.settings.convert_units
        notices = list(self._notices())
        reports = block_reports(state, notices)
        if check_units:
            notices += model.units.notices
        symbols = symbol_results(state, check_units)
        outputs = {
            output.name: self._output(output, figures, symbols[output.name.lower()].unit)
            for output, figures in zip(self.outputs, self.figures, strict=True)
        }
        unique = tuple({notice.message: notice for notice in notices}.values())
        return Result(model.project, outputs, self._correlations(), symbols, reports, unique)

    def _notices(self) -> Iterator[Notice]:
        model, state = self.model, self.state
        yield from diagnostics.lost_digits(state, self.outputs)
        yield from diagnostics.covariances(state)
        yield from diagnostics.inputs(state)
        for output, figures in zip(self.outputs, self.figures, strict=True):
            yield from diagnostics.underflow(state, output)
            yield from diagnostics.missing_limits(output, figures)
            yield from diagnostics.curvature(state, output)
        yield from map(Notice, model.project.origin.notes)
        yield from model.notices
        yield from diagnostics.spellings(model)
        signals = [figures.signal for figures in self.figures if figures.signal]
        yield from diagnostics.unused(model, {key for s in signals for key in s.symbols()})

    def _output(self, output: Output, figures: OutputFigures, unit: str) -> OutputResult:
        estimates = figures.estimates
        budget, covariance_terms = budget_of(self.state, output.name.lower())
        return OutputResult(
            value=float(figures.value) + 0.0,
            uncertainty=float(figures.uncertainty),
            best_estimate=finite(estimates.best_estimate),
            best_uncertainty=finite(estimates.best_uncertainty),
            coverage=interval(*estimates.coverage),
            shortest=interval(*estimates.shortest),
            decision_threshold=finite(figures.decision_threshold),
            detection_limit=finite(figures.detection_limit),
            name=output.name,
            unit=unit,
            signal=output.signal,
            guideline=output.guideline,
            detected=verdict(figures.detected),
            suitable=verdict(figures.suitable),
            expanded_uncertainty=float(figures.uncertainty) * self.model.settings.coverage_factor,
            degrees_of_freedom=finite(figures.degrees_of_freedom),
            budget=tuple(budget),
            covariance_terms=tuple(covariance_terms),
        )

    def _correlations(self) -> list[list[float | None]]:
        keys = [output.name.lower() for output in self.outputs]
        matrix = propagation.covariance_matrix(self.state, keys)[..., 0]
        correlations = np.clip(propagation.correlation_of(matrix), -1, 1)
        uncertain = np.array([figures.uncertainty > 0 for figures in self.figures])
        exists = np.outer(uncertain, uncertain) | np.eye(len(keys), dtype=bool)
        return [list(map(finite, row)) for row in np.where(exists, correlations, np.nan)]


def verdict(figure: float) -> bool | None:
    return None if np.isnan(figure) else bool(figure)


def block_reports(state: State, notices: list[Notice]) -> dict[str, BlockReport]:
    """The reports of all blocks. One that no output uses may be unfinished."""
    reports = {}
    for block in state.model.blocks:
        try:
            for name, report in block.reports(state).items():
                reports[name] = report
                notices += report.notices
        except CharlimError as error:
            notices.append(Notice(error.message, error.place))
    return reports


def symbol_results(state: State, derive_units: bool) -> dict[str, SymbolResult]:
    """Every symbol's value and uncertainty, as far as they can be had."""
    outline = state.model.outline
    symbols = {}
    # From the bottom up, each gradient builds on those below it.
    for key in sorted(outline.spellings, key=state.model.ranks.__getitem__):
        value = uncertainty = None
        try:
            value = finite(state.value(key))
            uncertainty = finite(state.uncertainty(key))
        except CharlimError:
            pass  # what the outputs need has been checked by now
        unit = state.model.units.label(key) if derive_units else outline.unit(key)
        symbols[key] = SymbolResult(outline.name(key), value, uncertainty, unit)
    return {key: symbols[key] for key in outline.spellings}


def evaluate(project: Project, check_units: bool = True) -> Result:
    """The analytical results. Raises CharlimError if the project is unfinished or invalid."""
    with calculating():
        return Evaluation(project).result(check_units)


def preview(project: Project) -> tuple[dict[str, SymbolResult], dict[str, BlockReport]]:
    """The symbols and blocks that can be computed while the whole project cannot."""
    with calculating():
        try:
            state = State(Model(project), faults=Faults())
        except CharlimError:
            return {}, {}
        return symbol_results(state, derive_units=False), block_reports(state, [])
