"""Each line's count rate for 1 Bq, as a function of the inputs q.

m = emission · ratio · efficiency · decay / correction
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from charlim.core.blocks.gamma.lines import Entry, Line
from charlim.core.model.nuclear_data import NuclearData
from charlim.numerics.arrays import Array, as_array
from charlim.numerics.decay import averaged_decay, averaged_decay_slope, decay_factor


class CurveInputs(NamedTuple):
    """An efficiency curve, as far as the lines' rates need it."""

    coefficients: tuple[str, ...]  # the keys of these inputs
    common: str  # the key of a factor of 1 on the whole curve
    powers: Callable[[Array], Array]  # by energy and coefficient


class LineRates:
    """q holds one emission for each line, and then the `shared_keys`, which act on several lines.

    Arrays of q may end in an axis for trials. Without a curve, the efficiency is 1.
    """

    def __init__(
        self,
        entries: Sequence[Entry],
        lines: Sequence[Line],
        data: NuclearData,
        corrections: Mapping[int, str],
        curve: CurveInputs | None,
        delay: float,
        duration: float,
    ) -> None:
        """`corrections` are keys by the index of their line; the times are the count's, in s."""
        self.delay, self.duration = delay, duration
        self.entry_of_line = np.array([line.entry for line in lines])
        # By line and entry: 1 where the line measures the entry's activity.
        self.membership = as_array(self.entry_of_line[:, None] == np.arange(len(entries)))
        self._ratios = np.array([line.ratio for line in lines])
        emissions = [data.emission(line.nuclide, line.photon) for line in lines]
        half_lives = [data.half_life(entry.follows) for entry in entries]
        self.inputs = [*emissions, *half_lives]
        self.emission_variances = np.array([one.stated_uncertainty**2 for one in emissions])
        curve_keys = [*curve.coefficients, curve.common] if curve else []
        shared = [*(one.key for one in half_lives), *corrections.values(), *curve_keys]
        self.shared_keys = list(dict.fromkeys(shared))
        self.keys = [*(one.key for one in emissions), *self.shared_keys]

        def indices(keys: Sequence[str]) -> list[int]:
            return [len(lines) + self.shared_keys.index(key) for key in keys]

        self._half_lives = np.array(indices([one.key for one in half_lives]))
        self._corrected, self._corrections = list(corrections), indices([*corrections.values()])
        self._curve = indices(curve_keys)
        self._powers = curve.powers(np.array([line.energy for line in lines])) if curve else None

    def decay_factors(self, q: Array) -> Array:
        """For each entry: the mean activity during the count, over that at the reference date."""
        constants = math.log(2) / q[self._half_lives]
        return decay_factor(as_array(self.delay), as_array(self.duration), constants)

    def corrections(self, q: Array) -> dict[int, float]:
        """By the index of their line."""
        return dict(zip(self._corrected, q[self._corrections].tolist(), strict=True))

    def __call__(self, q: Array) -> Array:
        rates = (q[: len(self._ratios)].T * self._ratios).T
        rates *= self.decay_factors(q)[self.entry_of_line]
        rates[self._corrected] /= q[self._corrections]
        if self._powers is not None:
            rates *= np.exp(self._powers @ q[self._curve[:-1]]) * q[self._curve[-1]]
        return as_array(rates)

    def relative_slopes(self, q: Array) -> Array:
        """d ln m / dq, by line and shared input."""
        count = len(self._ratios)
        slopes = np.zeros((count, len(self.shared_keys)))
        half_lives = q[self._half_lives]
        constants = math.log(2) / half_lives
        x = constants * self.duration
        by_constant = self.duration * averaged_decay_slope(x) / averaged_decay(x) - self.delay
        own = self.entry_of_line
        by_half_life = -by_constant * constants / half_lives
        slopes[np.arange(count), self._half_lives[own] - count] = by_half_life[own]
        for line, index in zip(self._corrected, self._corrections, strict=True):
            slopes[line, index - count] = -1 / q[index]
        if self._powers is not None:
            *coefficients, common = np.array(self._curve) - count
            slopes[:, coefficients], slopes[:, common] = self._powers, 1 / q[self._curve[-1]]
        return slopes
