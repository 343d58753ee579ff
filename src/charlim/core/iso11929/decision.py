"""The threshold, the limit and the verdict that an output's decision rule gives."""

from typing import NamedTuple

import numpy as np

from charlim.core.iso11929 import limits
from charlim.core.iso11929.gross_counts import GrossCounts, why_no_rule
from charlim.core.iso11929.imagined import ImaginedMeasurements
from charlim.core.iso11929.poisson_rules import PoissonRule
from charlim.errors import CharlimError, Place
from charlim.numerics.arrays import NAN, ZERO, Array, all_true, any_true, choose
from charlim.numerics.probability import distribution_function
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
    background_weight: Array = NAN  # ρ


def decide(imagined: ImaginedMeasurements, output: Output, verdict_only: bool) -> Decided:
    """`verdict_only` leaves out all but the threshold and whether the effect is recognised."""
    if output.rule == "iso":
        found = _by_iso(imagined, verdict_only)
    elif cause := why_no_rule(imagined):
        raise rule_refusal(output, cause)
    else:
        found = _by_counts(GrossCounts(imagined), output, verdict_only)
    exists = np.isfinite(found.decision_threshold)
    return found if all_true(exists) else Decided(*(choose(exists, one, NAN) for one in found))


def rule_refusal(output: Output, cause: str) -> CharlimError:
    return CharlimError(
        f"outputs.{output.name}: the rule {output.rule} needs a signal that moves one plain count,"
        f' but {cause}; with rule = "iso", charlim audit shows the real error rates',
        Place("outputs", output.name, field="rule"),
    )


def _by_iso(imagined: ImaginedMeasurements, verdict_only: bool) -> Decided:
    threshold = limits.decision_threshold(imagined)
    found = Decided(threshold, detected=choose(limits.is_recognised(imagined, threshold), 1.0, 0.0))
    if verdict_only or not any_true(np.isfinite(threshold)):
        return found
    value = imagined.measured.value(imagined.goal)
    found = found._replace(
        detection_limit=limits.detection_limit(imagined, threshold),
        p_value=distribution_function(-value / imagined.uncertainty_at(ZERO)),
        guaranteed=ZERO,
    )
    if why_no_rule(imagined):
        return found
    counts = GrossCounts(imagined)
    return found._replace(gross_counts=counts.observed, background_counts=counts.expected)


def _by_counts(counts: GrossCounts, output: Output, verdict_only: bool) -> Decided:
    settings = counts.imagined.settings
    rule = PoissonRule(settings.false_positive.probability, output.rule == "mid_p")
    gross, background = counts.observed, counts.stated_background
    critical = rule.critical_counts(background)
    found = Decided(counts.result_for(critical - 0.5), detected=choose(gross >= critical, 1.0, 0.0))
    if verdict_only:
        return found
    future = counts.filled_background
    beta = settings.false_negative.probability
    net = rule.detectable_counts(future, counts.factor_uncertainty, beta)
    limit = counts.at(counts.filled, future.counts + net).value(counts.goal)
    # Then the background is one Poisson count, and `exact` is the conditional binomial test.
    is_one_count = abs(future.variance - future.weight * future.counts) <= 1e-6 * future.variance
    is_one_count &= future.counts >= 0
    return found._replace(
        detection_limit=choose(limit > 0, limit, NAN),
        p_value=rule.p_value(gross, background),
        gross_counts=gross,
        background_counts=counts.expected,
        critical_counts=critical,
        guaranteed=choose(is_one_count & (output.rule == "exact"), 1.0, 0.0),
        background_weight=background.weight,
    )
