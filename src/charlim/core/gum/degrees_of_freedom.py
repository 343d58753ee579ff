"""The effective degrees of freedom of an output."""

from typing import NamedTuple

from charlim.core.model import propagation
from charlim.core.model.graph import State
from charlim.numerics.arrays import INFINITY, ZERO, Array, choose, scalar
from charlim.numerics.probability import quantile
from charlim.project.records import Settings


class Freedom(NamedTuple):
    effective: Array  # ν_eff
    of_intervals: Array  # what the coverage intervals use: ν_eff only with Student's factor


def freedom_of(state: State, key: str) -> Freedom:
    freedom = welch_satterthwaite(state, key)
    return Freedom(freedom, freedom)


def student_factor(freedom: Freedom, settings: Settings) -> Array:
    """The 1 - γ/2 quantile of Student's t."""
    return -quantile(scalar(settings.gamma / 2), freedom.effective)


def coverage_factor(freedom: Freedom, settings: Settings) -> Array:
    """k in U = k u."""
    stated = settings.coverage_factor
    return student_factor(freedom, settings) if isinstance(stated, str) else scalar(stated)


def welch_satterthwaite(state: State, key: str) -> Array:
    """GUM G.4.1, over the groups that state degrees of freedom. All else has infinite ones."""
    gradient = state.gradient(key)
    inverse = ZERO
    for group, term in propagation.group_terms(state, gradient, gradient):
        if group.degrees_of_freedom < INFINITY:
            inverse = inverse + (term / state.uncertainty(key) ** 2) ** 2 / group.degrees_of_freedom
    return choose(inverse > 0, 1 / inverse, INFINITY)
