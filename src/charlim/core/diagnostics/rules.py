"""Where a decision rule may not hold its rate of false positives."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache

import numpy as np

from charlim.core.diagnostics.false_positives import iso_false_positives
from charlim.core.iso11929.decision import Decided
from charlim.core.iso11929.gross_counts import GrossCounts
from charlim.core.iso11929.imagined import ImaginedMeasurements
from charlim.core.model.graph import Input
from charlim.core.model.rows import rows_where
from charlim.errors import Place
from charlim.notices import of_models
from charlim.notices.record import RowNotice
from charlim.numerics.arrays import ZERO, Array, Condition, any_true
from charlim.project.records import Output

# A background that is counted exactly 100 times as long is not below it, whatever the rounding.
_NEARLY_EXACT = 0.01 * (1 - 1e-9)
_FEW_FOR_MID_P = 20
# A real rate of false positives matters if it exceeds α by this share of α, and by this much.
_RELATIVE_EXCESS, _LEAST_EXCESS = 0.5, 0.005
# No α is exceeded by that much if the gross count of a blank and the background's are both larger.
_ENOUGH_COUNTS = 500
# A background that is counted more than a thousand times as long is as good as exact.
_LEAST_WEIGHT = 1e-3


def about_rule(
    imagined: ImaginedMeasurements, output: Output, decided: Decided
) -> Iterator[RowNotice]:
    place = Place("outputs", output.name, field="rule")
    background = decided.background_counts
    if output.rule == "iso":
        if any_true(np.isfinite(background)):  # it is NaN unless the gross input is one plain count
            yield from _few_counts(imagined, output, background, place)
        elif not imagined.interpolations:
            yield from _few_counts_together(imagined, output, decided, place)
        return
    for rows, counts in rows_where(background < 0, (background, ".3g")):
        message = (
            f"{output.name} = 0 would need {counts} gross counts, so the rule {output.rule} takes"
            " the background to be as large as its own uncertainty, and the limits may be wrong;"
            " check the signs and values of what is subtracted"
        )
        yield RowNotice(of_models.NEGATIVE_BACKGROUND(message, place, output.name), rows)
    if output.rule == "mid_p":  # it is right only on average over the backgrounds' counts
        is_few = (background >= 0) & (background < _FEW_FOR_MID_P)
        is_exact = decided.background_weight < _NEARLY_EXACT
        for rows, counts in rows_where(is_few & is_exact, (background, ".3g")):
            message = (
                f"the rule mid_p can give {output.name} nearly twice the stated false positives:"
                f" its background is only {counts} counts, and has almost no counting scatter;"
                ' use rule = "exact", or find the real rate with charlim audit'
            )
            yield RowNotice(of_models.MID_P_EXCEEDS_ALPHA(message, place, output.name), rows)


def _as_one_count(counts: GrossCounts) -> tuple[Array, Array]:
    """B and ρ of the single background count that would disturb ISO's rule as much as the real.

    The first-order error of the rule is the third moments of the counts over the cube of the net
    count's standard deviation. Uncertainties other than counting add to the latter alone.
    """
    mean, variance, weight = counts.filled_background
    weight = np.minimum(weight, variance / mean)
    dilution = (mean + variance) / (mean + weight * mean)
    return mean * dilution**3, np.maximum(weight, _LEAST_WEIGHT)


def _are_enough(background: Array, weight: Array) -> Condition:
    return background >= _ENOUGH_COUNTS * np.maximum(weight, 1)


def _few_counts(
    imagined: ImaginedMeasurements, output: Output, expected: Array, place: Place
) -> Iterator[RowNotice]:
    """Sums the real rate of ISO's rule; docs/few-counts.md has the criterion."""
    gross_counts = GrossCounts(imagined)
    # A quick bound first: in gross counts, a blank's variance is at least B (1 + ρ).
    slope = gross_counts.gross.slope(imagined.values_at_zero, imagined.goal)
    largest_weight = (imagined.uncertainty_at(ZERO) / slope) ** 2 / expected - 1
    may_be_few = np.logical_not(_are_enough(expected, largest_weight))
    if not any_true(may_be_few):
        return
    background, weight = _as_one_count(gross_counts)
    is_few = may_be_few & (background > 0) & np.logical_not(_are_enough(background, weight))
    gross, alpha = imagined.gross.inputs[0].quantity, imagined.settings.false_positive.probability
    has_added_counts = isinstance(gross, Input) and gross.distribution.is_counts
    added = imagined.settings.added_counts if has_added_counts else None
    # Two digits are more than so few counts tell, and leave few sums to make for a long table.
    # The small factor keeps a ratio such as 1/8 from being rounded one way or the other by chance.
    numbers = [(number * (1 + 1e-9), ".2g") for number in (background, weight)]
    rows_by_rate = defaultdict(list)
    for rows, counts, ratio in rows_where(is_few, *numbers):
        rate = iso_false_positives(float(counts), float(ratio), alpha, added)
        if rate > alpha + max(_RELATIVE_EXCESS * alpha, _LEAST_EXCESS):
            rows_by_rate[f"{100 * rate:.2g}"].append(rows)
    for percent, groups in rows_by_rate.items():
        message = (
            f"with so few counts alpha is not held: {output.name} has about {percent} % of false"
            f" positives, not {100 * alpha:.3g} %; audit it, or choose another decision rule"
        )
        rows = None if groups == [None] else sorted(row for group in groups for row in group)
        yield RowNotice(of_models.FEW_COUNTS(message, place, output.name), rows)


