"""The model as a frozen graph of quantities, and a state of it: one measurement, real or imagined.

A quantity computes itself from a state, and a state asks its model's quantities, so the three
share this module. Every number in a state is a scalar, or has one element for each row of a batch.
"""

import heapq
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Set
from typing import Any, NamedTuple, TypeVar

import numpy as np
from msgspec import Struct

from charlim.core.model.rows import Faults, Shown
from charlim.core.model.steps import Step, fixed_step
from charlim.errors import NOWHERE, CharlimError, Place, listing
from charlim.language.expression import Expression
from charlim.numerics.arrays import ONE, Array, Condition, Indices, all_true, by_row
from charlim.numerics.variates import Variate
from charlim.project.distributions import NORMAL, Distribution
from charlim.project.outline import Outline
from charlim.project.records import Settings

T = TypeVar("T")
# Partial derivatives, by the keys of quantities.
Gradient = dict[str, Array]
_NOTHING: Mapping[str, Any] = {}
_IN_PROGRESS = object()


class Quantity:
    """A node of the graph. A symbol's key is its name in lower case."""

    needs: tuple[str, ...] = ()
    # Its equation, if it has one.
    expression: Expression | None = None
    # Uncertainty starts here; it is not passed on from `needs`.
    is_source = False
    # No uncertainty passes through it.
    is_constant = False
    # Its value or its slopes depend on uncertainties, not on values alone.
    reads_uncertainty = False
    # It stands for a series of readings, which its block holds and which an audit draws there.
    has_readings = False

    def __init__(self, key: str, name: str, place: Place) -> None:
        self.key = key
        self.name = name
        self.place = place

    def value(self, state: "State") -> Array:
        raise NotImplementedError

    def uncertainty(self, state: "State") -> Array:
        raise NotImplementedError

    def slopes(self, state: "State", by: Set[str]) -> Gradient:
        """The partial derivatives by those of these quantities that it needs directly."""
        return {}

    def steps(self, state: "State") -> list[Step]:
        """How a Monte Carlo trial computes it. Unless overridden, it keeps the state's value."""
        return [fixed_step(self.key, state.value(self.key))]


class Observed(Quantity):
    """An input or a block's symbol: what an imagined measurement may observe differently.

    Its position is what is varied for that. It is the value, unless overridden.
    """

    # Whether the value rises (1) or falls (-1) with the position.
    direction = 1
    # It is measured on the sample by its very kind, as a mean or a fit's coefficient is.
    is_measured = False
    # Its data include their own background, so it can be zero or negative without being a factor.
    is_net = False
    # Why it cannot be moved for a threshold or a limit, if it cannot.
    refusal_as_signal: CharlimError | None = None

    def position(self, state: "State") -> Array:
        return state.value(self.key)

    def moved(self, state: "State", position: Array) -> "State":
        return state.with_values({self.key: position})


class Input(Observed):
    """An input quantity: it has a standard uncertainty and a distribution of its own."""

    distribution: Distribution = NORMAL
    # Its uncertainty comes from a formula, stated or implied, and so may change with its value.
    has_formula = False
    # Of its standard uncertainty.
    degrees_of_freedom: float = np.inf
    # Where a state `draws_from_student`, its normal variate is widened to Student's t.
    widens_to_student = False
    # Its uncertainty is estimated from the scatter of readings, and follows no counting law.
    has_empirical_variance = False
    # As a gross input, it has its variance at assumed true values by interpolation.
    is_interpolated = False
    # As a gross input, it takes its uncertainty from a formula on the signal, if there is one.
    yields_to_formula = True

    def cell(self, field: str) -> Place:
        """In the symbol table; a block's symbol has its cells in the block."""
        return self.place._replace(field=field) if self.place.section == "symbols" else self.place

    def stated_value(self, state: "State") -> Array:
        """The measured value as the analyst gave it, before the (N+x) rule."""
        return state.measured.value(self.key)

    def variate(self, state: "State") -> Variate:
        """What Monte Carlo draws for it."""
        raise NotImplementedError

    def variance_relative_to(self, background: "Input") -> float:
        """The ratio of two inputs' variances, if their readings scattered alike."""
        raise NotImplementedError


class Group(Struct, frozen=True, eq=False):
    """Sources of uncertainty that a block supplies together; they share one row of the budget."""

    label: str
    keys: tuple[str, ...]
    place: Place
    # Their covariance matrix, with the members on its first two axes.
    covariance: Callable[["State"], Array]
    degrees_of_freedom: float = np.inf
    # If not, finite degrees of freedom widen the intervals only with Student's coverage factor.
    is_always_student: bool = True


class Coupling(NamedTuple):
    """Adds weight · (a bᵀ + b aᵀ) to the covariance matrix of the sources."""

    weight: Array
    a: Gradient
    b: Gradient


