"""Where the true value lies, given a result: the distribution that the coverage intervals use."""

import math
from typing import NamedTuple

import numpy as np

from charlim.numerics.arrays import ONE, ZERO, Array, any_true, choose
from charlim.numerics.probability import distribution_function

# Further below 0 than this many u, ω nears the smallest float, and a series takes over.
_FAR_TAIL = 30.0


class TrueValue(NamedTuple):
    """Normal or Student's about y, for u above 0. `is_cut` off at 0 if it cannot be negative."""

    value: Array
    uncertainty: Array
    freedom: Array
    is_cut: bool

    def uncut(self) -> "TrueValue":
        """With ω = 1."""
        return self._replace(is_cut=False)

    def between(self, lower: float, upper: float) -> Array:
        """The probability of that range, which may be unbounded. A tiny one keeps its digits."""
        if self.is_cut:
            lower = max(lower, 0.0)
        start, end = ((limit - self.value) / self.uncertainty for limit in (lower, upper))
        # Mirrored into the lower half, where F is not a number near 1.
        side = choose(start > 0, -ONE, ONE)
        share = abs(self._below(side * end) - self._below(side * start))
        if not self.is_cut:
            return share
        z = self.value / self.uncertainty
        share = share / self._below(z)
        if any_true(z < -_FAR_TAIL):
            share = choose(z < -_FAR_TAIL, self._far_above(lower) - self._far_above(upper), share)
        return np.minimum(share, ONE)

    def _below(self, z: Array) -> Array:
        return distribution_function(z, self.freedom)

    def _far_above(self, limit: float) -> Array:
        """F(-t - d)/F(-t), with t = -y/u and d = T/u.

        F(-t) = f(t) (1 + t²/ν)/t · ₂F₁(1/2, 1; ν/2 + 1; -ν/t²), with the density f.
        """
        if limit == math.inf:
            return ZERO
        t, d, freedom = -self.value / self.uncertainty, limit / self.uncertainty, self.freedom
        growth = d * (2 * t + d)
        exponent = choose(
            np.isfinite(freedom), (freedom - 1) * np.log1p(growth / (freedom + t * t)), growth
        )
        return np.exp(-exponent / 2) * self._tail_series(t + d) / self._tail_series(t)

    def _tail_series(self, t: Array) -> Array:
        total = term = 1 / t
        for order in range(1, 7):
            term = -term * (2 * order - 1) / (t * t) / (1 + 2 * order / self.freedom)
            total = total + term
        return total
