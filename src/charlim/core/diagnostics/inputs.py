"""Inputs whose values, uncertainties or correlations can hardly be meant as they are stated."""

from collections.abc import Iterator, Sequence

import numpy as np

from charlim.core.iso11929.behaviour import SingleInput
from charlim.core.iso11929.figures import OutputFigures
from charlim.core.iso11929.preset_counts import inferred_times, possible_counts
from charlim.core.model import propagation
from charlim.core.model.correlations import SymbolCorrelation, correlated_sets
from charlim.core.model.graph import Input, State
from charlim.core.model.inputs import StatedInput
from charlim.core.model.rows import holds, rows_where
from charlim.errors import Place, listing
from charlim.notices import of_models
from charlim.notices.record import Notice, RowNotice
from charlim.numerics.arrays import Condition, any_true
from charlim.numerics.matrices import SLACK, correlation_of, is_possible
from charlim.project.checks.date_use import differences
from charlim.project.distributions import NORMAL

# Of the covariance matrices of all rows together.
_MOST_ELEMENTS = 2_000_000


def covariances(state: State, row_count: int) -> Iterator[RowNotice]:
    model = state.model
    for stated in model.correlations:
        stated.coupling(state)  # refuses |r| > 1, whether or not an output depends on both
        if not all(any(model.quantities[key].is_source for key in side) for side in stated.sides):
            message = f"{stated.label} is not used: one of the two is exact"
            yield RowNotice(of_models.UNUSED_COVARIANCE(message, stated.place))
        elif isinstance(stated, SymbolCorrelation):
            yield from _correlated_twice(state, stated)
    for keys in filter(None, correlated_sets(model)):
        for (rows,) in rows_where(_are_impossible(state, keys, row_count)):
            involved = propagation.correlations_touching(model, keys)
            names = {name for correlation in involved for name in correlation.names}
            message = (
                f"the correlations between {listing(sorted(names, key=str.lower))} are impossible"
                " together (the matrix has a negative eigenvalue); they are used as stated, so"
                " correct them"
            )
            place = Place("covariances")
            yield RowNotice(of_models.IMPOSSIBLE_CORRELATIONS(message, place), rows)


def _correlated_twice(state: State, stated: SymbolCorrelation) -> Iterator[RowNotice]:
    existing = stated.existing(state)
    shared = set.intersection(*(set(state.gradient(key)) for key in stated.keys))
    names = listing(sorted({state.model.quantities[key].name for key in shared}))
    for rows, coefficient in rows_where(abs(existing) > 1e-9, (existing, ".3g")):
        message = (
            f"{listing(stated.names)} are correlated already, by r = {coefficient} through"
            f" {names or 'their inputs'}, and {stated.label} adds to that; remove it unless it"
            " has another cause"
        )
        yield RowNotice(of_models.CORRELATED_TWICE(message, stated.place), rows)


def _are_impossible(state: State, keys: list[str], row_count: int) -> Condition:
    """Whether the correlation matrix of these inputs has a negative eigenvalue."""
    if row_count * len(keys) ** 2 > _MOST_ELEMENTS and _vary_by_row(state, keys):
        holds(np.arange(row_count) < row_count // 2)  # has each half of the rows examined apart
    correlations = correlation_of(propagation.covariance_matrix(state, keys))
    if len(correlations) == 1:
        return not is_possible(correlations[0])
    smallest_eigenvalues = np.linalg.eigvalsh(np.nan_to_num(correlations))[:, 0]
    return np.asarray(smallest_eigenvalues <= -SLACK)


def _vary_by_row(state: State, keys: list[str]) -> bool:
    correlations = propagation.correlations_touching(state.model, keys)
    weights = [correlation.coupling(state).weight for correlation in correlations]
    return any(map(np.ndim, [*weights, *map(state.uncertainty, keys)]))


def uncertainties(state: State, all_figures: Sequence[OutputFigures]) -> Iterator[RowNotice]:
    """Checks how the uncertainty of each input in use is stated."""
    model = state.model
    for stated in (source for key, source in model.inputs.items() if key in model.outline.used):
        if isinstance(stated, StatedInput):
            yield from map(RowNotice, _about_distribution(state, stated))
        if any_true(is_empty := _is_empty_count(state, stated)):
            yield from _about_empty_count(stated, is_empty, all_figures)


def _about_empty_count(
    stated: Input, is_empty: Condition, all_figures: Sequence[OutputFigures]
) -> Iterator[RowNotice]:
    """One empty region among others is routine in alpha spectrometry, and no cause for a doubt."""
    is_all: Condition = False
    for figures in all_figures:
        is_all = is_all | (figures.uncertainty == 0) | (figures.decision_threshold == 0)
    message = (
        f"no counts in {stated.name}, and so no uncertainty; count for longer, or use the"
        " (N+x) rule: the distribution 'counts'"
    )
    for code, applies in (
        (of_models.NO_COUNTS, is_all),
        (of_models.EMPTY_COUNT, np.logical_not(is_all)),
    ):
        for (rows,) in rows_where(is_empty & applies):
            yield RowNotice(code(message, stated.cell("distribution")), rows)


def _is_empty_count(state: State, stated: Input) -> Condition:
    if not stated.has_formula or not any_true(state.value(stated.key) == 0):
        return False
    is_empty = np.logical_and(state.value(stated.key) == 0, state.uncertainty(stated.key) == 0)
    if any_true(is_empty) and SingleInput(state, stated.key, stated).is_count:
        return np.asarray(is_empty)
    return False


def _about_distribution(state: State, stated: StatedInput) -> Iterator[Notice]:
    name, shape, entry = stated.name, stated.distribution, state.model.outline.entry(stated.key)
    if stated.u and stated.half_width:
        message = f"{name} has a formula for u, but its half-width sets its draws"
        yield of_models.HALF_WIDTH_AND_FORMULA(message, stated.cell("half_width"))
    if shape is not NORMAL and not stated.is_source:
        message = f"{name} is {shape.name} but has no uncertainty, so it is exact"
        field = "half_width" if shape.half_width_ratio else "u"
        yield of_models.DISTRIBUTION_WITHOUT_WIDTH(message, stated.cell(field))
    if shape.is_counts and entry.u not in (None, "") and not stated.u:
        message = f"u({name}) is not used: it follows from the counts"
        yield of_models.UNUSED_KEY(message, stated.cell("u"))
    if shape.is_reciprocal and stated.key in inferred_times(state):
        found = [numerator.name for numerator in possible_counts(state, stated.key)]
        if len(found) > 1:
            message = (
                f"the preset count of {name} is ambiguous: {found[0]} is taken, but"
                f" {listing(found[1:], 'or')} could be it; state the key counts of {name}"
            )
            yield of_models.AMBIGUOUS_PRESET_COUNT(message, stated.cell("counts"))


def reversed_dates(state: State) -> Iterator[RowNotice]:
    """A slip in a date mostly shows as a count before its sampling."""
    outline = state.model.outline
    if not outline.dates:
        return
    for key in filter(outline.used.__contains__, outline.equations):
        for later, earlier in differences(outline.equations[key].expression, outline.dates.keys()):
            for (rows,) in rows_where(state.value(later) < state.value(earlier)):
                first, second = outline.name(later), outline.name(earlier)
                message = (
                    f"{first} is before {second}, so {first} - {second} is negative; check both"
                    " dates"
                )
                place = Place("symbols", first, field="value")
                yield RowNotice(of_models.REVERSED_DATES(message, place), rows)
