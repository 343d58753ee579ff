"""Decision threshold and detection limit (ISO 11929-3, 5.10), and why one may not exist."""

import numpy as np

from charlim.core import roots
from charlim.core.budget import budget_of
from charlim.core.signals import Signal
from charlim.core.state import Faults
from charlim.errors import CharlimError, listing
from charlim.language.functions import NAN, ONE, ZERO, Array, any_true, choose


def decision_threshold(signal: Signal) -> Array:
    """y* = k(1-α) ũ(0)."""
    threshold = signal.measured.model.settings.false_positive[1] * signal.uncertainty_at(ZERO)
    return choose(np.isfinite(threshold) & (signal.slope != 0), threshold, NAN)


def detection_limit(signal: Signal, threshold: Array) -> Array:
    """The smallest y# above y* with y# = y* + k(1-β) ũ(y#)."""
    k_alpha = signal.measured.model.settings.false_positive[1]
    k_beta = signal.measured.model.settings.false_negative[1]
    if not any_true(np.isfinite(threshold)):
        return threshold

    def excess(target: Array) -> Array:
        return target - threshold - k_beta * signal.uncertainty_at(target)

    lower = threshold
    if any_true(threshold == 0):
        # ỹ = 0 solves the equation trivially; start just above it, from ũ² ≈ a·ỹ.
        probe = 1e-9 * abs(signal.slope) * choose(signal.start() == 0, ONE, abs(signal.start()))
        estimate = (k_beta * signal.uncertainty_at(probe)) ** 2 / probe
        lower = choose(threshold == 0, np.minimum(probe, estimate / 2), lower)
    below = excess(lower)
    upper = choose(threshold == 0, (lower - below) ** 2 / lower, threshold * (1 + k_beta / k_alpha))
    return roots.refine(excess, *roots.bracket_upwards(excess, lower, below, 1.25 * upper))


def why_no_threshold(signal: Signal) -> str:
    name = signal.measured.model.quantities[signal.goal].name
    if signal.slope == 0:
        return f"{name} does not depend on its signal {signal.name}"
    state = signal.state_at(ZERO)
    if not np.isfinite(state.value(signal.goal)):
        return f"no value of {signal.name} makes {name} zero"
    try:
        signal.complete(state.changed(faults=Faults()), ZERO).uncertainty(signal.goal)
    except CharlimError as error:
        return f"where {name} would be zero, {error.message}"
    return f"{name} = 0 would need negative counts in {signal.name}"


def why_no_limit(signal: Signal, threshold: Array) -> str:
    scale = threshold or abs(signal.slope)
    far = 1e6 * scale
    uncertainty = signal.uncertainty_at(far)
    k_beta = signal.measured.model.settings.false_negative[1]
    if not np.isfinite(uncertainty):
        return "its uncertainty cannot be evaluated at the values that it would take"
    if k_beta * uncertainty < far * (1 - 1e-5):
        return f"the uncertainty vanishes at zero; give {signal.name} a counting uncertainty"
    rows = budget_of(signal.state_at(far), signal.goal)[0]
    causes = listing(row.name for row in rows if row.share >= 0.2 * rows[0].share)
    return (
        f"the relative uncertainty from {causes} is {100 * uncertainty / far:.0f} %,"
        f" and must be below 1/k = {100 / k_beta:.1f} %"
    )
