"""The threshold, the limit and the verdict that an output's decision rule gives."""

from typing import NamedTuple

import numpy as np

from charlim.core.iso11929 import limits
from charlim.core.iso11929.imagined import ImaginedMeasurements
from charlim.core.results.result import Decision, finite
from charlim.numerics.arrays import NAN, Array, choose
from charlim.project.records import Output


class Decided(NamedTuple):
    """For one measurement or all rows of a batch. A verdict is 1, 0 or NaN."""

    decision_threshold: Array = NAN
    detection_limit: Array = NAN
    detected: Array = NAN
    p_value: Array = NAN
    gross_counts: Array = NAN
    background_counts: Array = NAN
    critical_counts: Array = NAN
    guaranteed: Array = NAN


def decide(imagined: ImaginedMeasurements, output: Output, verdict_only: bool) -> Decided:
    """`verdict_only` leaves out all but the threshold and whether the effect is recognised."""
    threshold = limits.decision_threshold(imagined)
    recognised = choose(limits.is_recognised(imagined, threshold), 1.0, 0.0)
    found = Decided(threshold, detected=choose(np.isfinite(threshold), recognised, NAN))
    if verdict_only:
        return found
    return found._replace(detection_limit=limits.detection_limit(imagined, threshold))


def decision_of(output: Output, found: Decided) -> Decision | None:
    """Of one measurement; None without a threshold."""
    if not np.isfinite(found.decision_threshold):
        return None
    gross, critical = (
        int(counts) if np.isfinite(counts) else None
        for counts in (found.gross_counts, found.critical_counts)
    )
    background, is_guaranteed = finite(found.background_counts), bool(found.guaranteed == 1)
    return Decision(output.rule, finite(found.p_value), gross, background, critical, is_guaranteed)