def counting_slope(
    imagined: ImaginedMeasurements, reach: Array, variances: tuple[Array, Array]
) -> Array:
    """b in ũ² = a + b ỹ + c ỹ², given ũ² at 0 and at `reach`. It is what one count is worth.

    Counting makes the variance grow in proportion to the true value, and a factor with its square.
    """
    at_half = imagined.uncertainty_at(reach / 2) ** 2
    return (4 * at_half - 3 * variances[0] - variances[1]) / reach


def _few_counts_together(
    imagined: ImaginedMeasurements, output: Output, decided: Decided, place: Place
) -> Iterator[RowNotice]:
    """For a fit, a sum or a net rate, whose real rate only an audit finds.

    A blank's variance, in units of one count, tells how many counts it rests on.
    """
    settings, threshold, limit = (
        imagined.settings,
        decided.decision_threshold,
        decided.detection_limit,
    )
    at_zero = (threshold / settings.false_positive.quantile) ** 2
    at_limit = ((limit - threshold) / settings.false_negative.quantile) ** 2
    enough = _enough_in_a_blank(settings.false_positive.probability)
    # A quick bound first, which takes all growth of the variance to be from counting.
    if not any_true(at_zero * (limit / (at_limit - at_zero)) ** 2 < enough):
        return
    slope = counting_slope(imagined, limit, (at_zero, at_limit))
    is_few = (slope > 0) & (at_zero > 0) & (at_zero < enough * slope**2)
    for rows, counts in rows_where(is_few, (at_zero / slope**2, ".2g")):
        message = (
            f"with so few counts alpha is only approximate: a blank of {output.name} scatters like"
            f" {counts} counts; charlim audit finds the real rate of false positives"
        )
        yield RowNotice(of_models.FEW_COUNTS(message, place, output.name), rows)


@cache
def _enough_in_a_blank(alpha: float) -> float:
    """The variance B (1 + ρ), in counts, from which on ISO's rule holds α nearly enough.

    ρ is not known, and is taken as 1: the background is counted as long as the sample.
    """
    tolerated = alpha + max(_RELATIVE_EXCESS * alpha, _LEAST_EXCESS)
    backgrounds = np.geomspace(_ENOUGH_COUNTS, 1, 40).tolist()
    too_few = (one for one in backgrounds if iso_false_positives(one, 1.0, alpha, None) > tolerated)
    return 2 * float(next(too_few, 0.0))
