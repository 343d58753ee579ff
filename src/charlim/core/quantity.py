"""A node of the model's graph, and the kinds of node that every model has."""

from collections.abc import Callable, Hashable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from charlim.errors import Place
from charlim.language.expression import Expression
from charlim.language.functions import Array

if TYPE_CHECKING:
    from charlim.core.state import State


class Chunk(NamedTuple):
    """What a Monte Carlo step may draw from."""

    trials: int
    generator: Callable[[], np.random.Generator]


class Step(NamedTuple):
    """One stage of a simulation. With equal keys, signatures and needs, results are equal."""

    key: str
    needs: tuple[str, ...]
    signature: Hashable
    run: Callable[[Mapping[str, Any], Chunk], Any]


def fixed_step(key: str, value: Array) -> Step:
    return Step(key, (), float(value), lambda values, chunk: value)


class Quantity:
    needs: tuple[str, ...] = ()
    # Uncertainty starts here; it is not passed on from `needs`.
    is_source = False
    # Nothing propagates through it.
    is_constant = False
    # Its value or its slopes depend on uncertainties, not on values alone.
    reads_uncertainty = False
    # Its claim to stand for a symbol above it; the lowest wins (docs/methods.md, "The carrier").
    carrier_rank: int | None = None

    def __init__(self, key: str, name: str, place: Place) -> None:
        self.key = key
        self.name = name
        self.place = place

    def value(self, state: "State") -> Array:
        raise NotImplementedError

    def slopes(self, state: "State") -> dict[str, Array]:
        """The partial derivatives by the quantities that it depends on directly."""
        return {}

    def steps(self, state: "State") -> list[Step]:
        """How a trial computes it. Unless overridden, it keeps the state's value."""
        return [fixed_step(self.key, state.value(self.key))]


class Computed(Quantity):
    """A symbol with an equation."""

    def __init__(
        self, key: str, name: str, place: Place, expression: Expression, is_constant: bool
    ) -> None:
        super().__init__(key, name, place)
        self.expression = expression
        self.needs = expression.keys
        self.is_constant = is_constant

    def value(self, state: "State") -> Array:
        value = self.expression.evaluate(state.values)
        if state.is_checked:
            what = f"equations, line {self.place.line}: {self.name}"
            state.require_number(value, what, self.expression, self.place)
        return value

    def slopes(self, state: "State") -> dict[str, Array]:
        return self.expression.differentiate(state.values, state.model.varying)[1]

    def steps(self, state: "State") -> list[Step]:
        if self.is_constant:
            return super().steps(state)
        evaluate = self.expression.evaluate
        return [Step(self.key, self.needs, None, lambda values, chunk: evaluate(values))]


class Held(Quantity):
    """Follows from a state's uncertainties, and is a constant in derivatives and simulations."""

    is_constant = True
    reads_uncertainty = True

    def __init__(self, key: str, place: Place, compute: Callable[["State"], Array]) -> None:
        super().__init__(key, key, place)
        self._compute = compute

    def value(self, state: "State") -> Array:
        return self._compute(state)


class Group:
    """Sources of uncertainty that a block supplies together; they share one row of the budget.

    `covariance` gives their matrix, with the members on its first two axes.
    """

    def __init__(
        self,
        label: str,
        keys: list[str],
        place: Place,
        covariance: Callable[["State"], Array],
        degrees_of_freedom: Callable[[], float] = lambda: np.inf,
    ) -> None:
        self.label = label
        self.keys = keys
        self.place = place
        self.covariance = covariance
        self.degrees_of_freedom = degrees_of_freedom


class Member(Quantity):
    """One source in a group. A trial takes its value from the group's joint draw."""

    is_source = True

    def __init__(
        self,
        group: Group,
        index: int,
        name: str,
        value: Callable[["State"], Array],
        draw: Callable[["State"], Step] | None = None,
    ) -> None:
        super().__init__(group.keys[index], name, group.place)
        self.group = group
        self.index = index
        self._value = value
        self._draw = draw

    def value(self, state: "State") -> Array:
        return self._value(state)

    def steps(self, state: "State") -> list[Step]:
        return part_of(self._draw(state), self.key, self.index) if self._draw else []


def part_of(whole: Step, key: str, index: int) -> list[Step]:
    """The steps that take one row of a joint result."""
    return [whole, Step(key, (whole.key,), index, lambda values, chunk: values[whole.key][index])]
