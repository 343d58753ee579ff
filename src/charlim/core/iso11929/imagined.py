"""The measurement that would have given an assumed true value ỹ (ISO 11929-3, 5.9).

One rule serves every model: move the gross input until the output is ỹ, and with it those that
hold other symbols at their measured values. Then evaluate every uncertainty there, and propagate.
"""

from functools import cached_property

import numpy as np

from charlim.core.iso11929.behaviour import Candidate, SingleInput, in_solving_order, keys_of
from charlim.core.iso11929.interpolation import Interpolation
from charlim.core.iso11929.inverse import solve_together
from charlim.core.iso11929.roles import Roles
from charlim.core.model.graph import Input, State
from charlim.numerics.arrays import ZERO, Array
from charlim.project.records import Output


def roles_for(measured: State, output: Output) -> list[Roles]:
    """Of the output's signal, and then of each held symbol's. No input is moved twice."""
    found: list[Roles] = []
    taken: frozenset[str] = frozenset()
    for goal, signal in output.signals:
        found.append(Roles(measured, goal, signal, taken, may_add=output.rule == "iso"))
        if gross := found[-1].gross:
            taken |= keys_of(gross)
    return found


class ImaginedMeasurements:
    """Of one output, for any assumed true value. `holding` moves to keep other symbols in place."""

    def __init__(self, gross: Candidate, holding: list[Candidate]) -> None:
        self.gross, self.holding = gross, holding
        self.measured, self.goal = gross.measured, gross.goal
        self.settings = gross.measured.model.settings
        self.moved: list[SingleInput] = [one for c in (gross, *holding) for one in c.inputs]
        for one in self.moved:
            if one.quantity.refusal_as_signal:
                raise one.quantity.refusal_as_signal

    @classmethod
    def from_roles(cls, roles: list[Roles]) -> "ImaginedMeasurements | None":
        """None if a signal has no gross input."""
        found = [one.gross for one in roles if one.gross]
        return cls(found[0], found[1:]) if len(found) == len(roles) else None

    def held_value(self, key: str, base: State | None = None) -> Array:
        """An output that cannot be negative is held at 0 if it was measured below."""
        value, outputs = (base or self.measured).value(key), self.measured.model.outline.outputs
        is_non_negative = any(one.name.lower() == key and one.is_non_negative for one in outputs)
        return np.maximum(value, 0.0) if is_non_negative else value

    def values_at(self, target: Array, base: State | None = None) -> State:
        """With the inputs moved from `base`, and each uncertainty by its input's own rule."""
        base = base or self.measured
        if not self.holding:
            return self.gross.inverse.solve(target, base)[1]
        order = in_solving_order([self.gross, *self.holding])
        targets = [target if one is self.gross else self.held_value(one.goal) for one in order]
        return solve_together(base, [one.inverse for one in order], targets)

    @cached_property
    def values_at_zero(self) -> State:
        return self.values_at(ZERO)

    @cached_property
    def interpolations(self) -> list[Interpolation]:
        return [
            Interpolation(
                one, one.quantity, self.values_at_zero if one is self.gross else one.state_at_zero
            )
            for one in self.gross.inputs
            if isinstance(one.quantity, Input) and one.quantity.is_interpolated
        ]

    def with_uncertainties(self, state: State) -> State:
        """With those that take the place of the moved inputs' own."""
        for one in self.moved:
            state = one.with_formula(state)
        for interpolation in self.interpolations:
            state = interpolation.applied_to(state)
        return state

    def state_at(self, target: Array) -> State:
        values = self.values_at_zero if target is ZERO else self.values_at(target)
        return self.with_uncertainties(values)

    def uncertainty_at(self, target: Array) -> Array:
        """ũ(ỹ); NaN where no such measurement exists."""
        state = self.state_at(target)
        return state.uncertainty(self.goal) + ZERO * state.value(self.goal)
