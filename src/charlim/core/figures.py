"""An output's figures and verdicts, for one measurement or for all rows of a batch."""

from typing import NamedTuple

import numpy as np

from charlim.core import intervals, limits
from charlim.core.budget import degrees_of_freedom
from charlim.core.signals import Signal, find_signal
from charlim.core.state import State
from charlim.language.functions import NAN, Array, choose
from charlim.project.records import Output


class OutputFigures(NamedTuple):
    """NaN stands for what does not exist; the verdicts are 1, 0 or NaN."""

    value: Array
    uncertainty: Array
    estimates: intervals.Estimates
    decision_threshold: Array
    detection_limit: Array
    detected: Array
    suitable: Array
    degrees_of_freedom: Array
    signal: Signal | None


def figures_of(state: State, output: Output) -> OutputFigures:
    key = output.name.lower()
    value, uncertainty = state.value(key), state.uncertainty(key)
    freedom = degrees_of_freedom(state, key)
    estimate = intervals.non_negative if output.is_non_negative else intervals.unrestricted
    estimates = estimate(value, uncertainty, state.model.settings.gamma, freedom)
    signal, threshold, limit = None, NAN, NAN
    if output.signal:
        signal = find_signal(state, key, output.signal.lower())
        threshold = limits.decision_threshold(signal)
        limit = limits.detection_limit(signal, threshold)
    decidable = np.isfinite(threshold)
    detected = choose(decidable, 1.0 * (value > threshold), NAN)
    # A procedure without a detection limit meets no guideline value.
    suitable = (
        choose(decidable, 1.0 * (limit <= output.guideline), NAN) if output.guideline else NAN
    )
    return OutputFigures(
        value, uncertainty, estimates, threshold, limit, detected, suitable, freedom, signal
    )
