"""All notices about a measurement, or about each row of a batch."""

from collections.abc import Iterator, Sequence

import numpy as np

from charlim.core.compiler import Compiled
from charlim.core.diagnostics import (
    few_readings,
    holds,
    nuclear_data,
    numerical,
    rules,
    signals,
    statements,
)
from charlim.core.iso11929.figures import OutputFigures, figures_of
from charlim.core.model.graph import Columns, State
from charlim.core.model.inputs import measured_state
from charlim.core.results.exhibits import BlockReport
from charlim.errors import CharlimError
from charlim.notices.record import Notice, RowNotice
from charlim.project.editing import sample_inputs


def _about_model(state: State, all_figures: Sequence[OutputFigures]) -> Iterator[Notice]:
    model, outputs = state.model, state.model.outline.outputs
    yield from numerical.lost_digits(state, outputs)
    yield from statements.covariances(state)
    yield from statements.inputs(state)
    yield from statements.reversed_dates(state)
    for output, figures in zip(outputs, all_figures, strict=True):
        yield from numerical.underflow(state, output)
        yield from signals.about_signal(output, figures)
        yield from rules.about_rule(output, figures.decided)
        yield from numerical.curvature(state, output)
        yield from few_readings.narrow_interval(output, figures.freedom, model.settings)
    yield from holds.missing_holds(outputs, all_figures)
    for note in model.outline.project.origin.notes:
        yield note if isinstance(note, Notice) else Notice(note)
    yield from sample_inputs.notices(model.outline)
    yield from nuclear_data.reliance(model.outline.project)
    yield from statements.spellings(model.outline)
    imagined = [figures.imagined for figures in all_figures if figures.imagined]
    yield from statements.unused(model, {one.formula for i in imagined for one in i.moved})


def block_reports(
    compiled: Compiled, state: State, notices: list[Notice]
) -> dict[str, BlockReport]:
    """The reports of all blocks. One that no output uses may be unfinished."""
    reports = {}
    for block in compiled.blocks:
        try:
            for name, report in block.reports(state).items():
                reports[name] = report
                notices += report.notices
        except CharlimError as error:
            notices.append(Notice(error.message, error.place))
    return reports


def examine(
    compiled: Compiled, state: State, all_figures: Sequence[OutputFigures], check_units: bool
) -> tuple[dict[str, BlockReport], tuple[Notice, ...]]:
    """The blocks' reports on one measurement, and its notices, each once."""
    notices = list(_about_model(state, all_figures))
    reports = block_reports(compiled, state, notices)
    if check_units:
        notices += compiled.units().notices
    return reports, tuple({notice.message: notice for notice in notices}.values())


def examine_rows(
    compiled: Compiled,
    columns: Columns,
    state: State,
    all_figures: Sequence[OutputFigures],
    count: int,
) -> list[RowNotice]:
    """The notices of rows that were evaluated together: for each, those of a single run."""
    found: list[RowNotice] = []
    failed = getattr(state.faults, "messages", {})
    for row in (row for row in range(count) if row not in failed):
        own = columns.of_rows(np.array([row])) if count > 1 else columns
        alone = measured_state(compiled.model, columns=own)
        figures = [figures_of(alone, output) for output in compiled.model.outline.outputs]
        found += [RowNotice(one, [row]) for one in examine(compiled, alone, figures, True)[1]]
    return found
