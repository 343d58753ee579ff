"""How a quantity acts on an output, found from values and derivatives and never from spelling.

A count is an input whose u² grows in proportion to its value. A factor makes the output zero only
where no other input has any effect on it. A background is a count, other than the gross input,
that has an effect where the output is zero.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from charlim.core.iso11929.steering import Steering
from charlim.core.model.computed import Combination
from charlim.core.model.graph import Input, Observed, Quantity, State
from charlim.core.model.rows import holds
from charlim.numerics.arrays import NAN, ZERO, Array, Mask, all_true, choose, size_of

# Enough for any output that has a zero; one that only approaches zero is given up on early.
_STEPS_TO_ZERO = 40
# Relative to the effect of what was moved: less than this is rounding.
_NO_EFFECT = 1e-10


class VarianceLaw(NamedTuple):
    """u² = a + q x + b x² for the value x. Each term is given at one x; NaN if u² is not such."""

    x: Array
    constant: Array
    linear: Array
    quadratic: Array

    @property
    def single_count(self) -> Array:
        """q, the value of one count; NaN for an input that is no count."""
        is_count = (self.linear > 0) & (self.constant >= 0) & (self.quadratic >= 0)
        return choose(is_count, self.linear / self.x, NAN)


def variance_law(value: Array, uncertainty_at: Callable[[Array], Array]) -> VarianceLaw:
    """The parabola through u² at x, 2x and 3x, if it also gives u² at 4x."""
    x = choose(value > 0, value, 1.0)
    first, second, third, fourth = (uncertainty_at(n * x) ** 2 for n in (1, 2, 3, 4))
    quadratic = (third - 2 * second + first) / 2
    linear = second - first - 3 * quadratic
    rounding = 1e-9 * fourth
    is_parabola = abs(fourth - 3 * third + 3 * second - first) <= rounding
    terms = (first - linear - quadratic, linear, quadratic)
    return VarianceLaw(
        x, *(choose(is_parabola, choose(abs(t) <= rounding, ZERO, t), NAN) for t in terms)
    )


class Candidate:
    """Something that could be moved to give the symbol `goal` another value."""

    # The symbol that it carries the activity for, if several candidates may do that.
    family: str
    is_measured: bool
    is_uncertain: bool

    def __init__(self, measured: State, goal: str, quantity: Quantity) -> None:
        self.measured = measured
        self.goal = goal
        self.key = self.family = quantity.key
        self.name = quantity.name

    def position(self, state: State) -> Array:
        raise NotImplementedError

    def moved(self, state: State, position: Array) -> State:
        raise NotImplementedError

    @property
    def inputs(self) -> "list[SingleInput]":
        """The inputs and blocks' symbols that moving it changes."""
        raise NotImplementedError

    @property
    def raises_goal(self) -> bool:
        raise NotImplementedError

    @property
    def may_be_negative(self) -> bool:
        raise NotImplementedError

    @property
    def preference(self) -> tuple[float, ...]:
        """Orders the members of a family, and candidates of equal influence: the lowest first."""
        return ()

    @cached_property
    def steering(self) -> Steering:
        return Steering(self.measured, self.goal, self)

    def slope_in(self, state: State) -> Array:
        """The goal's derivative by it."""
        return state.sensitivities(self.goal).get(self.key, ZERO)

    def influence(self, in_single_counts: bool = True) -> Array:
        """How far one count moves the goal; for what is no count, one standard uncertainty."""
        slopes = self.measured.sensitivities(self.goal)
        moves = (
            abs(slopes.get(one.key, ZERO))
            * (one.single_count if in_single_counts and one.is_count else one.uncertainty)
            for one in self.inputs
        )
        return reduce(np.fmax, moves, ZERO)

    def term(self) -> Array:
        """What it adds to the goal: |x ∂y/∂x|."""
        return abs(self.measured.value(self.key) * self.slope_in(self.measured))

    @cached_property
    def _zero(self) -> tuple[Array, State]:
        return self.steering.solve(ZERO, self.measured, _STEPS_TO_ZERO)

    @property
    def state_at_zero(self) -> State:
        """The measurement with this alone moved, so that the goal is zero."""
        return self._zero[1]

    @cached_property
    def reaches_zero(self) -> bool:
        position = self._zero[0]
        return holds(np.isfinite(position) & ((position >= 0) | self.may_be_negative))

    def has_effect_at_zero(self, key: str) -> Mask:
        """Whether another quantity changes the goal where this one has made it zero."""
        state, steering = self.state_at_zero, self.steering
        effect = state.sensitivities(self.goal).get(key, ZERO) * size_of(state.value(key))
        return abs(effect) > _NO_EFFECT * abs(steering.slope) * size_of(steering.start)

    @cached_property
    def is_factor(self) -> bool:
        if any(one.quantity.is_net for one in self.inputs):
            return False
        own = {key for one in self.inputs for key in (one.key, one.family)}
        own |= self.measured.model.outline.dates.keys()
        others = (q for q in self.measured.model.below(self.goal) if isinstance(q, Observed))
        effects = (self.has_effect_at_zero(q.key) for q in others if q.key not in own)
        return not holds(reduce(np.logical_or, effects, np.zeros((), dtype=bool)))


