"""The candidates for an output's gross input, and how each of them acts on the output.

Names tell nothing, so a candidate is moved, and values and derivatives show what it is. In
y = w (ng - n0), with u = sqrt(n) for both n:

- ng and n0 are counts, because their u² grows in proportion to their value.
- w is a factor, because where it has made y zero, no other input has any effect on y.
- With ng as the gross input, n0 is a background: a count that still has an effect where y is zero.

`roles.py` chooses among the candidates.
"""

from collections.abc import Iterable, Sequence, Set
from functools import cached_property, reduce

import numpy as np

from charlim.core.iso11929.inverse import ModelInverse, solve_each
from charlim.core.iso11929.variance_law import VarianceLaw, variance_law
from charlim.core.model.computed import Combination
from charlim.core.model.graph import Input, Observed, Quantity, State
from charlim.core.model.rows import holds
from charlim.numerics.arrays import ZERO, Array, Mask, choose, size_of

# The root finder reaches any zero in this many steps. An output that only approaches zero has none.
_STEPS_TO_ZERO = 40
# An effect below this share of the candidate's own is only rounding.
_NO_EFFECT = 1e-10


class Candidate:
    """Something that could be moved to give the symbol `goal` another value.

    The goal is the key of an output, of a symbol that is held, or of one part of a sum.
    """

    # The key of the symbol that has its uncertainty: its own, or a computed symbol's above it.
    # The candidates below one such symbol are alternative ways to move that symbol.
    family: str
    # It is a count, a mean or a block's result, and so is measured on the sample.
    is_measured: bool
    is_uncertain: bool

    def __init__(self, measured: State, goal: str, quantity: Quantity) -> None:
        self.measured = measured
        self.goal = goal
        self.key = self.family = quantity.key
        self.name = quantity.name

    def position(self, state: State) -> Array:
        """Gives the number that is varied to move it, which is usually its value."""
        raise NotImplementedError

    def moved(self, state: State, position: Array) -> State:
        """Gives the imagined measurement in which it has this position."""
        raise NotImplementedError

    @property
    def inputs(self) -> "list[SingleInput]":
        """The inputs and blocks' symbols that change when it is moved."""
        raise NotImplementedError

    @property
    def raises_goal(self) -> bool:
        """Whether the goal rises with its position, as a result does with its gross count."""
        raise NotImplementedError

    @property
    def may_be_negative(self) -> bool:
        """Whether a position below zero makes sense, as it does for a net rate."""
        raise NotImplementedError

    @property
    def preference(self) -> tuple[float, ...]:
        """A sort key for candidates of one family or of equal influence. The lowest is chosen."""
        return ()

    @cached_property
    def inverse(self) -> ModelInverse:
        """The solver that finds its position for a given value of the goal."""
        return ModelInverse(self.measured, self.goal, self)

    def slope_in(self, state: State) -> Array:
        """Gives ∂y/∂x in this state, for the goal y and the candidate's value x."""
        return state.sensitivities(self.goal).get(self.key, ZERO)

    def influence(self, in_single_counts: bool = True) -> Array:
        """Gives the goal's change for one more count, or else for one standard uncertainty more.

        Of several inputs, the one with the largest change decides.
        """
        slopes, largest = self.measured.sensitivities(self.goal), ZERO
        for part in self.inputs:
            step = part.single_count if in_single_counts and part.is_count else part.uncertainty
            largest = np.fmax(largest, abs(slopes.get(part.key, ZERO)) * step)
        return largest

    def shares_inputs(self, symbols: Iterable[str], moved: Set[str]) -> bool:
        """Tells whether these symbols depend on any of the `moved` inputs apart from its own."""
        own, below = keys_of(self), self.measured.model.below
        keys = (quantity.key for symbol in symbols for quantity in below(symbol))
        return any(key in moved and key not in own for key in keys)

    @cached_property
    def _position_and_state_at_zero(self) -> tuple[Array, State]:
        return self.inverse.solve(ZERO, self.measured, _STEPS_TO_ZERO)

    @property
    def state_at_zero(self) -> State:
        """The imagined measurement in which it alone has moved, so that the goal is zero."""
        _, state = self._position_and_state_at_zero
        return state

    @cached_property
    def reaches_zero(self) -> bool:
        """Whether it can make the goal zero at a position that it can really have."""
        position, _ = self._position_and_state_at_zero
        return holds(np.isfinite(position) & ((position >= 0) | self.may_be_negative))

    def has_effect_at_zero(self, key: str) -> Mask:
        """Tells whether the quantity `key` changes the goal, where this has made the goal zero."""
        state = self.state_at_zero
        effect = state.sensitivities(self.goal).get(key, ZERO) * size_of(state.value(key))
        return abs(effect) > _NO_EFFECT * abs(self.inverse.slope) * size_of(self.inverse.start)

    @cached_property
    def is_factor(self) -> bool:
        """Whether no other input has any effect where this one has made the goal zero."""
        # A net rate passes that test too, but only because its background is inside its block.
        if any(part.quantity.is_net for part in self.inputs):
            return False
        model = self.measured.model
        ignored = keys_of(self) | model.outline.dates.keys()
        has_effect = np.zeros((), dtype=bool)
        for other in model.below(self.goal):
            if isinstance(other, Observed) and other.key not in ignored:
                has_effect = has_effect | self.has_effect_at_zero(other.key)
        return not holds(has_effect)


