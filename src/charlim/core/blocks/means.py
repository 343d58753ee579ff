"""The mean of repeated readings, with unknown or known random influences."""

import math
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from charlim.core.blocks.base import Block
from charlim.core.exhibits import BlockReport, Cell, Estimate, Plot, Series, Table
from charlim.core.inputs import Input
from charlim.core.quantity import Quantity
from charlim.core.signals import CarrierSignal, Signal
from charlim.core.state import State
from charlim.language.functions import ZERO, Array, choose
from charlim.project.blocks.means import Mean

if TYPE_CHECKING:
    from charlim.core.model import Model
    from charlim.core.montecarlo.distributions import Distribution


class MeanBlock(Block):
    def __init__(self, model: "Model", record: Mean) -> None:
        super().__init__(model, record.kind, record.name)
        self.record = record
        self.key = record.name.lower()
        self.count = len(record.readings)

    @cached_property
    def reference(self) -> "MeanBlock | None":
        """The series that gives this one its known influences."""
        found = [b for b in self.model.blocks if isinstance(b, MeanBlock) and b.record.reference]
        if len(found) > 1:
            raise found[1].refusal(f"{found[0].name} is the reference series already")
        return found[0] if found and found[0] is not self else None

    @cached_property
    def readings(self) -> Array:
        needed = 1 if self.reference else 2 if self.record.method == "classical" else 4
        if self.count < needed:
            raise self.refusal(f"this mean needs at least {needed} readings, and has {self.count}")
        readings = self.column(self.record.readings, "value")
        are_counts = self.reference or self.record.reference or self.record.method == "counts"
        if are_counts and readings.min() < 0:
            raise self.refusal("counts cannot be negative", int(readings.argmin()) + 1)
        return readings

    @cached_property
    def variance(self) -> Array:
        return self.readings.var(ddof=1) if self.count > 1 else ZERO

    @property
    def factor(self) -> float:
        """f in u² = f s²."""
        m = len(self.readings)
        return 1 / m if self.record.method == "classical" else (m - 1) / ((m - 3) * m)

    @property
    def influence_squared(self) -> Array:
        """θ² of a reference series."""
        mean = self.readings.mean()
        return max((self.variance - mean) / mean**2, ZERO) if mean else ZERO

    def quantities(self) -> list[Quantity]:
        return [MeanInput(self)]

    def signal(self, measured: State, goal: str, key: str) -> Signal | None:
        if key != self.key or self.record.distribution != "t":
            return None
        mean = self.model.inputs[key]
        assert isinstance(mean, MeanInput)
        if self.reference:
            return CarrierSignal(measured, goal, key, mean)
        return InterpolatedSignal(measured, goal, mean)

    def reports(self, state: State) -> dict[str, BlockReport]:
        mean, uncertainty = state.value(self.key), state.uncertainty(self.key)
        deviation = math.sqrt(self.variance)
        series = self if self.record.reference else self.reference
        theta = math.sqrt(series.influence_squared) if series else None
        details = {
            "count": self.count,
            "mean": mean,
            "standard_deviation": deviation,
            "uncertainty": uncertainty,
            "theta": theta,
        }
        row: list[Cell] = [self.count, Estimate(mean, uncertainty), deviation, theta]
        numbers = np.arange(1, self.count + 1)
        lines = [
            Series("mean", numbers[[0, -1]], [mean, mean]),
            Series("readings", numbers, self.readings, "points"),
        ]
        table = Table("Mean", ["readings", "mean", "standard deviation", "theta"], [row])
        plot = Plot("Readings", "reading", self.name, lines)
        return {self.name: BlockReport(f"Mean: {self.name}", details, (), [table], [plot])}


class MeanInput(Input):
    carrier_rank = 1
    is_source = True

    def __init__(self, block: MeanBlock) -> None:
        super().__init__(block.key, block.name, block.place)
        self.block = block
        self.shape = block.record.distribution

    def value(self, state: State) -> Array:
        return self.block.readings.mean()

    def own_uncertainty(self, state: State) -> Array:
        block, mean = self.block, state.value(self.key)
        if block.reference:
            return np.sqrt((mean + block.reference.influence_squared * mean**2) / block.count)
        if block.record.method == "counts":
            return np.sqrt(mean / block.count + block.factor * (mean + block.variance))
        return np.sqrt(block.factor * block.variance)

    def distribution(self, state: State) -> "Distribution":
        from charlim.core.montecarlo.distributions import Normal, Student

        block = self.block
        mean, uncertainty = float(state.value(self.key)), float(state.uncertainty(self.key))
        if block.reference:
            return Normal(mean, uncertainty)
        if self.shape != "t" or block.record.method == "classical":
            return super().distribution(state)
        counting = max(mean, 0.0) / block.count if block.record.method == "counts" else 0.0
        counting = min(counting, uncertainty**2)
        influences = math.sqrt(uncertainty**2 - counting)
        return Student(mean, influences, block.count - 1, math.sqrt(counting))


class InterpolatedSignal(CarrierSignal):
    """With unknown influences, ũ²(ỹ) is interpolated between ũ²(0) and u²(y)."""

    def __init__(self, measured: State, goal: str, mean: MeanInput) -> None:
        super().__init__(measured, goal, mean.key, mean)
        self.block = mean.block

    def _variance(self, state: State, own_uncertainty: Array) -> Array:
        return state.changed(handed={self.gross: own_uncertainty}).uncertainty(self.goal) ** 2

    @cached_property
    def _variance_at_zero(self) -> Array:
        """The gross series is taken to scatter like the background's."""
        state = self.moved_to(ZERO, self.measured)
        others, gradient = self._variance(state, ZERO), state.gradient(self.goal)
        background, ratio, found = ZERO, ZERO, np.False_
        for mean in state.model.below(self.goal):
            if isinstance(mean, MeanInput) and mean is not self.carrier and mean.key in gradient:
                part = gradient[mean.key] * state.uncertainty(mean.key)
                # A factor's sensitivity vanishes at ỹ = 0, up to rounding.
                first = ~found & (part**2 > 1e-20 * others)
                same = self.block.record.method == "counts"
                background = choose(first, part**2, background)
                ratio = choose(first, 1.0 if same else self.block.factor / mean.block.factor, ratio)
                found = found | first
        return others + ratio * background + (others - background)

    def complete(self, state: State, target: Array) -> State:
        value = self.measured.value(self.goal)
        share = choose(value > 0, np.maximum(target / value, 0.0), ZERO)
        measured = self.measured.uncertainty(self.goal) ** 2
        others = self._variance(state, ZERO)
        missing = self._variance_at_zero * (1 - share) + measured * share - others
        slope = abs(state.gradient(self.goal)[self.gross])
        # The mean adds x² + 2·cross·x, with x its contribution; cross comes from correlations.
        cross = ZERO
        if state.model.pairs:
            probe = np.sqrt(others + measured)
            cross = (self._variance(state, probe / slope) - others - probe**2) / (2 * probe)
        contribution = np.sqrt(cross**2 + missing) - cross
        return state.changed(handed={self.gross: choose(missing <= 0, ZERO, contribution / slope)})

    def is_static(self) -> bool:
        return False


build = MeanBlock