class SingleInput(Candidate):
    """One input, or one symbol of a block.

    `formula` is a computed symbol above it whose stated u gives its uncertainty at assumed
    values. `owner` is a computed symbol above it, if that has the uncertainty and this is exact.
    """

    def __init__(
        self, measured: State, goal: str, quantity: Observed, formula: str = "", owner: str = ""
    ) -> None:
        super().__init__(measured, goal, quantity)
        self.quantity, self.owner = quantity, owner
        self.family = owner or quantity.key
        takes_formula = isinstance(quantity, Input) and quantity.yields_to_formula
        self.formula = formula if takes_formula and formula != self.family else ""
        self.is_uncertain = bool(quantity.is_source or quantity.is_measured or owner or formula)

    def position(self, state: State) -> Array:
        return self.quantity.position(state)

    def moved(self, state: State, position: Array) -> State:
        return self.quantity.moved(state, position)

    @property
    def inputs(self) -> "list[SingleInput]":
        return [self]

    @property
    def may_be_negative(self) -> bool:
        return self.quantity.is_net

    @cached_property
    def raises_goal(self) -> bool:
        return holds(self.slope_in(self.measured) * self.quantity.direction > 0)

    def with_formula(self, state: State) -> State:
        """With the uncertainty that the formula on a symbol S hands down: u(S) / |∂S/∂x|."""
        if not self.formula:
            return state
        slope = state.gradient(self.formula).get(self.family, ZERO)
        stated = state.model.symbol_formulas[self.formula](state)
        return state.with_uncertainty(self.family, stated / abs(slope))

    def uncertainty_in(self, state: State) -> Array:
        """As an imagined measurement would have it."""
        uncertainty = self.with_formula(state).uncertainty(self.family)
        if self.family == self.key:
            return uncertainty
        return uncertainty / abs(state.sensitivities(self.family)[self.key])

    @cached_property
    def uncertainty(self) -> Array:
        return self.uncertainty_in(self.measured)

    @cached_property
    def law(self) -> VarianceLaw:
        return variance_law(
            self.measured.value(self.key),
            lambda value: self.uncertainty_in(self.measured.with_values({self.key: value})),
        )

    @property
    def single_count(self) -> Array:
        return self.law.single_count

    @cached_property
    def is_count(self) -> bool:
        source = self.measured.model.quantities[self.family]
        if not isinstance(source, Input) or source.distribution.is_other_counting:
            return False
        if source.has_empirical_variance and not self.formula:
            return False
        return bool(source.has_formula or self.formula) and holds(self.single_count > 0)

    @cached_property
    def is_measured(self) -> bool:  # type: ignore[override]
        return self.quantity.is_measured or self.is_count

    @cached_property
    def lacks_counting_uncertainty(self) -> bool:
        """Whether its u is in effect a number or a percentage, wherever it moves."""
        source = self.quantity
        if not isinstance(source, Input):
            return False
        # For preset counts, the counting uncertainty is a fixed share of the time.
        counting = self.law.quadratic if source.distribution.is_reciprocal else self.law.linear
        return holds(counting == 0)

    @property
    def preference(self) -> tuple[float, ...]:
        """Where one formula serves several inputs, the one that is most like a number of counts."""
        if self.family == self.key and not (self.formula or self.quantity.expression):
            return (0, 0, 0, 0)
        distance = np.mean(abs(np.log(self.single_count))) if self.is_count else 0.0
        is_computed = self.quantity.expression is not None
        return (not self.is_count, self.lacks_counting_uncertainty, is_computed, float(distance))


class SeveralInputs(Candidate):
    """A sum or a weighted mean. Its position is its value, which is shared out among its parts."""

    def __init__(
        self, measured: State, goal: str, combination: Combination, parts: Sequence[Candidate]
    ) -> None:
        super().__init__(measured, goal, combination)
        self.combination = combination
        self.parts = parts
        self.is_measured = any(part.is_measured for part in parts)
        self.is_uncertain = any(part.is_uncertain for part in parts)

    def position(self, state: State) -> Array:
        return state.value(self.key)

    def _shares(self) -> Iterator[Array | float]:
        """Each part of a mean is the mean. Those of a sum keep their proportions, if positive."""
        values = [self.measured.value(part.goal) for part in self.parts]
        total, are_positive = sum(values, ZERO), reduce(np.minimum, values) > 0
        for value in values:
            yield (
                1.0
                if self.combination.is_mean
                else choose(are_positive, value / total, 1 / len(values))
            )

    def moved(self, state: State, position: Array) -> State:
        for part, share in zip(self.parts, self._shares(), strict=True):
            reached, state = part.steering.solve(position * share, state)
            position = position + ZERO * reached  # NaN, if a part cannot follow
        return state.with_values({self.key: position})

    @property
    def inputs(self) -> list[SingleInput]:
        return [one for part in self.parts for one in part.inputs]

    @property
    def may_be_negative(self) -> bool:
        return True

    @cached_property
    def raises_goal(self) -> bool:
        return holds(self.slope_in(self.measured) > 0)


def in_solving_order(candidates: Iterable[Candidate]) -> list[Candidate]:
    """A sum solves for its parts, so all that it depends on must be in place before it moves."""
    return sorted(candidates, key=lambda one: isinstance(one, SeveralInputs))


def is_number_of_counts(state: State, key: str) -> bool:
    stated = state.model.inputs[key]
    if key not in state.model.outline.used or stated.distribution.is_counts:
        return stated.distribution.is_counts
    one = SingleInput(state, key, stated)
    return one.is_count and all_true(abs(one.single_count - 1) < 1e-6)
