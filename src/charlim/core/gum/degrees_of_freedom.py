"""The effective degrees of freedom of an output."""

from charlim.core.model import propagation
from charlim.core.model.graph import State
from charlim.numerics.arrays import INFINITY, ZERO, Array, choose


def welch_satterthwaite(state: State, key: str) -> Array:
    """GUM G.4.1, over the groups that state degrees of freedom. All else has infinite ones."""
    gradient = state.gradient(key)
    inverse = ZERO
    for group, term in propagation.group_terms(state, gradient, gradient):
        if group.degrees_of_freedom < INFINITY:
            inverse = inverse + (term / state.uncertainty(key) ** 2) ** 2 / group.degrees_of_freedom
    return choose(inverse > 0, 1 / inverse, INFINITY)
