"""Counts that enter only through another input's u, as B does in u(Nn) = sqrt(Nn + 2 B)."""

from collections.abc import Iterator

import numpy as np

from charlim.core.iso11929.behaviour import SingleInput
from charlim.core.iso11929.variance_law import variance_law
from charlim.core.model.computed import Formula
from charlim.core.model.graph import Input, State
from charlim.core.model.inputs import ComputedInput, StatedInput, StatedUncertainty
from charlim.numerics.arrays import Array


def _formula_of(source: SingleInput) -> Formula | None:
    model = source.measured.model
    stated, owner = model.symbol_formulas.get(source.formula), model.quantities[source.family]
    if stated is None and isinstance(owner, StatedInput | ComputedInput):
        stated = None if owner.distribution.is_other_counting else owner.u
    return stated.formula if isinstance(stated, StatedUncertainty) else None


def _variance_per_unit(source: SingleInput, state: State, key: str) -> Array:
    """What one unit of the input `key` adds to the source's variance; NaN unless it is a count."""
    return variance_law(
        state.value(key), lambda value: source.uncertainty_in(state.with_values({key: value}))
    ).single_count


def counts_hidden_in(source: SingleInput, state: State) -> Iterator[Input]:
    """The other inputs that add to its variance in proportion to their value.

    A factor of the variance, as for overdispersion, is none: what it adds depends on the source.
    """
    formula, model = _formula_of(source), state.model
    named = formula.expression.keys if formula else ()
    below = {quantity.key: quantity for key in named for quantity in model.below(key)}
    larger = state.with_values({source.key: 2 * abs(state.value(source.key)) + 1})
    for key, other in below.items():
        if not isinstance(other, StatedInput) or key == source.key:
            continue
        if model.outline.entry(key).constant or key in model.outline.dates:
            continue
        added = _variance_per_unit(source, state, key)
        if added > 0 and np.isclose(_variance_per_unit(source, larger, key), added, 1e-3, 0):
            yield other