class Correlation:
    """A stated correlation or covariance of two symbols."""

    names: tuple[str, ...]
    label: str
    place: Place
    # The sources that a and b of its coupling can touch.
    sides: tuple[frozenset[str], frozenset[str]]
    # It joins exactly two inputs, and so is one element of their covariance matrix.
    is_between_inputs: bool

    def coupling(self, state: "State") -> Coupling:
        raise NotImplementedError


class Model(Struct, frozen=True, eq=False):
    """y = G(x), as the compiler made it from a project."""

    outline: Outline
    settings: Settings
    quantities: Mapping[str, Quantity]
    inputs: Mapping[str, Input]
    groups: tuple[Group, ...]
    correlations: tuple[Correlation, ...]
    correlations_by_source: Mapping[str, tuple[Correlation, ...]]
    # The uncertainties that are stated for computed symbols.
    symbol_formulas: Mapping[str, Callable[["State"], Array]]
    # Each quantity ranks above all that it needs.
    ranks: Mapping[str, int]
    # The quantities that can be uncertain, and so have a gradient.
    varying: frozenset[str]
    reads_uncertainty: bool

    def below(self, key: str, into_blocks: bool = False) -> Iterator[Quantity]:
        return below(self.quantities, key, into_blocks)


def below(
    quantities: Mapping[str, Quantity], key: str, into_blocks: bool = False
) -> Iterator[Quantity]:
    """The quantity and all that it depends on. `into_blocks`: also what a block's symbol needs."""
    seen = set()
    pending = [key]
    while pending:
        quantity = quantities[pending.pop()]
        if quantity.key not in seen:
            seen.add(quantity.key)
            yield quantity
            if not quantity.is_constant and (quantity.expression or into_blocks):
                pending.extend(reversed(quantity.needs))


def passes_on(quantity: Quantity, keys: Set[str]) -> bool:
    """Whether a change of one of these reaches the quantity directly."""
    return not quantity.is_constant and not keys.isdisjoint(quantity.needs)


class Columns(NamedTuple):
    """A batch's numbers, in place of those that the project states."""

    values: Mapping[str, Array] = _NOTHING
    uncertainties: Mapping[str, Array] = _NOTHING  # for u or the half-width
    # By block: the data that an audit has drawn for it, with the rows on their last axis.
    observed: Mapping[str, Array] = _NOTHING

    def of_rows(self, rows: Indices) -> "Columns":
        """A lone row is evaluated as scalars, as a single run is."""
        return Columns(
            {key: by_row(column[rows]) for key, column in self.values.items()},
            {key: by_row(column[rows]) for key, column in self.uncertainties.items()},
            {name: data[..., rows] for name, data in self.observed.items()},
        )


NO_COLUMNS = Columns()


def add_scaled(total: Gradient, part: Gradient, factor: Array) -> None:
    for key, slope in part.items():
        total[key] = total[key] + factor * slope if key in total else factor * slope


