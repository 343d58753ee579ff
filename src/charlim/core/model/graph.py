"""The model as a graph of quantities, and a state of it: one measurement, real or imagined.

The `Model` says how each `Quantity` follows from others, and never changes. A `State` holds the
numbers, each of which is a scalar, or has one element for each row of a batch. A quantity computes
itself from a state and a state asks the quantities, which is why they share this module.

A source is a quantity at which uncertainty starts, such as an input with a u. One quantity is below
another if that depends on it, so the outputs are at the top and the inputs at the bottom.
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
from charlim.numerics.variates import Normal, Variate
from charlim.project.distributions import NORMAL, Distribution
from charlim.project.outline import Outline
from charlim.project.settings import Settings

T = TypeVar("T")
# The partial derivatives of one quantity, under the keys of those that they are taken by.
Gradient = dict[str, Array]
_NOTHING: Mapping[str, Any] = {}
# This stands in for a result while it is computed, so that one which needs itself is noticed.
_IN_PROGRESS = object()


class Quantity:
    """A node of the graph. A symbol's key is its name in lower case."""

    # The keys of the quantities that its value is computed from directly.
    needs: tuple[str, ...] = ()
    # The right-hand side of its equation, if it has one.
    expression: Expression | None = None
    # It has an uncertainty of its own, which is not propagated from `needs`.
    is_source = False
    # It counts as exact, even if it is computed from uncertain quantities.
    is_constant = False
    # Its value or its slopes depend on uncertainties, as a weighted mean's do.
    reads_uncertainty = False
    # It stands for a series of readings, which its block holds and which an audit draws there.
    has_readings = False

    def __init__(self, key: str, name: str, place: Place) -> None:
        self.key = key
        self.name = name
        self.place = place

    def value(self, state: "State") -> Array:
        """Computes its value. Callers use `State.value`, which remembers the result."""
        raise NotImplementedError

    def uncertainty(self, state: "State") -> Array:
        """Computes its standard uncertainty. Callers use `State.uncertainty`."""
        raise NotImplementedError

    def slopes(self, state: "State", by: Set[str]) -> Gradient:
        """Gives its partial derivatives by those of its `needs` that are among the keys `by`."""
        return {}

    def steps(self, state: "State") -> list[Step]:
        """Says how Monte Carlo computes it. By default, every trial has the state's value."""
        return [fixed_step(self.key, state.value(self.key))]


class Observed(Quantity):
    """An input or a block's symbol, which an imagined measurement may find at another value.

    The number that is varied to move it is its position. That is its value, except for the time of
    preset counts, whose position is 1/t.
    """

    # Whether the value rises (1) or falls (-1) with the position.
    direction = 1
    # It is measured on the sample by its very kind, as a mean or a fit's coefficient is.
    is_measured = False
    # Its data include their own background, so it can be zero or negative without being a factor.
    is_net = False
    # The error to raise if a threshold or a limit would have to move it, and it cannot be moved.
    refusal_as_signal: CharlimError | None = None

    def position(self, state: "State") -> Array:
        return state.value(self.key)

    def moved(self, state: "State", position: Array) -> "State":
        """Gives the imagined measurement in which it has this position."""
        return state.with_values({self.key: position})


class Input(Observed):
    """An input quantity: it has a standard uncertainty and a distribution of its own."""

    distribution: Distribution = NORMAL
    # Its uncertainty comes from a formula, stated or implied, and so may change with its value.
    has_formula = False
    # The degrees of freedom of its standard uncertainty.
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
        """Gives the place of one of its fields in the symbol table, or else its block's place."""
        return self.place._replace(field=field) if self.place.section == "symbols" else self.place

    def stated_value(self, state: "State") -> Array:
        """Gives the measured value as the analyst stated it, before the (N+x) rule."""
        return state.measured.value(self.key)

    def variate(self, state: "State") -> Variate:
        """Gives the distribution that Monte Carlo draws it from: by default, a normal one."""
        return Normal(float(state.value(self.key)), float(state.uncertainty(self.key)))

    def variance_relative_to(self, background: "Input") -> float:
        """Gives its variance over the background's, if their readings scattered alike."""
        raise NotImplementedError


class Group(Struct, frozen=True, eq=False):
    """Sources of uncertainty that a block supplies together; they share one row of the budget."""

    label: str
    keys: tuple[str, ...]
    place: Place
    # Their covariance matrix, with the members on its first two axes.
    covariance: Callable[["State"], Array]
    degrees_of_freedom: float = np.inf
    # Its degrees of freedom widen the intervals even if Student's coverage factor is not chosen.
    is_always_student: bool = True


