"""Decision threshold and detection limit (ISO 11929-3, 5.10)."""

import numpy as np

from charlim.core.iso11929.imagined import ImaginedMeasurements
from charlim.core.model.graph import Input
from charlim.numerics import roots
from charlim.numerics.arrays import NAN, ZERO, Array, Condition, any_true, choose, size_of


def decision_threshold(imagined: ImaginedMeasurements) -> Array:
    """y* = k(1-α) ũ(0)."""
    threshold = imagined.settings.false_positive.quantile * imagined.uncertainty_at(ZERO)
    return choose(np.isfinite(threshold) & (imagined.gross.inverse.slope != 0), threshold, NAN)


def detection_limit(imagined: ImaginedMeasurements, threshold: Array) -> Array:
    """The smallest y# above y* with y# = y* + k(1-β) ũ(y#)."""
    k_alpha = imagined.settings.false_positive.quantile
    k_beta = imagined.settings.false_negative.quantile
    if not any_true(np.isfinite(threshold)):
        return threshold

    def excess(target: Array) -> Array:
        return target - threshold - k_beta * imagined.uncertainty_at(target)

    lower = threshold
    if any_true(threshold == 0):
        # ỹ = 0 solves the equation trivially; start just above it, from ũ² ≈ a·ỹ.
        inverse = imagined.gross.inverse
        probe = 1e-9 * abs(inverse.slope) * size_of(inverse.start)
        estimate = (k_beta * imagined.uncertainty_at(probe)) ** 2 / probe
        lower = choose(threshold == 0, np.minimum(probe, estimate / 2), lower)
    below = excess(lower)
    upper = choose(threshold == 0, (lower - below) ** 2 / lower, threshold * (1 + k_beta / k_alpha))
    return roots.refine(excess, *roots.bracket_upwards(excess, lower, below, 1.25 * upper))


def has_no_gross_counts(imagined: ImaginedMeasurements) -> Condition:
    """Whether nothing at all was counted. The (N+x) rule must not make an effect of that."""
    empty: Condition = True
    for one in imagined.gross.inputs:
        if not isinstance(one.quantity, Input):
            return False
        empty = np.logical_and(empty, one.quantity.stated_value(one.measured) == 0)
        if not any_true(empty) or not (one.is_measured and one.raises_goal):
            return False
    return empty


def is_recognised(imagined: ImaginedMeasurements, threshold: Array) -> Condition:
    """The effect is recognised if y > y*."""
    exceeds = imagined.measured.value(imagined.goal) > threshold
    return exceeds & np.logical_not(has_no_gross_counts(imagined))
