"""Warnings: what a project states in vain, and where its numbers deserve doubt."""

from collections.abc import Iterator, Sequence

import numpy as np

from charlim.core import limits, propagation
from charlim.core.figures import OutputFigures
from charlim.core.inputs import StatedInput, correlated_sets
from charlim.core.model import Model
from charlim.core.quantity import Computed, Quantity
from charlim.core.state import State
from charlim.errors import Notice, Place, listing
from charlim.language.functions import Array
from charlim.project.records import Output

_PROBES = 32
# The second-order part of an output's scatter, relative to the first-order part.
_CURVATURE = 0.4
_SMALLEST_UNCERTAINTY = 1e-150  # its square is near the end of the floating-point range


def unused(model: Model, signal_symbols: set[str]) -> Iterator[Notice]:
    outline = model.outline
    for role, words in (("input", "symbols"), ("computed", "equations")):
        keys = [k for k in outline.spellings if k not in outline.used and outline.role(k) == role]
        if keys:
            names = listing(map(outline.name, keys))
            yield Notice(f"{words} that no output uses: {names}", outline.place(keys[0]))
    for block in model.project.blocks:
        if not outline.uses_block(block):
            yield Notice(f"no output uses {block.kind}.{block.name}", Place(block.name))
    for pair in model.project.covariances:
        if not pair.keys <= outline.used:
            unknown = listing(name for name in pair.between if name.lower() not in outline.used)
            message = f"the covariance of {listing(pair.between)} is not used, as {unknown} is not"
            yield Notice(message, Place("covariances", " ".join(pair.between)))
    for key, symbol in outline.entries.items():
        if key not in outline.used:
            continue
        fields = ["u", "half_width"] if symbol.constant else []
        if outline.role(key) != "input":
            serves = key in model.dependent_spreads and key in signal_symbols | model.inherited
            fields = ["value", "half_width"] + ([] if serves else ["u"])
        stated = [field for field in fields if getattr(symbol, field) is not None]
        if outline.role(key) != "input" and symbol.distribution != "normal":
            stated.append("distribution")
        if stated:
            cause = "it is a constant" if outline.role(key) == "input" else "it is computed"
            message = f"the stated {listing(stated)} of {symbol.name} is not used: {cause}"
            yield Notice(message, Place("symbols", symbol.name))
    for output in outline.outputs:
        if output.guideline and not output.signal:
            message = f"the guideline value of {output.name} is not used: it has no signal"
            yield Notice(message, Place("outputs", output.name))


def spellings(model: Model) -> Iterator[Notice]:
    for key, names in model.outline.spellings.items():
        if len(names) > 1:
            message = f"{listing(names)} are one symbol, because names ignore case"
            yield Notice(message, model.outline.place(key))


def covariances(state: State) -> Iterator[Notice]:
    model = state.model
    for pair in model.pairs:
        pair.covariance(state)  # refuses |r| > 1, whether or not an output depends on both
        if not all(model.inputs[key].is_source for key in pair.carriers):
            yield Notice(f"{pair.label} is not used: one of the two is exact", pair.place)
    for keys in correlated_sets(model.pairs):
        matrix = propagation.covariance_matrix(state, keys)[..., 0]
        if not propagation.is_possible(propagation.correlation_of(matrix)):
            names = listing(model.inputs[key].name for key in keys)
            message = f"the correlations between {names} are impossible together"
            yield Notice(f"{message} (the matrix has a negative eigenvalue)", Place("covariances"))


def inputs(state: State) -> Iterator[Notice]:
    empty = []
    for key, stated in state.model.inputs.items():
        if isinstance(stated, StatedInput) and key in state.model.outline.used:
            if stated.follows_value and state.value(key) == 0 and state.uncertainty(key) == 0:
                empty.append(stated)
            if stated.u and stated.half_width:
                message = f"{stated.name} has a formula for u, but its half-width sets its draws"
                yield Notice(message, stated.place)
            if stated.shape != "normal" and not stated.is_source:
                message = f"{stated.name} is {stated.shape} but has no uncertainty, so it is exact"
                yield Notice(message, stated.place)
    if empty:
        yield Notice(
            f"no counts in {listing(stated.name for stated in empty)}, and so no uncertainty;"
            " for few counts use the (N+x) rule: the distribution 'counts'",
            empty[0].place,
        )


def missing_limits(output: Output, figures: OutputFigures) -> Iterator[Notice]:
    signal, place = figures.signal, Place("outputs", output.name)
    if signal is None:
        return
    if not np.isfinite(figures.decision_threshold):
        cause = limits.why_no_threshold(signal)
        yield Notice(f"{output.name} has no decision threshold or detection limit: {cause}", place)
        return
    if not np.isfinite(figures.detection_limit):
        cause = limits.why_no_limit(signal, figures.decision_threshold)
        yield Notice(f"{output.name} has no detection limit: {cause}", place)
    if signal.is_static():
        yield Notice(
            f"the uncertainty of the signal {signal.name} does not follow its value, so the limits"
            f" of {output.name} take it as constant; for counts, give it a formula such as sqrt(n)",
            Place("symbols", signal.name),
        )


def lost_digits(state: State, outputs: Sequence[Output]) -> Iterator[Notice]:
    """For differences of nearly equal numbers that language/cancellation.py cannot rewrite."""
    errors: dict[str, Array] = {}
    quantities = state.model.quantities
    for key in state.values:  # each was computed after those that it needs
        if isinstance(computed := quantities[key], Computed):
            errors[key] = computed.expression.rounding_error(state.values, errors)
    for output in outputs:
        key = output.name.lower()
        harmless = max(1e-2 * state.uncertainty(key), 1e-4 * abs(state.value(key)))
        if errors.get(key, 0.0) > harmless > 0:
            doubtful = {q.key for q in state.model.below(key) if q.key in errors}
            causes = (
                k for k in errors if k in doubtful and errors[k] > 1e-6 * abs(state.values[k])
            )
            cause = quantities[next(causes, key)]
            yield Notice(
                f"{output.name} may be wrong by {errors[key]:.1g}: equations, line"
                f" {cause.place.line}, subtracts nearly equal numbers and loses their digits;"
                " rewrite it, for decay with fd or 1 - exp(-x)",
                cause.place,
            )


def underflow(state: State, output: Output) -> Iterator[Notice]:
    key = output.name.lower()
    parts = propagation.contributions(state, state.gradient(key)).values()
    if 0 < max(map(abs, parts), default=0.0) < _SMALLEST_UNCERTAINTY:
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
    # A fixed pattern of signs, from a hash, spares the import of a random generator.
    codes = np.arange(1, len(leaves) * _PROBES + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    codes = (codes ^ codes >> np.uint64(29)) * np.uint64(0xBF58476D1CE4E5B9)
    signs = (2.0 * (codes >> np.uint64(63)) - 1).reshape(len(leaves), _PROBES)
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
