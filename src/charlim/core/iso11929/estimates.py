"""Best estimate and coverage intervals (ISO 11929-3, 5.11).

A measurand that cannot be negative has the normal distribution cut off at zero. All formulas
here are in units of u, with z = y/u.
"""

import math
from typing import NamedTuple

import numpy as np

from charlim.numerics.arrays import NAN, ZERO, Array, any_true, choose, scalar
from charlim.numerics.probability import distribution_function, quantile

# Below this z, ω = Φ(z) is too small to work with, and continued fractions take over.
_FAR_TAIL = -5.0


class Estimates(NamedTuple):
    best_estimate: Array
    best_uncertainty: Array
    coverage: tuple[Array, Array]
    shortest: tuple[Array, Array]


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
    """y ± k u, for a measurand that may be negative (GUM 6.2)."""
    half = -quantile(scalar(gamma / 2), freedom) * uncertainty
    return Estimates(NAN, NAN, (value - half, value + half), (value - half, value + half))


def non_negative(value: Array, uncertainty: Array, gamma: float, freedom: Array) -> Estimates:
    """ŷ = y + u φ(z)/ω with ω = Φ(z), and the symmetric and the shortest coverage interval."""
    z = value / uncertainty
    far = z < _FAR_TAIL
    near_z = choose(far, ZERO, z)
    omega = distribution_function(near_z, freedom)
    shift = np.exp(-near_z * near_z / 2) / math.sqrt(2 * math.pi) / distribution_function(near_z)
    best = value + uncertainty * shift
    variance = 1 - shift * (near_z + shift)
    if any_true(far):
        first, second = _tail_fractions(-z)
        best = choose(far, uncertainty * first, best)
        variance = choose(far, first * (second - first), variance)

    def exceeded(probability: float) -> Array:
        """The value that the measurand exceeds with this probability: y - k(ω p) u."""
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
