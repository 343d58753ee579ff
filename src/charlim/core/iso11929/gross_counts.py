"""A model as the decision rules see it: one gross count, and a background in its units."""

from collections.abc import Iterable
from functools import cached_property, reduce

import numpy as np

from charlim.core.iso11929 import counts
from charlim.core.iso11929.behaviour import SingleInput, in_solving_order
from charlim.core.iso11929.imagined import ImaginedMeasurements
from charlim.core.iso11929.inverse import ModelInverse, solve_together
from charlim.core.iso11929.poisson_rules import Background
from charlim.core.model import propagation
from charlim.core.model.block_symbols import Estimated, Unfolded
from charlim.core.model.graph import Gradient, Input, State
from charlim.core.model.observation import filled
from charlim.core.model.rows import holds
from charlim.core.model.summed_counts import NetOfCounts, SummedCounts
from charlim.errors import listing
from charlim.numerics.arrays import ZERO, Array, any_true, as_array, choose, size_of

# In gross counts: what the search for the output's zero leaves where there is nothing.
_ROUNDING = 1e-10


def _cleaned(found: Array) -> Array:
    """To 12 digits, so that a background of 100 counts is not one of 99.99999999999999."""
    scale = 10 ** np.minimum(11 - np.floor(np.log10(size_of(found))), 22)
    return as_array(np.round(found * scale) / scale + 0.0)


class Count:
    """A source of uncertainty whose position is a number of counts."""

    source: str
    # N, without the (N+x) rule, and what that rule adds to it.
    stated: Array
    added: float = 0.0

    def position(self, state: State) -> Array:
        raise NotImplementedError

    def moved(self, state: State, position: Array) -> State:
        raise NotImplementedError

    def slope(self, state: State, goal: str) -> Array:
        """What one more count adds to the goal."""
        raise NotImplementedError


class _InputCount(Count):
    def __init__(self, one: SingleInput) -> None:
        self.one, self.source, self.stated = one, one.family, counts.stated_counts(one)
        if isinstance(one.quantity, Input) and one.quantity.distribution.is_counts:
            self.added = one.measured.model.settings.added_counts

    def position(self, state: State) -> Array:
        return state.value(self.one.key) / self.one.single_count

    def moved(self, state: State, position: Array) -> State:
        return state.with_values({self.one.key: position * self.one.single_count})

    def slope(self, state: State, goal: str) -> Array:
        slopes = state.gradient(goal) if self.one.key == self.source else state.sensitivities(goal)
        return slopes.get(self.one.key, ZERO) * self.one.single_count


class _BlockCount(Count):
    def __init__(self, summed: SummedCounts, measured: State) -> None:
        self.summed, self.source, self.stated = summed, summed.key, summed.counts(measured)

    def position(self, state: State) -> Array:
        return self.summed.counts(state)

    def moved(self, state: State, position: Array) -> State:
        return self.summed.with_counts(state, position)

    def slope(self, state: State, goal: str) -> Array:
        return state.gradient(goal).get(self.source, ZERO) * self.summed.single_count


def why_no_rule(imagined: ImaginedMeasurements) -> str:
    """What keeps the rules `exact` and `mid_p` from applying; empty if they do."""
    one, *others = imagined.gross.inputs
    measured, quantity = imagined.measured, one.quantity
    if others:
        names = listing(part.name for part in (one, *others))
        return f"the signal moves several counts or measurements, {names}"
    if isinstance(quantity, NetOfCounts):
        source = quantity.gross.key
    elif isinstance(quantity, Estimated):
        origin = "a fit" if isinstance(quantity, Unfolded) else "a fit to several rates"
        return f"{one.name} comes from {origin} ({quantity.owner.path})"
    elif not counts.is_count(one):
        return f"{one.name} is no count (the u of a count is sqrt(n), that of its rate sqrt(R / t))"
    elif not counts.is_plain(one):
        return f"{one.name} has more than Poisson scatter"
    else:
        source = one.family
    for correlation in propagation.correlations_touching(measured.model, [source]):
        if holds(correlation.coupling(measured).weight != 0):
            return f"{one.name} has a covariance ({listing(correlation.names)})"
    if not one.raises_goal:
        return f"{measured.model.quantities[imagined.goal].name} does not rise with {one.name}"
    return ""


def _stated_counts(measured: State) -> dict[str, Array]:
    """Of those that the (N+x) rule has changed."""
    values = {
        key: one.stated_value(measured)
        for key, one in measured.model.inputs.items()
        if one.distribution.is_counts and key in measured.model.outline.used
    }
    return {key: n for key, n in values.items() if any_true(n != measured.value(key))}