class SingleInput(Candidate):
    """A candidate that is one input, or one symbol of a block.

    Its uncertainty may be stated on a computed symbol above it, such as R in R = n / t:

    - `formula` is the key of such a symbol whose u serves only at assumed true values.
    - `owner` is the key of such a symbol that is the source of uncertainty, this input being exact.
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
        """Gives the state with u(x) = u(S) / |∂S/∂x|, if a symbol S above it has a `formula`."""
        if not self.formula:
            return state
        slope = state.gradient(self.formula).get(self.family, ZERO)
        stated = state.model.symbol_formulas[self.formula](state)
        return state.with_uncertainty(self.family, stated / abs(slope))

    def uncertainty_in(self, state: State) -> Array:
        """Gives its standard uncertainty in its own unit, on whichever symbol that is stated."""
        uncertainty = self.with_formula(state).uncertainty(self.family)
        if self.family == self.key:
            return uncertainty
        return uncertainty / abs(state.sensitivities(self.family)[self.key])

    @cached_property
    def uncertainty(self) -> Array:
        """Its standard uncertainty in the real measurement."""
        return self.uncertainty_in(self.measured)

    @cached_property
    def law(self) -> VarianceLaw:
        """How its variance changes with its value."""
        return variance_law(
            self.measured.value(self.key),
            lambda value: self.uncertainty_in(self.measured.with_values({self.key: value})),
        )

    @property
    def single_count(self) -> Array:
        """What one count adds to its value. It is NaN for an input that is no count."""
        return self.law.single_count

    @cached_property
    def is_count(self) -> bool:
        """Whether it is a number of counts or a multiple of one, such as a count rate."""
        source = self.measured.model.quantities[self.family]
        if not isinstance(source, Input) or source.distribution.is_other_counting:
            return False
        is_stated = source.has_formula and not source.has_empirical_variance
        return (is_stated or bool(self.formula)) and holds(self.single_count > 0)

    @cached_property
    def is_measured(self) -> bool:  # type: ignore[override]
        return self.quantity.is_measured or self.is_count

    @cached_property
    def lacks_counting_uncertainty(self) -> bool:
        """Whether its u is in effect a fixed number or a percentage, with no part from counting."""
        if not isinstance(self.quantity, Input):
            return False
        # For preset counts, the counting uncertainty is a fixed share of the time.
        is_preset_time = self.quantity.distribution.is_reciprocal
        counting_variance = self.law.quadratic if is_preset_time else self.law.linear
        return holds(counting_variance == 0)

    @cached_property
    def has_own_law(self) -> bool:
        """Whether its u is a formula that is neither a fixed number nor a percentage in effect."""
        source = self.measured.model.quantities[self.family]
        if not (self.formula or (isinstance(source, Input) and source.has_formula)):
            return False
        law = self.law
        return not holds((law.linear == 0) & ((law.constant == 0) | (law.quadratic == 0)))

    @property
    def preference(self) -> tuple[float, ...]:
        """An input with its own u comes first, and then the one most like a number of counts."""
        is_computed = self.quantity.expression is not None
        if self.family == self.key and not self.formula and not is_computed:
            return (0, 0, 0, 0)
        # This is 0 where one count adds exactly 1, and grows for a rate or another multiple.
        unlike_counts = np.mean(abs(np.log(self.single_count))) if self.is_count else 0.0
        return (
            not self.is_count,
            self.lacks_counting_uncertainty,
            is_computed,
            float(unlike_counts),
        )


class SeveralInputs(Candidate):
    """A candidate that is a sum or a weighted mean of measurements, which all move with it."""

    def __init__(
        self, measured: State, goal: str, combination: Combination, parts: Sequence[Candidate]
    ) -> None:
        super().__init__(measured, goal, combination)
        self.combination = combination
        self.parts = parts  # the gross input of each measurement, with that measurement as its goal
        self.is_measured = any(part.is_measured for part in parts)
        self.is_uncertain = any(part.is_uncertain for part in parts)

    def position(self, state: State) -> Array:
        return state.value(self.key)

    @property
    def has_symbol(self) -> bool:
        """Whether its name is that of a symbol with no other input, which can be a signal."""
        symbol = self.measured.model.quantities.get(self.name.lower())
        return symbol is not None and symbol.needs == (self.key,)

    @cached_property
    def _shares(self) -> Sequence[Array | float]:
        """Each part's value as a multiple of the position. Every part of a mean equals the mean."""
        if self.combination.is_mean:
            return [1.0] * len(self.parts)
        return shares_of([self.measured.value(part.goal) for part in self.parts])

    @cached_property
    def _are_coupled(self) -> bool:
        moved = keys_of(self)
        return any(part.shares_inputs([part.goal], moved) for part in self.parts)

    def moved(self, state: State, position: Array) -> State:
        targets = [position * share for share in self._shares]
        state = solve_each(state, [part.inverse for part in self.parts], targets, self._are_coupled)
        for part in self.parts:
            # Where a part cannot reach its share, its NaN passes to the whole.
            position = position + ZERO * state.value(part.goal)
        return state.with_values({self.key: position})

    @property
    def inputs(self) -> list[SingleInput]:
        return [single for part in self.parts for single in part.inputs]

    @property
    def may_be_negative(self) -> bool:
        return True

    @cached_property
    def raises_goal(self) -> bool:
        return holds(self.slope_in(self.measured) > 0)


def shares_of(values: Sequence[Array]) -> list[Array]:
    """The parts of a sum keep their proportions if all are positive, and else share it equally."""
    total, are_positive = sum(values, ZERO), reduce(np.minimum, values) > 0
    return [choose(are_positive, value / total, 1 / len(values)) for value in values]


def keys_of(candidate: Candidate) -> set[str]:
    """Gives the keys of the inputs that a candidate moves, and of the symbols that have their u."""
    return {key for part in candidate.inputs for key in (part.key, part.family)}


def in_solving_order(candidates: Iterable[Candidate]) -> list[Candidate]:
    """Puts sums last. A sum solves for its parts, so all that those depend on must move first."""
    return sorted(candidates, key=lambda candidate: not isinstance(candidate, SingleInput))
