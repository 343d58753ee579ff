"""The matrix that takes a decay chain's activities from time 0 to a counting interval.

The textbook sums divide by differences of decay constants and fail when two are close. Scaling
and squaring only adds positive numbers, so every element keeps its relative accuracy.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import cast

import numpy as np

from charlim.numerics.arrays import ZERO, Array
from charlim.numerics.decay import averaged_decay

Branching = tuple[tuple[float, ...], ...]  # [daughter][parent]


# From this many members on, a call of BLAS for each trial beats a loop over the trials.
_LONG_CHAIN = 6
# So many elements of the matrices stay within the processor's cache.
_ELEMENTS_AT_ONCE = 2**16


def _product(left: Array, right: Array) -> Array:
    """Complex for derivatives."""
    if len(left) < _LONG_CHAIN:
        return cast(Array, np.einsum("ij...,jk...->ik...", left, right))
    return (right.T @ left.T).T


def _exponential(rates: Array, constants: Array, time: Array, is_averaged: bool) -> Array:
    """exp(B t), or its average over 0 ... t. The trials are on the last axis."""
    size = len(constants)
    reach = np.abs((constants * time).real)
    halvings = max(0, int(np.log2(reach[np.isfinite(reach)].max(initial=0.1) + 1e-300)) + 3)
    step = time / 2.0**halvings
    diagonal = np.arange(size), np.arange(size)
    scaled, identity = rates * step, np.zeros_like(rates)
    identity[diagonal] = 1
    average = identity
    for order in range(size + 12, 1, -1):
        average = _product(scaled, average)
        average *= 1 / order
        average += identity
    exponential = identity + _product(scaled, average)
    for _ in range(halvings):
        step = step * 2
        # Squaring would double the diagonal's rounding errors each time.
        if is_averaged:
            average = (average + _product(exponential, average)) / 2
            average[diagonal] = averaged_decay(constants * step)
        exponential = _product(exponential, exponential)
        exponential[diagonal] = np.exp(-constants * step)
    return average if is_averaged else exponential


def _transfer(branching: Branching, start: Array, duration: Array, *decay: Array) -> Array:
    start, duration, *rest = np.broadcast_arrays(start, duration, *decay)
    constants = np.array(rest) + 0 * start + 0 * duration
    size, shape = len(decay), start.shape
    links = np.array(branching) - np.eye(size)
    constants, start, duration = constants.reshape(size, -1), start.ravel(), duration.ravel()
    found, count = np.empty((size, size, len(start)), constants.dtype), _ELEMENTS_AT_ONCE // size**2
    for first in range(0, len(start), count):
        part = slice(first, first + count)
        own = constants[:, part]
        rates = np.multiply(
            links[..., None], own[:, None], order="F" if size >= _LONG_CHAIN else "C"
        )
        decayed = _exponential(rates, own, start[part], False)
        found[..., part] = _product(decayed, _exponential(rates, own, duration[part], True))
    return found.reshape(size, size, *shape)


_remembered_transfer: Callable[..., Array] = lru_cache(maxsize=256, typed=True)(_transfer)


def activity(
    branching: Branching, forward: bool, start: Array, duration: Array, *arguments: Array
) -> Array:
    """The last member's activity; `arguments` are all activities, then all decay constants."""
    size = len(branching)
    activities, constants = arguments[:size], arguments[size:]
    scalar = not any(np.ndim(value) for value in (start, duration, *constants))
    transfer = (_remembered_transfer if scalar else _transfer)(
        branching, start, duration, *constants
    )
    if forward:
        result: Array = sum((transfer[-1, j] * activities[j] for j in range(size)), ZERO)
    else:
        earlier: list[Array] = []
        for i in range(size):
            grown = sum(transfer[i, j] * earlier[j] for j in range(i))
            earlier.append((activities[i] - grown) / transfer[i, i])
        result = earlier[-1]
    for i in range(size):
        for j in range(i):
            result = result + np.where(constants[i] == constants[j], np.nan, 0.0)[()]
    return result
