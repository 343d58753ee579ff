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


def _product(left: Array, right: Array) -> Array:
    return cast(Array, np.einsum("ij...,jk...->ik...", left, right))  # complex for derivatives


def _exponentials(rates: Array, constants: Array, time: Array) -> tuple[Array, Array]:
    """exp(B t) and its average over 0 ... t."""
    size = len(constants)
    reach = np.abs((constants * time).real)
    halvings = max(0, int(np.log2(reach[np.isfinite(reach)].max(initial=0.1) + 1e-300)) + 3)
    step = time / 2.0**halvings
    identity = np.eye(size).reshape(size, size, *[1] * (constants.ndim - 1))
    average = identity
    for order in range(size + 12, 1, -1):
        average = identity + _product(rates * (step / order), average)
    exponential = identity + _product(rates * step, average)
    diagonal = np.arange(size), np.arange(size)
    for _ in range(halvings):
        average = (average + _product(exponential, average)) / 2
        exponential = _product(exponential, exponential)
        step = step * 2
        # Squaring would double the diagonal's rounding errors each time.
        exponential[diagonal] = np.exp(-constants * step)
        average[diagonal] = averaged_decay(constants * step)
    return exponential, average


def _transfer(branching: Branching, start: Array, duration: Array, *decay: Array) -> Array:
    start, duration, *rest = np.broadcast_arrays(start, duration, *decay)
    constants = np.array(rest) + 0 * start + 0 * duration
    links = np.array(branching) - np.eye(len(decay))
    rates = np.einsum("ij,i...->ij...", links, constants)
    decayed = _exponentials(rates, constants, start)[0]
    return _product(decayed, _exponentials(rates, constants, duration)[1])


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
