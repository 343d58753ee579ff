"""The normal, Student and chi-square distributions.

scipy takes three times as long to load as numpy. A plain counting model needs only the normal
distribution, so that comes from the standard library, and scipy is loaded for the others.
"""

import math
from collections.abc import Callable
from statistics import NormalDist

import numpy as np

from charlim.numerics.arrays import INFINITY, NAN, Array, any_true, as_array, choose, scalar

# From this many numbers on, scipy's speed makes up for loading it.
_MANY = 4096


def _elementwise(function: Callable[[float], float], in_scipy: str, values: Array) -> Array:
    if np.ndim(values) == 0:
        return scalar(function(float(values)))
    if len(values) >= _MANY:
        from scipy import special

        return as_array(getattr(special, in_scipy)(values))
    return np.fromiter(map(function, values.tolist()), float, len(values))


def distribution_function(z: Array, freedom: Array = INFINITY) -> Array:
    """Of Student's t; Φ(z) for infinite degrees of freedom."""
    if not any_true(freedom < np.inf):
        return _elementwise(math.erfc, "erfc", -z / math.sqrt(2)) / 2
    from scipy.special import stdtr

    return as_array(stdtr(freedom, z))


def quantile(probability: Array, freedom: Array = INFINITY) -> Array:
    """Of Student's t; k(p) of the normal distribution for infinite degrees of freedom."""
    if not any_true(freedom < np.inf):
        valid = (probability > 0) & (probability < 1)
        found = _elementwise(NormalDist().inv_cdf, "ndtri", choose(valid, probability, 0.5))
        return choose(valid, found, NAN)
    from scipy.special import stdtrit

    return as_array(stdtrit(freedom, probability))


def student_tails(t: float, freedom: int) -> float:
    """P(|T| > t)."""
    return 2 * float(distribution_function(scalar(-abs(t)), scalar(freedom)))


def chi_square_tail(chi_square: float, freedom: int) -> float:
    """The probability of a chi-square at least this large."""
    from scipy.special import chdtrc

    return float(chdtrc(freedom, max(chi_square, 0.0)))