class GrossCounts:
    """Of an output to which the rules apply. Held symbols stay in place as the count moves."""

    def __init__(self, imagined: ImaginedMeasurements) -> None:
        self.imagined, self.measured, self.goal = imagined, imagined.measured, imagined.goal
        [one] = imagined.gross.inputs
        self.gross = (
            _BlockCount(one.quantity.gross, self.measured)
            if isinstance(one.quantity, NetOfCounts)
            else _InputCount(one)
        )
        self.holding = in_solving_order(imagined.holding)

    @property
    def observed(self) -> Array:
        """g."""
        return np.floor(self.gross.stated + 0.5)

    @cached_property
    def _counts(self) -> list[Count]:
        measured = self.measured
        sources = counts.sources_below(measured, self.goal, self.imagined.moved)
        below = measured.model.below(self.goal, into_blocks=True)
        return [
            *(_InputCount(one) for one in sources if counts.is_count(one)),
            *(_BlockCount(one, measured) for one in below if isinstance(one, SummedCounts)),
        ]

    @cached_property
    def stated(self) -> State:
        """The measurement without the (N+x) rule."""
        measured = self.measured
        changed = measured.remember("the stated counts", lambda: _stated_counts(measured))
        return measured.with_values(changed) if changed else measured

    @cached_property
    def filled(self) -> State:
        """As stated, but with one count wherever there is none."""
        state = self.stated
        for count in self._counts:
            if any_true((mean := filled(count.stated)) != count.stated):
                state = count.moved(state, mean)
        return state

    def _held(self, base: State) -> list[Array]:
        return [self.imagined.held_value(one.goal, base) for one in self.holding]

    def _at_zero(self, base: State) -> State:
        """Where the output is 0."""
        if base is self.measured and isinstance(self.gross, _InputCount):
            return self.imagined.values_at_zero
        inverse = ModelInverse(base, self.goal, self.gross)
        if not self.holding:
            return inverse.solve(ZERO, base)[1]
        inverses = [inverse, *(one.inverse for one in self.holding)]
        return solve_together(base, inverses, [ZERO, *self._held(base)])

    def _moved(self, base: State, gross: Array, held: Iterable[Array]) -> State:
        state = self.gross.moved(base, gross)
        if not self.holding:
            return state
        return solve_together(state, [one.inverse for one in self.holding], list(held))

    def at(self, base: State, gross: Array) -> State:
        """With this many gross counts."""
        return self._moved(base, gross, self._held(base))

    def result_for(self, gross: Array) -> Array:
        """The output, had this many gross counts been stated."""
        held = (self.measured.value(one.goal) for one in self.holding)
        return self._moved(self.measured, gross + self.gross.added, held).value(self.goal)

    def _equivalents(self, state: State) -> Gradient:
        """d: the gross counts that make up for one unit of each other source."""
        slope, gradient = self.gross.slope(state, self.goal), state.gradient(self.goal)
        return {key: -part / slope for key, part in gradient.items() if key != self.gross.source}

    def _variance(self, state: State, vector: Gradient) -> Array:
        """dᵀUd."""
        correlations = propagation.correlations_touching(state.model, vector)
        spread = propagation.covariances_with_sources(state, vector, correlations)
        return np.maximum(propagation.dot(vector, spread), 0.0)

    def _background(self, at_zero: State) -> Background:
        state = self.imagined.with_uncertainties(at_zero)
        mean, slope = _cleaned(self.gross.position(state)), self.gross.slope(state, self.goal)
        variance = self._variance(state, self._equivalents(state))
        weight = reduce(
            np.maximum, (-c.slope(state, self.goal) / slope for c in self._counts), ZERO
        )
        return Background(
            mean,
            choose(variance < _ROUNDING**2 * (1 + mean**2), ZERO, variance),
            choose(weight < _ROUNDING, ZERO, weight),
        )

    @cached_property
    def stated_background(self) -> Background:
        return self._background(self._stated_at_zero)

    @cached_property
    def filled_background(self) -> Background:
        if self.filled is self.stated:
            return self.stated_background
        return self._background(self._filled_at_zero)

    @cached_property
    def _stated_at_zero(self) -> State:
        return self._at_zero(self.stated)

    @cached_property
    def _filled_at_zero(self) -> State:
        return self._stated_at_zero if self.filled is self.stated else self._at_zero(self.filled)

    @property
    def expected(self) -> Array:
        """B."""
        return _cleaned(self.gross.position(self._stated_at_zero))

    @cached_property
    def factor_uncertainty(self) -> Array:
        """r, the relative uncertainty of what turns net counts into the output."""
        state = self.imagined.with_uncertainties(self._filled_at_zero)
        above = self.at(self.filled, self.gross.position(state) + 1)
        before, after = self._equivalents(state), self._equivalents(above)
        return np.sqrt(self._variance(state, {key: after[key] - before[key] for key in before}))
