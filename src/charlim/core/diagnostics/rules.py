"""Where a decision rule may not hold its rate of false positives."""

from collections import defaultdict
from collections.abc import Iterator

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
