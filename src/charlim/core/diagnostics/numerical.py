"""Where floating point or the linearisation may spoil a figure."""

import random
from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np

from charlim import bounds
from charlim.core.model import propagation
from charlim.core.model.computed import Computed
from charlim.core.model.graph import Quantity, State
from charlim.core.model.rows import holds, rows_where
from charlim.notices import of_models
from charlim.notices.record import RowNotice
from charlim.numerics.arrays import ZERO, Array, by_row
from charlim.project.records import Output

_PROBES = 32
# Of probes times rows: so many are evaluated at once, which bounds the memory.
_ELEMENTS_AT_ONCE = 4096
# The second-order part of an output's scatter, relative to the first-order part.
_CURVATURE = 0.4


def lost_digits(state: State, outputs: Sequence[Output]) -> Iterator[RowNotice]:
    """Finds differences of nearly equal numbers that language/cancellation.py cannot rewrite."""
    errors: dict[str, Array] = {}
    model = state.model
    for key in sorted(state.values, key=model.ranks.__getitem__):
        if expression := model.quantities[key].expression:
            errors[key] = expression.rounding_error(state.values, errors)
    for output in outputs:
        key = output.name.lower()
        error = errors.get(key, ZERO)
        harmless = np.maximum(1e-2 * state.uncertainty(key), 1e-4 * abs(state.value(key)))
        if not holds((error > harmless) & (harmless > 0)):
            continue
        cause = _first_to_lose_digits(state, key, errors)
        is_symbol = cause.key in model.outline.equations
        place = model.outline.place(cause.key) if is_symbol else cause.place
        for rows, shown in rows_where(True, (error, ".1g")):
            message = (
                f"{output.name} may be wrong by {shown}: equations, line {place.line}, subtracts"
                " nearly equal numbers and loses their digits; rewrite it, for decay with fd or"
                " 1 - exp(-x)"
            )
            yield RowNotice(of_models.LOST_DIGITS(message, place, output.name), rows)


def _first_to_lose_digits(state: State, goal: str, errors: dict[str, Array]) -> Quantity:
    below = {quantity.key for quantity in state.model.below(goal, into_blocks=True)}
    for key, error in errors.items():
        if key in below and holds(error > 1e-6 * abs(state.values[key])):
            return state.model.quantities[key]
    return state.model.quantities[goal]


def _largest_contribution(state: State, key: str) -> Array:
    contributions = propagation.contributions(state, state.gradient(key))
    return reduce(np.maximum, map(np.abs, contributions.values()), ZERO)


def underflow(state: State, output: Output) -> Iterator[RowNotice]:
    key = output.name.lower()
    largest = _largest_contribution(state, key)
    for (rows,) in rows_where((largest > 0) & (largest < bounds.SMALLEST_UNCERTAINTY)):
        message = f"the uncertainty of {output.name} is too small to compute; choose another unit"
        place = state.model.quantities[key].place
        yield RowNotice(of_models.UNCERTAINTY_TOO_SMALL(message, place, output.name), rows)


def curvature(state: State, output: Output) -> Iterator[RowNotice]:
    """Compares the even part of the response to shifted inputs with the odd part."""
    key = output.name.lower()
    even, odd = _response_to_shifts(state, key)
    noise = 1e-9 * abs(state.value(key))
    scatter = np.fmax(odd, 2 * state.uncertainty(key))
    is_curved = np.logical_not(even <= _CURVATURE * scatter + noise)
    if not state.model.groups:  # as x³ at 0: no slope, and yet an odd response
        is_curved = is_curved | ((_largest_contribution(state, key) == 0) & (odd > noise))
    for (rows,) in rows_where(is_curved):
        message = (
            f"{output.name} is far from linear within its inputs' uncertainties, so its"
            " propagated uncertainty may be wrong; use Monte Carlo"
        )
        place = state.model.quantities[key].place
        yield RowNotice(of_models.FAR_FROM_LINEAR(message, place, output.name), rows)


def _leaves(state: State, goal: str) -> list[str]:
    """The quantities at which the equations for the goal end."""
    leaves, pending, seen = [], [goal], {goal}
    while pending:
        quantity = state.model.quantities[pending.pop()]
        if isinstance(quantity, Computed) and not quantity.is_constant:
            pending += [need for need in quantity.needs if need not in seen]
            seen.update(quantity.needs)
        else:
            leaves.append(quantity.key)
    return list(dict.fromkeys(leaves))


def _response_to_shifts(state: State, goal: str) -> tuple[Array, Array]:
    """The mean sizes of the goal's even and odd response, when all inputs shift by ±u at once."""
    leaves, symbols = _leaves(state, goal), state.model.outline.spellings
    values = [state.value(leaf) for leaf in leaves]
    # A group's members are no symbols, and only make sense together.
    shifts = [state.uncertainty(leaf) if leaf in symbols else ZERO for leaf in leaves]
    row_count = max(map(np.size, (ZERO, *values, *shifts)))
    # numpy's generators take longer to load than all of this takes to run.
    bits = np.frombuffer(random.Random(1).randbytes(len(leaves) * _PROBES), np.uint8) & 1
    signs = (2.0 * bits - 1).reshape(len(leaves), _PROBES, 1)
    even, odd = np.zeros((2, row_count))
    at_once = max(1, _ELEMENTS_AT_ONCE // row_count)
    for first in range(0, _PROBES, at_once):
        probes = signs[:, first : first + at_once]
        both_ways = np.concatenate([probes, -probes], axis=1)
        shifted = {
            leaf: value + sign * shift
            for leaf, value, sign, shift in zip(leaves, values, both_ways, shifts, strict=True)
        }
        response = State(state.model, shifted).value(goal) - state.value(goal)
        forth, back = np.broadcast_to(response, (both_ways.shape[1], row_count)).reshape(
            2, -1, row_count
        )
        even += abs(forth + back).sum(axis=0)
        odd += abs(forth - back).sum(axis=0)
    return by_row(even / _PROBES), by_row(odd / _PROBES)
