"""All notices about a measurement, or about each row of a batch."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from charlim.core.blocks.base import Block
from charlim.core.compiler import Compiled
from charlim.core.diagnostics import (
    copied_formulas,
    directions,
    few_readings,
    holds,
    inputs,
    nuclear_data,
    numerical,
    overruled,
    percentages,
    promises,
    signals,
    statements,
    units,
    whole_counts,
)
from charlim.core.diagnostics.distinct_rows import for_distinct_rows
from charlim.core.iso11929.figures import OutputFigures
from charlim.core.model.graph import Columns, State
from charlim.core.model.rows import Faults, RowFaults, RowsDiffer
from charlim.core.results.exhibits import BlockReport
from charlim.errors import CharlimError
from charlim.notices import of_models
from charlim.notices.record import Notice, RowNotice
from charlim.project.editing import sample_inputs


def examine(
    compiled: Compiled, state: State, all_figures: Sequence[OutputFigures], check_units: bool
) -> tuple[dict[str, BlockReport], tuple[Notice, ...]]:
    """The blocks' reports on one measurement, and its notices, each once."""
    notices = [found.notice for found in _about_model(state, all_figures, 1)]
    reports = block_reports(compiled, state, notices)
    if check_units:
        notices += (found.notice for found in units.about_units(compiled.units(), state))
    return reports, tuple(found.notice for found in _each_once(map(RowNotice, notices), 1))


def examine_rows(
    compiled: Compiled,
    columns: Columns,
    state: State,
    all_figures: Sequence[OutputFigures],
    count: int,
) -> list[RowNotice]:
    """The notices of rows that were evaluated together: for each, those of a single run.

    Rows that have failed get none. It may raise RowsDiffer, and may find further rows that fail.
    """
    if count == 1:
        return list(map(RowNotice, examine(compiled, state, all_figures, True)[1]))
    if isinstance(state.faults, RowFaults) and (failed := list(state.faults.messages)):
        if len(failed) < count:
            raise RowsDiffer(np.isin(np.arange(count), failed))
        return []
    found = list(_about_model(state, all_figures, count))
    for block in compiled.blocks:
        at_once = block.notices_of_rows(state)
        found += _about_block_in_rows(block, state, columns, count) if at_once is None else at_once
    found += units.about_units_in_rows(compiled.units(), state, count)
    return list(_each_once(found, count))


def _about_model(
    state: State, all_figures: Sequence[OutputFigures], row_count: int
) -> Iterator[RowNotice]:
    model, outline = state.model, state.model.outline
    yield from numerical.lost_digits(state, outline.outputs)
    yield from inputs.covariances(state, row_count)
    yield from whole_counts.fractional_counts(state)
    yield from inputs.uncertainties(state, all_figures)
    yield from overruled.uncertainties_of_counts(state)
    yield from copied_formulas.uncertainties_of_other_counts(state)
    yield from inputs.reversed_dates(state)
    for output, figures in zip(outline.outputs, all_figures, strict=True):
        yield from numerical.underflow(state, output)
        yield from directions.wrong_direction(state, output, figures)
        yield from signals.about_signal(output, figures)
        yield from numerical.curvature(state, output)
        yield from promises.about_promises(state, output, figures)
        yield from few_readings.narrow_interval(output, figures.freedom, model.settings)
        yield from few_readings.low_threshold(output, figures)
    yield from holds.missing_holds(outline.outputs, all_figures)
    yield from map(RowNotice, outline.project.origin.notes)
    yield from percentages.percent_or_fraction(state)
    imagined = [figures.imagined for figures in all_figures if figures.imagined]
    serving_formulas = {moved.formula for of_output in imagined for moved in of_output.moved}
    for notices_of_all_rows in (
        sample_inputs.notices(outline),
        nuclear_data.reliance(outline.project),
        statements.spellings(outline),
        units.lookalike_formulas(outline),
        statements.unused(model, serving_formulas),
    ):
        yield from map(RowNotice, notices_of_all_rows)


def block_reports(
    compiled: Compiled, state: State, notices: list[Notice]
) -> dict[str, BlockReport]:
    """The reports of all blocks. Their notices are added to `notices`."""
    reports: dict[str, BlockReport] = {}
    for block in compiled.blocks:
        own_reports, own_notices = _reports_of(block, state)
        reports |= own_reports
        notices += own_notices
    return reports


def _reports_of(block: Block, state: State) -> tuple[dict[str, BlockReport], list[Notice]]:
    """A block that no output uses may be unfinished, which is then its only notice."""
    try:
        reports = block.reports(state)
    except CharlimError as error:
        return {}, [of_models.UNFINISHED_BLOCK(error.message, error.place)]
    return reports, [notice for report in reports.values() for notice in report.notices]


def _about_block_in_rows(
    block: Block, state: State, columns: Columns, count: int
) -> Iterator[RowNotice]:
    """A block judges the arguments of its functions only where those have been evaluated."""
    own = (
        part for part in state.model.quantities.values() if getattr(part, "block", None) is block
    )
    arguments = [key for part in own for key in part.needs if key in state.values]

    def notices_of(row: Columns) -> list[Notice]:
        alone = State(state.model, columns=row, faults=Faults())
        alone.ensure(arguments)
        return _reports_of(block, alone)[1]

    return for_distinct_rows(columns, count, notices_of)


def _each_once(found: Iterable[RowNotice], count: int) -> Iterator[RowNotice]:
    """Leaves out each notice in the rows that have its message already."""
    told: defaultdict[str, set[int]] = defaultdict(set)
    for notice, rows in found:
        earlier, own = told[notice.message], range(count) if rows is None else rows
        if not earlier:
            yield RowNotice(notice, rows)
        elif new := [row for row in own if row not in earlier]:
            yield RowNotice(notice, new)
        earlier.update(own)
