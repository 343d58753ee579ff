"""The inverse of the model: the value of an input at which an output has a given value.

ISO 11929 writes it as x₁ = G⁻¹(ỹ, x₂, ...). Here it is found numerically, so any model has one.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Protocol

import numpy as np

from charlim.core.model.graph import State
from charlim.numerics import roots
from charlim.numerics.arrays import Array, choose, size_of


class Movable(Protocol):
    """An input, a block's symbol or a sum of measurements, varied by one number: its position."""

    def position(self, state: State) -> Array: ...

    def moved(self, state: State, position: Array) -> State: ...


class ModelInverse:
    """Solves for the position of `movable` at which the goal has a target value.

    The goal is the key of a symbol, or a function that gives the value of a term without a name.
    """

    def __init__(
        self, measured: State, goal: str | Callable[[State], Array], movable: Movable
    ) -> None:
        self.measured = measured
        self.goal = goal
        self.movable = movable
        self.start = movable.position(measured)

    def goal_in(self, state: State) -> Array:
        return state.value(self.goal) if isinstance(self.goal, str) else self.goal(state)

    def _goal_at(self, position: Array, base: State) -> Array:
        return self.goal_in(self.movable.moved(base, position))

    @cached_property
    def _goal_at_start(self) -> Array:
        return self._goal_at(self.start, self.measured)

    @cached_property
    def slope(self) -> Array:
        """The goal's change per unit of the position, near the real measurement."""
        step, at_start = size_of(self.start) / 128, self._goal_at_start
        slope = (self._goal_at(self.start + step, self.measured) - at_start) / step
        if not np.isfinite(slope).all():  # the model may end just above the measured value
            backward = (at_start - self._goal_at(self.start - step, self.measured)) / step
            slope = choose(np.isfinite(slope), slope, backward)
        return slope

    def solve(self, target: Array, base: State, steps: int = roots.STEPS) -> tuple[Array, State]:
        """Gives the position, which is NaN if there is none, and `base` with the movable there."""
        # The last state that was tried is usually the answer, and has its values computed already.
        last_tried: tuple[Array, State] | None = None

        def distance(position: Array) -> Array:
            nonlocal last_tried
            state = self.movable.moved(base, position)
            last_tried = position, state
            return self.goal_in(state) - target

        at_start = self._goal_at_start if base is self.measured else self._goal_at(self.start, base)
        position = roots.follow(
            distance, self.start, at_start - target, self.slope, abs(target), steps
        )
        if last_tried and np.array_equal(position, last_tried[0]):
            return last_tried
        return position, self.movable.moved(base, position)


def solve_together(
    base: State, inverses: Sequence[ModelInverse], targets: Sequence[Array]
) -> State:
    """Gives the state in which each goal has its target. The movables are moved in this order."""

    def moved(positions: Array) -> State:
        state = base
        for inverse, position in zip(inverses, positions, strict=True):
            state = inverse.movable.moved(state, position)
        return state

    def distances(positions: Array) -> list[Array]:
        state = moved(positions)
        pairs = zip(inverses, targets, strict=True)
        return [inverse.goal_in(state) - target for inverse, target in pairs]

    starts = [inverse.start for inverse in inverses]
    return moved(roots.follow_together(distances, starts, [abs(target) for target in targets]))


def solve_each(
    state: State, inverses: Sequence[ModelInverse], targets: Sequence[Array], are_coupled: bool
) -> State:
    """As `solve_together`, but one after the other where no goal depends on another's movable."""
    if are_coupled:
        return solve_together(state, inverses, targets)
    for inverse, target in zip(inverses, targets, strict=True):
        state = inverse.solve(target, state)[1]
    return state