class State:
    """Evaluates values, gradients and uncertainties on demand, and remembers them.

    With `faults`, invalid data are reported. Without, what cannot be evaluated is NaN, which a
    root finder steps back from. The `with_` methods give imagined measurements, which are such.
    """

    def __init__(
        self,
        model: Model,
        set_values: Mapping[str, Array] = _NOTHING,
        columns: Columns = NO_COLUMNS,
        faults: Faults | None = None,
    ) -> None:
        self.model = model
        self.set_values = set_values  # they take the place of what the quantities would compute
        self.columns = columns
        self.faults = faults
        self.is_checked = faults is not None
        self.replaced_uncertainties: Mapping[str, Array] = _NOTHING
        # By block: the values of its symbols, for which it imagines its data.
        self.block_values: Mapping[str, Array] = _NOTHING
        self.values: dict[str, Array] = dict(set_values)
        self._measured: State | None = None
        self._gradients: dict[str, Gradient] = {}
        self._uncertainties: dict[str, Array] = {}
        self._memory: dict[Hashable, Any] = {}

    @property
    def measured(self) -> "State":
        """The real measurement, from which this one is imagined."""
        return self._measured or self

    @property
    def draws_from_student(self) -> bool:
        """For means and curves. Not at assumed true values: threshold and limit never change."""
        return self.model.settings.uses_student and self._measured is None

    def _imagined(self, set_values: Mapping[str, Array], faults: Faults | None = None) -> "State":
        state = State(self.model, set_values, self.columns, faults)
        state.replaced_uncertainties = self.replaced_uncertainties
        state.block_values = self.block_values
        state._measured = self.measured
        return state

    def with_values(self, values: Mapping[str, Array]) -> "State":
        return self._imagined({**self.set_values, **values})

    def with_block_values(self, block: str, values: Array) -> "State":
        state = self._imagined(self.set_values)
        state.block_values = {**self.block_values, block: values}
        return state

    def with_uncertainty(self, key: str, uncertainty: Array) -> "State":
        state = self._imagined(self.set_values)
        state.replaced_uncertainties = {**self.replaced_uncertainties, key: uncertainty}
        if not self.model.reads_uncertainty:
            state.values, state._gradients = self.values, self._gradients
        return state

    def differs_only_in(self, block: str) -> bool:
        """Whether it is the real measurement, apart from any values assumed for this block."""
        is_set_alike = self.set_values is self.measured.set_values
        return (
            is_set_alike and not self.replaced_uncertainties and set(self.block_values) <= {block}
        )

    def checked(self) -> "State":
        """The same measurement, raising an error where it cannot be evaluated."""
        return self._imagined(self.set_values, Faults())

    def remember(self, key: Hashable, compute: Callable[[], T], place: Place = NOWHERE) -> T:
        if key not in self._memory:
            self._memory[key] = _IN_PROGRESS
            try:
                self._memory[key] = compute()
            except BaseException:
                del self._memory[key]
                raise
        result: T = self._memory[key]
        if result is _IN_PROGRESS:
            subject = place.name or place.section or "a symbol"
            raise CharlimError(f"the uncertainty of {subject} depends on itself", place)
        return result

    def forget(self, *keys: Hashable) -> None:
        """Frees what it has remembered; that is computed again if it is needed."""
        for key in keys:
            if self._memory.get(key, _IN_PROGRESS) is not _IN_PROGRESS:
                del self._memory[key]

    def value(self, key: str) -> Array:
        values = self.values
        pending = [key]
        while pending:
            if pending[-1] in values:
                pending.pop()
                continue
            quantity = self.model.quantities[pending[-1]]
            missing = [need for need in quantity.needs if need not in values]
            if missing:
                pending += missing
            else:
                values[pending.pop()] = quantity.value(self)
        return values[key]

    def ensure(self, keys: Iterable[str]) -> Mapping[str, Array]:
        """The values, with all of these among them."""
        for key in keys:
            if key not in self.values:
                self.value(key)
        return self.values

    def uncertainty(self, key: str) -> Array:
        if key in self.replaced_uncertainties:
            return self.replaced_uncertainties[key]
        if key not in self._uncertainties:
            quantity = self.model.quantities[key]
            self._uncertainties[key] = self.remember(
                key, lambda: quantity.uncertainty(self), Place("symbols", quantity.name, field="u")
            )
        return self._uncertainties[key]

    def gradient(self, key: str) -> Gradient:
        """The sensitivity coefficients: the derivatives by the sources of uncertainty."""
        if key not in self.model.varying:
            return {}
        if key not in self._gradients:
            gradient: Gradient = {}
            for quantity, slope in self._chain_rule(key, self._slopes_towards_sources):
                if quantity.key in self._gradients:
                    add_scaled(gradient, self._gradients[quantity.key], slope)
                elif quantity.is_source or not quantity.needs:
                    add_scaled(gradient, {quantity.key: ONE}, slope)
            self._gradients[key] = gradient
        return self._gradients[key]

    def sensitivities(self, key: str) -> Gradient:
        """The derivatives by everything below a symbol, exact or computed, but not into blocks."""
        return self.remember(
            ("sensitivities", key),
            lambda: {q.key: slope for q, slope in self._chain_rule(key, self._slopes_of_equation)},
        )

    def _slopes_towards_sources(self, quantity: Quantity) -> Gradient:
        if quantity.key in self._gradients:
            return {}
        self.ensure(quantity.needs)
        return quantity.slopes(self, self.model.varying)

    def _slopes_of_equation(self, quantity: Quantity) -> Gradient:
        if quantity.is_constant or not quantity.expression:
            return {}
        self.ensure(quantity.needs)
        return quantity.slopes(self, self.model.quantities.keys())

    def _chain_rule(
        self, key: str, slopes_of: Callable[[Quantity], Gradient]
    ) -> Iterator[tuple[Quantity, Array]]:
        """Each quantity with the symbol's derivative by it, from the top down in one pass."""
        quantities, ranks = self.model.quantities, self.model.ranks
        derivatives, pending = {key: ONE}, [(0, key)]
        while pending:
            quantity = quantities[heapq.heappop(pending)[1]]
            derivative = derivatives.pop(quantity.key)
            if quantity.needs:
                slopes = slopes_of(quantity)
                for need in slopes.keys() - derivatives.keys():
                    heapq.heappush(pending, (-ranks[need], need))
                add_scaled(derivatives, slopes, derivative)
            yield quantity, derivative

    def require(self, valid: Condition, message: Callable[[Shown], str], place: Place) -> None:
        if self.faults and not all_true(valid):
            self.faults.report(valid, message, place)

    def require_number(self, value: Array, what: str, source: Expression, place: Place) -> None:
        def message(shown: Shown) -> str:
            cause = "is not a real number" if shown(value) == "nan" else "is infinite"
            named = [key for key in source.keys if key in self.model.outline.spellings]
            at = listing(f"{self.model.outline.name(k)} = {shown(self.values[k])}" for k in named)
            return "; ".join([f"{what} {cause}" + (f" at {at}" if at else ""), *source.caveats])

        self.require(np.isfinite(value), message, place)
