"""Moves what a measurement observes until a symbol has a wanted value."""

from collections.abc import Sequence
from functools import cached_property
from typing import Protocol

import numpy as np

from charlim.core.model.graph import State
from charlim.numerics import roots
from charlim.numerics.arrays import Array, choose, size_of


class Movable(Protocol):
    """An input, a block's symbol or a sum of measurements, varied along one parameter."""

    def position(self, state: State) -> Array: ...

    def moved(self, state: State, position: Array) -> State: ...


class Steering:
    """Solves for the position at which the symbol `goal` has a target value."""

    def __init__(self, measured: State, goal: str, movable: Movable) -> None:
        self.measured = measured
        self.goal = goal
        self.movable = movable
        self.start = movable.position(measured)

    def _value_at(self, position: Array, base: State) -> Array:
        return self.movable.moved(base, position).value(self.goal)

    @cached_property
    def _height(self) -> Array:
        return self._value_at(self.start, self.measured)

    @cached_property
    def slope(self) -> Array:
        """Of the goal by the position, near the real measurement."""
        step = size_of(self.start) / 128
        slope = (self._value_at(self.start + step, self.measured) - self._height) / step
        if not np.isfinite(slope).all():
            backward = (self._height - self._value_at(self.start - step, self.measured)) / step
            slope = choose(np.isfinite(slope), slope, backward)
        return slope

    def solve(self, target: Array, base: State, steps: int = roots.STEPS) -> tuple[Array, State]:
        """The position, NaN if there is none, and `base` with the movable there."""
        latest: list[tuple[Array, State]] = []

        def distance(position: Array) -> Array:
            latest[:] = [(position, self.movable.moved(base, position))]
            return latest[0][1].value(self.goal) - target

        height = self._height if base is self.measured else self._value_at(self.start, base)
        position = roots.follow(
            distance, self.start, height - target, self.slope, abs(target), steps
        )
        if np.array_equal(position, latest[0][0]):
            return latest[0]
        return position, self.movable.moved(base, position)


def solve_together(base: State, steerings: Sequence[Steering], targets: Sequence[Array]) -> State:
    """The state in which each goal has its target. The movables are applied in this order."""

    def moved(positions: Array) -> State:
        state = base
        for steering, position in zip(steerings, positions, strict=True):
            state = steering.movable.moved(state, position)
        return state

    def distances(positions: Array) -> list[Array]:
        state = moved(positions)
        return [state.value(s.goal) - aim for s, aim in zip(steerings, targets, strict=True)]

    starts = [steering.start for steering in steerings]
    return moved(roots.follow_together(distances, starts, [abs(aim) for aim in targets]))
