"""Where a decision rule other than ISO 11929's may not hold its error rates."""

from collections.abc import Iterator

from charlim.core.iso11929.decision import Decided
from charlim.errors import Place
from charlim.notices.record import Notice
from charlim.project.records import Output

# A background that is counted exactly 100 times as long is not below it, whatever the rounding.
_NEARLY_EXACT = 0.01 * (1 - 1e-9)
_FEW_COUNTS = 20


def about_rule(output: Output, decided: Decided) -> Iterator[Notice]:
    place = Place("outputs", output.name, field="rule")
    weight, background = decided.background_weight, decided.background_counts
    if output.rule != "iso" and background < 0:
        yield Notice(
            f"{output.name} = 0 would need {background:.3g} gross counts, so the rule {output.rule}"
            " takes the background to be as large as its own uncertainty, and the limits may be"
            " wrong; check the signs and values of what is subtracted",
            place,
        )
    elif output.rule == "mid_p" and weight < _NEARLY_EXACT and background < _FEW_COUNTS:
        # Mid-p is right only on average over the backgrounds that may be counted.
        yield Notice(
            f"the rule mid_p can give {output.name} nearly twice the stated false positives: its"
            f" background is only {background:.3g} counts, and has almost no counting scatter;"
            ' use rule = "exact", or find the real rate with charlim audit',
            place,
        )
