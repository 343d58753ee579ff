"""Quantities whose value follows from others: equations, and stated formulas."""

from collections.abc import Callable, Set

from charlim.core.model.graph import Gradient, Quantity, State
from charlim.core.model.propagation import combined_uncertainty
from charlim.core.model.steps import Step
from charlim.errors import Place
from charlim.language.expression import Expression
from charlim.numerics.arrays import Array


class Formula:
    """A stated number or expression. It sees current values and is never differentiated."""

    def __init__(self, expression: Expression, label: str, place: Place) -> None:
        self.expression = expression
        self.label = label
        self.place = place

    def __call__(self, state: State) -> Array:
        value = self.expression.evaluate(state.ensure(self.expression.keys))
        if state.is_checked:
            state.require_number(value, self.label, self.expression, self.place)
        return value


class Propagated(Quantity):
    """Its uncertainty follows from those of the sources below it."""

    def uncertainty(self, state: State) -> Array:
        return combined_uncertainty(state, self.key)


class Computed(Propagated):
    """A symbol with an equation."""

    expression: Expression

    def __init__(
        self, key: str, name: str, place: Place, expression: Expression, is_constant: bool = False
    ) -> None:
        super().__init__(key, name, place)
        self.expression = expression
        self.needs = expression.keys
        self.is_constant = is_constant

    def value(self, state: State) -> Array:
        value = self.expression.evaluate(state.values)
        if state.is_checked:
            where = self.place.section if self.place.table else f"equations, line {self.place.line}"
            what = f"{where}: {self.name}"
            state.require_number(value, what, self.expression, self.place)
        return value

    def slopes(self, state: State, by: Set[str]) -> Gradient:
        return self.expression.differentiate(state.values, by)[1]

    def steps(self, state: State) -> list[Step]:
        if self.is_constant:
            return super().steps(state)
        evaluate = self.expression.evaluate
        return [Step(self.key, self.needs, None, lambda values, chunk: evaluate(values))]


class Combination(Computed):
    """The sum or the weighted mean of several measurements, each with a gross input of its own."""

    def __init__(
        self,
        key: str,
        name: str,
        place: Place,
        expression: Expression,
        parts: tuple[str, ...],
        is_mean: bool,
    ) -> None:
        super().__init__(key, name, place, expression)
        self.parts = parts
        self.is_mean = is_mean


class StateConstant(Propagated):
    """Computed anew for each state, but a constant in derivatives and within a simulation.

    `uval(x)` and the weights of a mean are such.
    """

    is_constant = True
    reads_uncertainty = True

    def __init__(self, key: str, place: Place, compute: Callable[[State], Array]) -> None:
        super().__init__(key, key, place)
        self._compute = compute

    def value(self, state: State) -> Array:
        return self._compute(state)
