"""The effective degrees of freedom of an output."""

from typing import NamedTuple

import numpy as np

from charlim.core.model import propagation
from charlim.core.model.freedom_groups import FreedomGroup, groups_of_output
from charlim.core.model.graph import State
from charlim.numerics.arrays import INFINITY, ZERO, Array, choose, scalar
from charlim.numerics.probability import quantile
from charlim.project.settings import Settings


class Freedom(NamedTuple):
    effective: Array  # ν_eff
    of_intervals: Array  # what the coverage intervals use: ν_eff only with Student's factor


def freedom_of(state: State, key: str) -> Freedom:
    groups = groups_of_output(state, key)
    if not groups:
        return Freedom(INFINITY, INFINITY)
    effective = welch_satterthwaite(state, key, groups)
    uses_student = state.model.settings.uses_student
    return Freedom(effective, effective if uses_student else _of_blocks_alone(state, key))


def student_factor(freedom: Freedom, settings: Settings) -> Array:
    """The 1 - γ/2 quantile of Student's t."""
    return -quantile(scalar(settings.gamma / 2), freedom.effective)


def coverage_factor(freedom: Freedom, settings: Settings) -> Array:
    """k in U = k u."""
    stated = settings.coverage_factor
    return student_factor(freedom, settings) if isinstance(stated, str) else scalar(stated)


def welch_satterthwaite(state: State, key: str, groups: list[FreedomGroup]) -> Array:
    """1/ν_eff = Σ S²/ν, with S a group's share of the budget.

    That is GUM G.4.1 for independent inputs, and Willink's formula for correlated ones.
    """
    gradient, variance = state.gradient(key), state.uncertainty(key) ** 2
    correlations = propagation.correlations_between(state.model, gradient, gradient)
    covariances = propagation.covariances_with_sources(state, gradient, correlations)
    inverse = ZERO
    for group in groups:
        own = {source: covariances[source] for source in group.keys if source in gradient}
        share = propagation.dot(gradient, own) / variance
        inverse = inverse + share**2 / group.degrees_of_freedom
    return choose((inverse > 0) & (variance > 0), np.maximum(1 / inverse, 1.0), INFINITY)


def _of_blocks_alone(state: State, key: str) -> Array:
    """GUM G.4.1, over the groups whose intervals are Student's whatever the coverage factor."""
    gradient = state.gradient(key)
    inverse = ZERO
    for group, term in propagation.group_terms(state, gradient, gradient):
        if group.is_always_student and group.degrees_of_freedom < INFINITY:
            inverse = inverse + (term / state.uncertainty(key) ** 2) ** 2 / group.degrees_of_freedom
    return choose(inverse > 0, 1 / inverse, INFINITY)
