"""Input quantities, with their standard uncertainties and distributions."""

from collections.abc import Callable, Mapping, Set

from msgspec import Struct

from charlim.core.model.computed import Computed, Formula
from charlim.core.model.graph import NO_COLUMNS, Columns, Gradient, Input, Model, State
from charlim.core.model.nuclear_data import KnownInput
from charlim.core.model.rows import Faults
from charlim.errors import CharlimError, Place, listing
from charlim.numerics.arrays import NAN, ONE, Array, choose, scalar
from charlim.numerics.variates import Variate
from charlim.project.distributions import Distribution, Parameters


class StatedUncertainty(Struct, frozen=True):
    """A symbol's u or half-width: a number, a percentage of its value, or a formula."""

    key: str
    number: Array = ONE
    is_percentage: bool = False
    formula: Formula | None = None

    def __call__(self, state: State) -> Array:
        if self.formula:
            return abs(self.formula(state))
        number = state.columns.uncertainties.get(self.key, self.number)
        return number / 100 * abs(state.value(self.key)) if self.is_percentage else number


class StatedInput(Input):
    """An entry of the symbol table."""

    def __init__(
        self,
        name: str,
        stated: float | None,
        distribution: Distribution,
        u: StatedUncertainty | None,
        half_width: StatedUncertainty | None,
        parameters: Mapping[str, Callable[[State], Array]],
        degrees_of_freedom: float,
    ) -> None:
        super().__init__(name.lower(), name, Place("symbols", name))
        self.stated = stated
        self.distribution = distribution
        self.u = u
        self.half_width = half_width
        self.parameters = parameters
        self.degrees_of_freedom = degrees_of_freedom
        given = [one for one in (u, half_width) if one]
        implied = distribution.implies_uncertainty
        self.is_source = implied or any(one.number != 0 for one in given)
        self.has_formula = implied or any(one.formula for one in given)
        self.is_measured = distribution.is_other_counting
        self.direction = -1 if distribution.is_reciprocal else 1

    def stated_value(self, state: State) -> Array:
        if self.key in state.columns.values:
            return state.columns.values[self.key]
        if self.stated is None:
            raise CharlimError(f"{self.name} has no value", self.cell("value"))
        return scalar(self.stated)

    def value(self, state: State) -> Array:
        """What the equations see: for counts, N' of the (N+x) rule."""
        stated = self.stated_value(state)
        if not self.distribution.is_counts:
            return stated
        state.require(
            stated >= 0,
            lambda shown: f"{self.name} = {shown(stated)}, but counts cannot be negative",
            self.cell("value"),
        )
        counts = stated + state.model.settings.added_counts
        return choose(counts == 0, ONE, counts)

    def _parameters(self, state: State) -> Parameters:
        return lambda name: self.parameters[name](state)

    def uncertainty(self, state: State) -> Array:
        if self.u:
            return self.u(state)
        if self.half_width:
            return self.half_width(state) / self.distribution.half_width_ratio
        return self.implied_uncertainty(state)

    def implied_uncertainty(self, state: State) -> Array:
        """The u that follows from its distribution and its value alone."""
        parameters = self._parameters(state)
        valid, wanted = self.distribution.requirement(parameters)
        state.require(
            valid,
            lambda shown: f"{self.name} needs {wanted}",
            self.cell(next(iter(self.parameters), "u")),
        )
        return choose(valid, self.distribution.uncertainty(state.value(self.key), parameters), NAN)

    def variate(self, state: State) -> Variate:
        uncertainty = state.uncertainty(self.key)
        if self.half_width and self.key not in state.replaced_uncertainties:
            uncertainty = self.half_width(state) / self.distribution.half_width_ratio
        value = float(state.value(self.key))
        return self.distribution.variate(value, float(uncertainty), self._parameters(state))

    def position(self, state: State) -> Array:
        """With preset counts the output is linear in the rate, not in the time."""
        value = state.value(self.key)
        return 1 / value if self.distribution.is_reciprocal else value

    def moved(self, state: State, position: Array) -> State:
        return super().moved(state, 1 / position if self.distribution.is_reciprocal else position)


class ComputedInput(Input):
    """A computed symbol with a stated u and nothing uncertain below it.

    The uncertainty is an error of the symbol's own, independent of all else.
    """

    def __init__(self, equation: Computed, u: StatedUncertainty, degrees_of_freedom: float) -> None:
        super().__init__(equation.key, equation.name, Place("symbols", equation.name))
        self.equation = equation
        self.expression = equation.expression
        self.needs = equation.needs
        self.u = u
        self.degrees_of_freedom = degrees_of_freedom
        self.is_source = True
        self.has_formula = u.formula is not None

    def value(self, state: State) -> Array:
        return self.equation.value(state)

    def slopes(self, state: State, by: Set[str]) -> Gradient:
        return self.equation.slopes(state, by)

    def uncertainty(self, state: State) -> Array:
        return self.u(state)


def measured_state(
    model: Model, faults: Faults | None = None, columns: Columns = NO_COLUMNS
) -> State:
    """The real measurement, or those of a batch's rows."""
    used = [
        one
        for key, one in model.inputs.items()
        if isinstance(one, StatedInput) and key in model.outline.used
    ]
    if missing := [one for one in used if one.stated is None and one.key not in columns.values]:
        verb = "has" if len(missing) == 1 else "have"
        names = listing(one.name for one in missing)
        raise CharlimError(f"{names} {verb} no value yet", missing[0].cell("value"))
    stated = State(model, columns=columns, faults=faults or Faults())
    known = (one for one in model.inputs.values() if isinstance(one, KnownInput))
    values = {one.key: one.value(stated) for one in (*used, *known)}
    # An audit also observes means and computed symbols that have an uncertainty of their own.
    return State(model, {**columns.values, **values}, columns, stated.faults)