class Coupling(NamedTuple):
    """What a stated correlation adds to the sources' covariance matrix: weight · (a bᵀ + b aᵀ)."""

    weight: Array
    a: Gradient
    b: Gradient


class Correlation:
    """A stated correlation or covariance of two symbols."""

    names: tuple[str, ...]
    label: str
    place: Place
    # For each of the two symbols, the keys of the sources that its coupling's a or b can hold.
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
    # The formulas for u that are stated on computed symbols, by their keys.
    symbol_formulas: Mapping[str, Callable[["State"], Array]]
    # A topological order: each quantity has a higher rank than all that it needs.
    ranks: Mapping[str, int]
    # The keys of the quantities that can be uncertain, and so have a gradient.
    varying: frozenset[str]
    # Some quantity's value depends on an uncertainty.
    reads_uncertainty: bool

    def below(self, key: str, into_blocks: bool = False) -> Iterator[Quantity]:
        return below(self.quantities, key, into_blocks)


def below(
    quantities: Mapping[str, Quantity], key: str, into_blocks: bool = False
) -> Iterator[Quantity]:
    """Gives a quantity and all that it depends on, but nothing below a constant.

    The walk ends at a block's symbol, unless `into_blocks` asks for what the block needs too.
    """
    seen = set()
    pending = [key]
    while pending:
        quantity = quantities[pending.pop()]
        if quantity.key in seen:
            continue
        seen.add(quantity.key)
        yield quantity
        if not quantity.is_constant and (quantity.expression or into_blocks):
            pending.extend(reversed(quantity.needs))


def passes_on(quantity: Quantity, keys: Set[str]) -> bool:
    """Tells whether the quantity changes with any of these keys, which it needs directly."""
    return not quantity.is_constant and not keys.isdisjoint(quantity.needs)


class Columns(NamedTuple):
    """The numbers of a batch's rows, which take the place of those that the project states."""

    values: Mapping[str, Array] = _NOTHING
    uncertainties: Mapping[str, Array] = _NOTHING  # for u or the half-width
    # By block: the data that an audit has drawn for it, with the rows on their last axis.
    observed: Mapping[str, Array] = _NOTHING

    def of_rows(self, rows: Indices) -> "Columns":
        """Gives some of the rows. A lone row becomes scalars, as in a single run."""
        return Columns(
            {key: by_row(column[rows]) for key, column in self.values.items()},
            {key: by_row(column[rows]) for key, column in self.uncertainties.items()},
            {name: data[..., rows] for name, data in self.observed.items()},
        )


NO_COLUMNS = Columns()


def add_scaled(total: Gradient, part: Gradient, factor: Array) -> None:
    """Adds factor · part to the total, in place."""
    for key, slope in part.items():
        total[key] = total[key] + factor * slope if key in total else factor * slope


