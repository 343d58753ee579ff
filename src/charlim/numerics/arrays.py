"""The one numeric type of the core.

All of the mathematics broadcasts, so that one sample, the rows of a batch and a chunk of trials
run through the same code. A single number is a numpy scalar, which acts as an array without axes.
"""

from typing import TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
Condition: TypeAlias = Mask | np.bool_ | bool


def scalar(value: float | np.floating) -> Array:
    """A single number that, unlike Python's float, divides by zero without an exception."""
    return cast(Array, np.float64(value))


def as_array(values: ArrayLike) -> Array:
    """For a list of numbers, and for a result of which numpy's annotations say nothing."""
    return np.asarray(values, dtype=np.float64)[()]


ZERO = scalar(0.0)
ONE = scalar(1.0)
NAN = scalar(np.nan)
INFINITY = scalar(np.inf)


def choose(condition: Condition, if_true: Array | float, if_false: Array | float) -> Array:
    """`np.where`, without its cost for a single value."""
    if isinstance(condition, np.ndarray):
        return np.where(condition, if_true, if_false)
    chosen = if_true if condition else if_false
    return scalar(chosen) if type(chosen) is float else cast(Array, chosen)


def all_true(condition: Condition) -> bool:
    return bool(condition.all() if isinstance(condition, np.ndarray) else condition)


def any_true(condition: Condition) -> bool:
    return bool(condition.any() if isinstance(condition, np.ndarray) else condition)


def size_of(value: Array) -> Array:
    """A scale for steps and tolerances: the magnitude, or 1 for a value of 0."""
    return choose(value == 0, ONE, abs(value))


def by_row(array: Array) -> Array:
    """Drops the last axis, that of a batch's rows, if there is only one row."""
    return cast(Array, array.take(0, axis=-1)) if array.shape[-1] == 1 else array
