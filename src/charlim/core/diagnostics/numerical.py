"""Where floating point or the linearisation makes a figure doubtful."""

import random
from collections.abc import Iterator, Sequence

import numpy as np

from charlim import bounds
from charlim.core.model import propagation
from charlim.core.model.computed import Computed
from charlim.core.model.graph import Quantity, State
from charlim.notices.record import Notice
from charlim.numerics.arrays import Array
from charlim.project.records import Output

_PROBES = 32
# The second-order part of an output's scatter, relative to the first-order part.
_CURVATURE = 0.4


def lost_digits(state: State, outputs: Sequence[Output]) -> Iterator[Notice]:
    """For differences of nearly equal numbers that language/cancellation.py cannot rewrite."""
    errors: dict[str, Array] = {}
    quantities = state.model.quantities
    for key in state.values:  # each was computed after those that it needs
        if expression := quantities[key].expression:
            errors[key] = expression.rounding_error(state.values, errors)
    for output in outputs:
        key = output.name.lower()
        harmless = max(1e-2 * state.uncertainty(key), 1e-4 * abs(state.value(key)))
        if errors.get(key, 0.0) > harmless > 0:
            doubtful = {q.key for q in state.model.below(key, into_blocks=True) if q.key in errors}
            causes = (
                k for k in errors if k in doubtful and errors[k] > 1e-6 * abs(state.values[k])
            )
            cause = quantities[next(causes, key)]
            is_symbol = cause.key in state.model.outline.equations
            place = state.model.outline.place(cause.key) if is_symbol else cause.place
            yield Notice(
                f"{output.name} may be wrong by {errors[key]:.1g}: equations, line"
                f" {place.line}, subtracts nearly equal numbers and loses their digits;"
                " rewrite it, for decay with fd or 1 - exp(-x)",
                place,
            )


def underflow(state: State, output: Output) -> Iterator[Notice]:
    key = output.name.lower()
    parts = propagation.contributions(state, state.gradient(key)).values()
    if 0 < max(map(abs, parts), default=0.0) < bounds.SMALLEST_UNCERTAINTY:
        message = f"the uncertainty of {output.name} is too small to compute; choose another unit"
        yield Notice(message, state.model.quantities[key].place)


def curvature(state: State, output: Output) -> Iterator[Notice]:
    """Shifts all inputs by ±u at once and compares the even part of the response with the odd."""
    key = output.name.lower()
    leaves: dict[str, Quantity] = {}
    pending, seen = [key], {key}
    while pending:
        quantity = state.model.quantities[pending.pop()]
        if isinstance(quantity, Computed) and not quantity.is_constant:
            pending += [need for need in quantity.needs if need not in seen]
            seen.update(quantity.needs)
        else:
            leaves[quantity.key] = quantity
    # numpy's generators take longer to load than all of this takes to run.
    noise_bytes = random.Random(1).randbytes(len(leaves) * _PROBES)
    signs = (2.0 * (np.frombuffer(noise_bytes, np.uint8) & 1) - 1).reshape(len(leaves), _PROBES)
    shifted = {}
    for leaf, pattern in zip(leaves, signs, strict=True):
        # A group's members only make sense together.
        separate = leaf in state.model.outline.spellings
        shift = pattern * (state.uncertainty(leaf) if separate else 0.0)
        shifted[leaf] = state.value(leaf) + np.concatenate([shift, -shift])
    value = state.value(key)
    response = np.broadcast_to(State(state.model, shifted).value(key) - value, 2 * _PROBES)
    even, odd = (np.abs(response[:_PROBES] + sign * response[_PROBES:]).mean() for sign in (1, -1))
    flat = not any(propagation.contributions(state, state.gradient(key)).values())
    noise = 1e-9 * abs(value)
    scatter = max(odd, 2 * state.uncertainty(key))
    if not even <= _CURVATURE * scatter + noise or (
        flat and not state.model.groups and odd > noise
    ):
        yield Notice(
            f"{output.name} is far from linear within its inputs' uncertainties, so its"
            " propagated uncertainty may be wrong; use Monte Carlo",
            state.model.quantities[key].place,
        )