class State:
    """Evaluates values, gradients and uncertainties on demand, and remembers them.

    The real measurement has `faults`, to which it reports invalid data. The `with_` methods give
    imagined measurements, which have none: what they cannot evaluate is NaN, and a root finder
    steps back from that.
    """

    def __init__(
        self,
        model: Model,
        set_values: Mapping[str, Array] = _NOTHING,
        columns: Columns = NO_COLUMNS,
        faults: Faults | None = None,
    ) -> None:
        self.model = model
        # These take the place of what their quantities would compute.
        self.set_values = set_values
        self.columns = columns
        self.faults = faults
        self.is_checked = faults is not None
        self.replaced_uncertainties: Mapping[str, Array] = _NOTHING
        # By block: values assumed for its symbols. The block imagines data that would give them.
        self.block_values: Mapping[str, Array] = _NOTHING
        self.values: dict[str, Array] = dict(set_values)  # all that are known so far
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
        """Whether Monte Carlo draws means and curves from Student's t.

        An imagined measurement never does, so the coverage factor changes no threshold or limit.
        """
        return self.model.settings.uses_student and self._measured is None

    def _imagined(self, set_values: Mapping[str, Array], faults: Faults | None = None) -> "State":
        state = State(self.model, set_values, self.columns, faults)
        state.replaced_uncertainties = self.replaced_uncertainties
        state.block_values = self.block_values
        state._measured = self.measured
        return state

    def with_values(self, values: Mapping[str, Array]) -> "State":
        """Imagines the measurement in which these quantities have these values."""
        return self._imagined({**self.set_values, **values})

    def with_block_values(self, block: str, values: Array) -> "State":
        """Imagines the measurement in which a block's data give its symbols these values."""
        state = self._imagined(self.set_values)
        state.block_values = {**self.block_values, block: values}
        return state

    def with_uncertainty(self, key: str, uncertainty: Array) -> "State":
        """Imagines the measurement in which one source has another standard uncertainty."""
        state = self._imagined(self.set_values)
        state.replaced_uncertainties = {**self.replaced_uncertainties, key: uncertainty}
        if not self.model.reads_uncertainty:  # then no value changes, and the two can share them
            state.values, state._gradients = self.values, self._gradients
        return state

    def differs_only_in(self, block: str) -> bool:
        """Tells whether it is the real measurement, apart from values assumed for this block."""
        if self.set_values is not self.measured.set_values or self.replaced_uncertainties:
            return False
        return set(self.block_values) <= {block}

    def checked(self) -> "State":
        """Gives the same measurement, but one that raises an error where it cannot be evaluated."""
        return self._imagined(self.set_values, Faults())

    def remember(self, key: Hashable, compute: Callable[[], T], place: Place = NOWHERE) -> T:
        """Computes something once for this state. If it needs itself, the error is at `place`."""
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
        """Frees the results that it remembers under these keys."""
        for key in keys:
            if self._memory.get(key, _IN_PROGRESS) is not _IN_PROGRESS:
                del self._memory[key]

    def value(self, key: str) -> Array:
        """Gives a quantity's value, and first computes all that it needs."""
        values = self.values
        pending = [key]  # a stack, since a long chain of equations is too deep for recursion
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
        """Computes the values of these keys, and gives all values that are known by then."""
        for key in keys:
            if key not in self.values:
                self.value(key)
        return self.values

    def uncertainty(self, key: str) -> Array:
        """Gives a quantity's standard uncertainty, whether that is stated or propagated."""
        if key in self.replaced_uncertainties:
            return self.replaced_uncertainties[key]
        if key not in self._uncertainties:
            quantity = self.model.quantities[key]
            self._uncertainties[key] = self.remember(
                key, lambda: quantity.uncertainty(self), Place("symbols", quantity.name, field="u")
            )
        return self._uncertainties[key]

    def gradient(self, key: str) -> Gradient:
        """Gives a quantity's derivatives by the sources, with which uncertainty is propagated."""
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
        """Gives a symbol's derivatives by all quantities below it, but none inside a block.

        Unlike its `gradient`, these include exact inputs and computed symbols.
        """
        return self.remember(("sensitivities", key), lambda: self._sensitivities(key))

    def _sensitivities(self, key: str) -> Gradient:
        derivatives = self._chain_rule(key, self._slopes_of_equation)
        return {quantity.key: derivative for quantity, derivative in derivatives}

    def _slopes_towards_sources(self, quantity: Quantity) -> Gradient:
        if quantity.key in self._gradients:
            return {}  # `gradient` takes what is known of it, and need not look below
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
        """Gives each quantity below a symbol, with the symbol's derivative by it.

        This is differentiation in reverse mode. The highest rank is taken first, so that all paths
        to a quantity have been added up before its derivative is passed further down.
        """
        quantities, ranks = self.model.quantities, self.model.ranks
        derivatives, pending = {key: ONE}, [(0, key)]
        while pending:
            _, highest = heapq.heappop(pending)
            quantity, derivative = quantities[highest], derivatives.pop(highest)
            if quantity.needs:
                slopes = slopes_of(quantity)
                for need in slopes.keys() - derivatives.keys():
                    heapq.heappush(pending, (-ranks[need], need))
                add_scaled(derivatives, slopes, derivative)
            yield quantity, derivative

    def require(self, valid: Condition, message: Callable[[Shown], str], place: Place) -> None:
        """Reports a fault in the rows that are not valid, unless the measurement is imagined."""
        if self.faults and not all_true(valid):
            self.faults.report(valid, message, place)

    def require_number(self, value: Array, what: str, source: Expression, place: Place) -> None:
        """Reports a value that is not finite, with those of the symbols in its expression."""

        def message(shown: Shown) -> str:
            cause = "is not a real number" if shown(value) == "nan" else "is infinite"
            outline = self.model.outline
            named = [key for key in source.keys if key in outline.spellings]
            if named:
                values = (f"{outline.name(key)} = {shown(self.values[key])}" for key in named)
                cause += f" at {listing(values)}"
            return "; ".join([f"{what} {cause}", *source.caveats])

        self.require(np.isfinite(value), message, place)
