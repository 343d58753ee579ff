"""Radioactive decay of one nuclide, averaged over a count."""

import numpy as np

from charlim.numerics.arrays import ONE, Array, choose


def averaged_decay(x: Array) -> Array:
    """(1 - exp(-x)) / x, which is 1 at x = 0."""
    return choose(x == 0, ONE, -np.expm1(-x) / x)


def averaged_decay_slope(x: Array) -> Array:
    series = -1 / 2 + x * (1 / 3 + x * (-1 / 8 + x * (1 / 30 - x / 144)))
    return choose(abs(x) < 1e-2, series, (np.exp(-x) - averaged_decay(x)) / x)


def decay_factor(start: Array, duration: Array, constant: Array) -> Array:
    """exp(-λt), averaged over a count that starts at t."""
    return np.exp(-constant * start) * averaged_decay(constant * duration)
