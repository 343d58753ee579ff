"""Best estimate and coverage intervals (ISO 11929-3, 5.11).

A measurand that cannot be negative has the normal distribution cut off at zero. All formulas
here are in units of u, with z = y/u.
"""

import math
from collections.abc import Callable
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from charlim.language.functions import NAN, ZERO, Array, any_true, choose

# Below this z, ω = Φ(z) is too small to work with, and continued fractions take over.
_FAR_TAIL = -5.0


class Estimates(NamedTuple):
    best_estimate: Array
    best_uncertainty: Array
    coverage: tuple[Array, Array]
    shortest: tuple[Array, Array]


def _elementwise(function: Callable[[float], float], values: Array) -> Array:
    """For a batch this is still quicker than loading scipy."""
    if np.ndim(values) == 0:
        return np.float64(function(values))
    return np.fromiter(map(function, values.tolist()), float, len(values))


def _probability(z: Array, freedom: Array) -> Array:
    if not any_true(freedom < np.inf):
        return _elementwise(math.erfc, -z / math.sqrt(2)) / 2
    from scipy.special import stdtr

    return stdtr(freedom, z)


def quantile(probability: Array, freedom: Array = np.inf) -> Array:
    """Of Student's t; of the normal distribution for infinite degrees of freedom."""
    if not any_true(freedom < np.inf):
        valid = (probability > 0) & (probability < 1)
        found = _elementwise(NormalDist().inv_cdf, choose(valid, probability, 0.5))
        return choose(valid, found, NAN)
    from scipy.special import stdtrit

    return stdtrit(freedom, probability)


def _tail_fractions(t: Array) -> tuple[Array, Array]:
    """r1 = φ(t)/Φ(-t) - t = 1/(t + r2), from Laplace's continued fraction."""
    second = ZERO * t
    for order in range(40, 1, -1):
        second = order / (t + second)
    return 1 / (t + second), second


def _tail_exceeded(t: Array, probability: float) -> Array:
    """x with Φ(-t - x) / Φ(-t) = probability, by Newton's method on its logarithm."""
    hazard = t + _tail_fractions(t)[0]
    x = -math.log(probability) / hazard
    for _ in range(8):
        there = t + x + _tail_fractions(t + x)[0]
        x = x + (np.log(hazard / there) - t * x - x * x / 2 - math.log(probability)) / there
    return x


def unrestricted(value: Array, uncertainty: Array, gamma: float, freedom: Array) -> Estimates:
    half = -quantile(gamma / 2, freedom) * uncertainty
    return Estimates(NAN, NAN, (value - half, value + half), (value - half, value + half))


def non_negative(value: Array, uncertainty: Array, gamma: float, freedom: Array) -> Estimates:
    z = value / uncertainty
    far = z < _FAR_TAIL
    near_z = choose(far, ZERO, z)
    omega = _probability(near_z, freedom)
    shift = np.exp(-near_z * near_z / 2) / math.sqrt(2 * math.pi) / _probability(near_z, np.inf)
    best = value + uncertainty * shift
    variance = 1 - shift * (near_z + shift)
    if any_true(far):
        first, second = _tail_fractions(-z)
        best = choose(far, uncertainty * first, best)
        variance = choose(far, first * (second - first), variance)

    def exceeded(probability: float) -> Array:
        limit = value - uncertainty * quantile(omega * probability, freedom)
        if any_true(far):
            limit = choose(far, uncertainty * _tail_exceeded(-z, probability), limit)
        return limit

    def unless_exact(figure: Array) -> Array:
        return choose(uncertainty == 0, np.maximum(value, 0.0), figure)

    half = -uncertainty * quantile((1 - omega * (1 - gamma)) / 2, freedom)
    from_zero = far | (value < half)
    return Estimates(
        unless_exact(best),
        choose(uncertainty == 0, ZERO, uncertainty * np.sqrt(variance)),
        (unless_exact(exceeded(1 - gamma / 2)), unless_exact(exceeded(gamma / 2))),
        (
            unless_exact(choose(from_zero, ZERO, value - half)),
            unless_exact(choose(from_zero, exceeded(gamma), value + half)),
        ),
    )
