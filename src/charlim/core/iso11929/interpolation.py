"""A gross mean with unknown random influences (ISO 11929-1; methods in docs/counting-blocks.md).

How its readings would scatter at another true value is not known, so the output's variance is
interpolated: ũ²(ỹ) = ũ²(0) (1 - q) + u²(y) q, with q = ỹ/y.
"""

from functools import cached_property

import numpy as np

from charlim.core.iso11929.behaviour import SingleInput
from charlim.core.model.graph import Input, State
from charlim.core.model.rows import decided, holds
from charlim.numerics.arrays import ZERO, Array, choose


class Interpolation:
    """`at_zero` is the measurement whose result would be zero."""

    def __init__(self, gross: SingleInput, mean: Input, at_zero: State) -> None:
        self.mean, self.at_zero = mean, at_zero
        self.measured, self.goal = gross.measured, gross.goal

    def _variance(self, state: State, own_uncertainty: Array) -> Array:
        return state.with_uncertainty(self.mean.key, own_uncertainty).uncertainty(self.goal) ** 2

    def _variance_from(self, mean: Input) -> Array:
        return (
            self.at_zero.gradient(self.goal)[mean.key] * self.at_zero.uncertainty(mean.key)
        ) ** 2

    @cached_property
    def background(self) -> Input | None:
        """The other mean that adds most to the variance at zero. A factor adds nothing there."""
        gradient, inputs = self.at_zero.gradient(self.goal), self.measured.model.inputs
        others = [inputs.get(key) for key in sorted(gradient) if key != self.mean.key]
        means = [other for other in others if other and other.has_readings]
        rounding = 1e-20 * self._variance(self.at_zero, ZERO)
        parts = np.broadcast_arrays(rounding, *map(self._variance_from, means))
        index = decided(np.nan_to_num(np.array(parts)).argmax(axis=0))
        return means[index - 1] if index else None

    @cached_property
    def variance_at_zero(self) -> Array:
        """ũ²(0) = V + ρ V_b + (V - V_b): the gross series is taken to scatter like the background.

        V is the variance without the gross mean's, V_b the background mean's part of it, and ρ the
        ratio of the two means' variances at equal scatter.
        """
        assert self.background
        others = self._variance(self.at_zero, ZERO)
        background = self._variance_from(self.background)
        ratio = self.mean.variance_relative_to(self.background)
        return others + ratio * background + (others - background)

    @cached_property
    def has_second_point(self) -> bool:
        """Up to the decision threshold, a line through ũ²(0) and u²(y) would be noise."""
        k_alpha = self.measured.model.settings.false_positive.quantile
        return holds(self.measured.value(self.goal) > k_alpha * np.sqrt(self.variance_at_zero))

    @property
    def background_weight(self) -> Array:
        """How much more one unit of the background's readings counts than one of the gross ones."""
        assert self.background
        gradient = self.at_zero.gradient(self.goal)
        return abs(gradient[self.background.key] / gradient[self.mean.key])

    def applied_to(self, state: State) -> State:
        """With the mean's uncertainty that gives the interpolated variance.

        Without a background mean there is nothing to interpolate to, and its own formula stays.
        """
        if self.background is None:
            return state
        share = ZERO
        if self.has_second_point:
            share = np.maximum(state.value(self.goal) / self.measured.value(self.goal), 0.0)
        measured = self.measured.uncertainty(self.goal) ** 2
        others = self._variance(state, ZERO)
        missing = self.variance_at_zero * (1 - share) + measured * share - others
        slope = abs(state.gradient(self.goal)[self.mean.key])
        # The mean adds x² + 2·cross·x, with x its contribution; cross comes from correlations.
        cross = ZERO
        if state.model.correlations:
            probe = np.sqrt(others + measured)
            cross = (self._variance(state, probe / slope) - others - probe**2) / (2 * probe)
        contribution = np.sqrt(cross**2 + missing) - cross
        return state.with_uncertainty(
            self.mean.key, choose(missing <= 0, ZERO, contribution / slope)
        )
