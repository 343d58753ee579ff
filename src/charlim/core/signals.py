"""The measurement that would have given an assumed true value (ISO 11929-3, 5.9).

One rule serves every model: move the signal until the output has that value, then evaluate
everything there. A signal only says what moving means.
"""

from functools import cached_property

import numpy as np

from charlim.core import roots
from charlim.core.inputs import Input
from charlim.core.state import State
from charlim.errors import CharlimError, Place
from charlim.language.functions import ONE, ZERO, Array, choose


class Signal:
    """Moves a measured state along one parameter, its position, to steer the symbol `goal`.

    This base moves nothing, and so gives no limits.
    """

    def __init__(self, measured: State, goal: str, name: str) -> None:
        self.measured = measured
        self.goal = goal
        self.name = name

    def start(self) -> Array:
        """The position of the real measurement."""
        return ONE

    def move(self, state: State, position: Array) -> State:
        return state

    def complete(self, state: State, target: Array) -> State:
        """Adjusts uncertainties once all values are in place."""
        return state

    def symbols(self) -> set[str]:
        """The symbols whose uncertainty formulas it uses."""
        return set()

    def is_static(self) -> bool:
        """Whether its uncertainty stays the same wherever it moves."""
        return False

    @cached_property
    def _line(self) -> tuple[Array, Array, Array]:
        start = self.start()
        step = choose(start == 0, ONE, abs(start)) / 128
        height = self.move(self.measured, start).value(self.goal)
        slope = (self.move(self.measured, start + step).value(self.goal) - height) / step
        if not np.isfinite(slope).all():
            backward = (height - self.move(self.measured, start - step).value(self.goal)) / step
            slope = choose(np.isfinite(slope), slope, backward)
        return start, height, slope

    @property
    def slope(self) -> Array:
        return self._line[2]

    def moved_to(self, target: Array, base: State) -> State:
        start, height, slope = self._line
        latest: list[tuple[Array, State]] = []

        def distance(position: Array) -> Array:
            latest[:] = [(position, self.move(self.measured, position))]
            return latest[0][1].value(self.goal) - target

        position = roots.follow(distance, start, height - target, slope, abs(target))
        if base is self.measured and np.array_equal(position, latest[0][0]):
            return latest[0][1]
        return self.move(base, position)

    def state_at(self, target: Array) -> State:
        return self.complete(self.moved_to(target, self.measured), target)

    def uncertainty_at(self, target: Array) -> Array:
        """ũ(ỹ); NaN where no such measurement exists."""
        state = self.state_at(target)
        return state.uncertainty(self.goal) + ZERO * state.value(self.goal)


class CarrierSignal(Signal):
    """Varies one input: the carrier of the gross symbol."""

    def __init__(self, measured: State, goal: str, gross: str, carrier: Input) -> None:
        super().__init__(measured, goal, measured.model.quantities[gross].name)
        self.gross = gross
        self.carrier = carrier
        # With preset counts the rate, not the time, is what the output is linear in.
        self.is_inverse = carrier.shape == "preset_time"

    def start(self) -> Array:
        value = self.measured.value(self.carrier.key)
        return 1 / value if self.is_inverse else value

    def move(self, state: State, position: Array) -> State:
        return state.changed({self.carrier.key: 1 / position if self.is_inverse else position})

    def complete(self, state: State, target: Array) -> State:
        spread = state.model.dependent_spreads.get(self.gross)
        if spread is None:
            return state
        return state.changed(handed={self.carrier.key: spread.handed(self.carrier.key, state)})

    def symbols(self) -> set[str]:
        return {self.gross}

    def is_static(self) -> bool:
        if self.carrier.follows_value or self.gross in self.measured.model.dependent_spreads:
            return False
        start = self.start()
        moved = self.move(self.measured, start + choose(start == 0, ONE, abs(start)))
        key = self.carrier.key
        return bool(np.all(moved.uncertainty(key) == self.measured.uncertainty(key)))


def find_signal(measured: State, goal: str, gross: str) -> Signal:
    """The block that claims the gross symbol, or else its carrier, moves it."""
    model = measured.model
    carrier = model.carrier(gross)
    for key in (gross, carrier.key) if carrier else (gross,):
        for block in model.blocks:
            if signal := block.signal(measured, goal, key):
                return signal
    if not isinstance(carrier, Input):
        name = model.quantities[gross].name
        raise CharlimError(f"the signal {name} rests on no measured input", Place("outputs"))
    return CarrierSignal(measured, goal, gross, carrier)
