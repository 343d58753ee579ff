"""An output's figures, verdicts and budget in words and tables."""

import heapq
import math
from collections.abc import Iterable
from typing import Literal

from charlim.core.gum.ellipse import ellipse_of
from charlim.core.results.exhibits import Cell, Plot, Rounded, Series, Share, Table
from charlim.core.results.result import Figures, OutputResult, Result
from charlim.project.records import Settings
from charlim.views import decisions
from charlim.views.rounding import concise, general, percent, plus_minus, significant, span
from charlim.views.text import Numeric

_LONGEST_CORRELATION_TABLE = 100
_LARGEST_RATIO = 10
_LONGEST_WHOLE_BUDGET, _SMALL_SHARE = 25, 0.001

Statement = Literal[
    "value", "below_threshold", "below_detection_limit", "nothing_counted", "not_recognised"
]


def with_unit(text: str, output: OutputResult) -> str:
    return f"{text} {output.unit}".strip()


def factor_text(factor: float, settings: Settings) -> str:
    return significant(factor) if settings.uses_student else general(factor)


def shared_factor(factors: Iterable[float], settings: Settings) -> str:
    """The k for a column's heading. Nothing if Student's factor differs from row to row."""
    if not isinstance(settings.coverage_factor, str):
        return general(settings.coverage_factor)
    texts = {factor_text(factor, settings) for factor in set(factors) if math.isfinite(factor)}
    return texts.pop() if len(texts) == 1 else ""


def factor_column(factors: Iterable[float], settings: Settings) -> tuple[str, bool]:
    """What the results' heading says of k, and whether each row must state its own."""
    if settings.notation != "plus_minus":
        return "", False
    shared = shared_factor(factors, settings)
    return f" (k = {shared})" * bool(shared), not shared


def _expanded_text(
    value: float, uncertainty: float, output: OutputResult, settings: Settings
) -> str:
    text = plus_minus(value, output.coverage_factor * uncertainty)
    factor = f" (k = {factor_text(output.coverage_factor, settings)})" if "±" in text else ""
    return with_unit(text, output) + factor


def in_notation(value: float, uncertainty: float, output: OutputResult, settings: Settings) -> str:
    if settings.notation == "plus_minus":
        return _expanded_text(value, uncertainty, output, settings)
    return with_unit(concise(value, uncertainty), output)


def simulated_text(simulated: Figures, output: OutputResult, settings: Settings) -> str:
    """Draws from t have widened Monte Carlo's u already, so Student's factor is not for it."""
    shown = settings.but(notation="concise") if settings.uses_student else settings
    return in_notation(simulated.value or 0.0, simulated.uncertainty or 0.0, output, shown)


def measured_text(output: OutputResult, settings: Settings) -> str:
    """The primary result in the chosen notation, whether it is recognised or not."""
    return in_notation(output.value, output.uncertainty, output, settings)


def statement_of(output: OutputResult, settings: Settings) -> Statement:
    """What a result is reported as."""
    if output.detected is not False:
        return "value"
    if settings.not_recognised == "below_detection_limit" and output.detection_limit:
        return "below_detection_limit"
    threshold = output.decision_threshold or 0.0
    if output.value > threshold:
        test = decisions.poisson_test(output)
        return "not_recognised" if test and test.gross_counts else "nothing_counted"
    # "< 0" would claim a negative result.
    return "below_threshold" if threshold > 0 else "not_recognised"


def result_text(output: OutputResult, settings: Settings) -> str:
    """What is reported, without the output's name."""
    statement = statement_of(output, settings)
    if statement == "value":
        return measured_text(output, settings)
    if statement == "below_detection_limit":
        return f"< {limit_text(output.detection_limit, output)} (detection limit)"
    threshold = limit_text(output.decision_threshold, output)
    lack = "; no detection limit" if settings.not_recognised == "below_detection_limit" else ""
    if statement == "below_threshold":
        return f"< {threshold} (decision threshold{lack})"
    if statement == "nothing_counted":
        return f"not recognised (nothing was counted{lack})"
    return f"not recognised (decision threshold {threshold}{lack})"


def headline(output: OutputResult, settings: Settings) -> str:
    statement = statement_of(output, settings)
    link = " = " if statement == "value" else " " if statement.startswith("below") else ": "
    return output.name + link + result_text(output, settings)


def relative_uncertainty(output: OutputResult, factor: float = 1.0) -> str:
    """Nothing for an exact result, or for one so near zero that the ratio says nothing."""
    if not 0 < output.uncertainty < _LARGEST_RATIO * abs(output.value):
        return ""
    return f"{significant(100 * factor * output.uncertainty / abs(output.value), 2)} %"


def limit_text(value: float | None, output: OutputResult) -> str:
    return "does not exist" if value is None else with_unit(significant(value), output)


def limit_rows(output: OutputResult) -> list[tuple[str, str]]:
    if not output.signal:
        return []
    return [
        ("Decision threshold", limit_text(output.decision_threshold, output)),
        ("Detection limit", limit_text(output.detection_limit, output)),
    ]


def estimate_rows(output: OutputResult, settings: Settings) -> list[tuple[str, str]]:
    uncertainty, probability = (
        output.best_uncertainty or output.uncertainty,
        percent(1 - settings.gamma),
    )
    rows = [("Measured", measured_text(output, settings))] if output.detected is False else []
    if output.best_estimate is not None:
        best = in_notation(output.best_estimate, output.best_uncertainty or 0.0, output, settings)
        rows.append(("Best estimate", best))
    rows.append((f"{probability} interval", with_unit(span(output.coverage, uncertainty), output)))
    if output.best_estimate is not None:
        shortest = with_unit(span(output.shortest, uncertainty), output)
        rows.append((f"{probability} shortest", shortest))
    if settings.notation == "concise" and settings.coverage_factor != 1:
        text = with_unit(plus_minus(output.value, output.expanded_uncertainty, "+-"), output)
        rows.append((f"Expanded, k = {factor_text(output.coverage_factor, settings)}", text))
    if output.degrees_of_freedom:
        kind = " (effective)" * settings.uses_student
        rows.append(("Degrees of freedom", general(output.degrees_of_freedom, 3) + kind))
    return rows


def verdicts(output: OutputResult) -> list[tuple[bool, str, str]]:
    """Each verdict's truth, its words, and the comparison behind it."""
    found = []
    if output.detected is not None:
        words = "Effect recognised" if output.detected else "Effect not recognised"
        reason = (
            f"the result {'exceeds' if output.detected else 'does not exceed'} the decision"
            " threshold"
        )
        if not output.detected and output.value > (output.decision_threshold or 0.0):
            reason = "nothing was counted"
        if test := decisions.poisson_test(output):
            reason = decisions.in_counts(test)
        found.append((output.detected, words, reason))
    if output.suitable is not None:
        words = "Procedure suitable" if output.suitable else "Procedure not suitable"
        guideline = f"the guideline value {with_unit(general(output.guideline), output)}"
        reason = f"the detection limit {'meets' if output.suitable else 'exceeds'} {guideline}"
        if output.detection_limit is None:
            reason = f"there is no detection limit to meet {guideline}"
        found.append((output.suitable, words, reason))
    return found


def budget_table(output: OutputResult) -> Table:
    rows: list[list[Cell]] = [
        [
            row.name,
            None if row.value is None else Numeric(general(row.value, 7)),
            None if row.uncertainty is None else Numeric(significant(row.uncertainty)),
            None if row.sensitivity is None else Numeric(significant(row.sensitivity, 4)),
            Numeric(significant(row.contribution)),
            Share(row.share),
        ]
        for row in output.budget
    ]
    headings = ["source", "value", "u", "sensitivity", "contribution", "share"]
    return Table(f"Uncertainty budget of {output.name}", headings, rows)


def short_budget_table(output: OutputResult) -> Table:
    """A long budget, such as a whole spectrum's, has its smallest sources in one last row."""
    table = budget_table(output)
    small = [row for row in output.budget if abs(row.share) < _SMALL_SHARE]
    if len(output.budget) <= _LONGEST_WHOLE_BUDGET or len(small) < 2:
        return table
    pairs = zip(output.budget, table.rows, strict=True)
    rows = [cells for row, cells in pairs if abs(row.share) >= _SMALL_SHARE]
    together = Numeric(significant(math.hypot(*(row.contribution for row in small))))
    share = Share(sum(row.share for row in small))
    rows.append([f"{len(small)} more, each < 0.1 %", None, None, None, together, share])
    return Table(table.title, table.headings, rows)


def imagined_table(output: OutputResult) -> Table:
    """If the background or the efficiency changes here, the signal is wrong."""
    rows: list[list[Cell]] = [
        [
            one.name,
            *(Numeric(general(v, 5)) for v in (one.measured, one.at_zero, one.at_detection_limit)),
            one.unit,
            "moved" if one.name in output.moved else "",
        ]
        for one in output.imagined
    ]
    headings = ["symbol", "measured", "at true value 0", "at detection limit", "", ""]
    title = f"Imagined measurements for the limits of {output.name}"
    if test := decisions.poisson_test(output):
        rule = decisions.rule_name(test)
        title = f"Imagined measurements of {output.name}; the {rule} rule sets the limits"
    return Table(title, headings, rows)


def covariance_table(output: OutputResult) -> Table:
    rows: list[list[Cell]] = [
        [", ".join(term.between), term.variance, Share(term.share)]
        for term in output.covariance_terms
    ]
    return Table(
        "Covariance terms, contained in the shares above", ["between", "variance", "share"], rows
    )


def _strongest_correlations(result: Result) -> Table:
    names, count = list(result.outputs), _LONGEST_CORRELATION_TABLE
    pairs = (
        (r, i, j) for i, row in enumerate(result.correlations) for j, r in enumerate(row[:i]) if r
    )
    strongest = heapq.nlargest(count, pairs, key=lambda pair: abs(pair[0]))
    rows: list[list[Cell]] = [[f"{names[j]}, {names[i]}", Rounded(r, 4)] for r, i, j in strongest]
    title = f"Correlations between the outputs: the {count} strongest at most; JSON has all"
    return Table(title, ["between", "correlation"], rows)


def correlation_table(result: Result) -> Table:
    if len(result.outputs) > _LONGEST_CORRELATION_TABLE:
        return _strongest_correlations(result)
    rows: list[list[Cell]] = [
        [name, *(None if r is None else Rounded(r, 4) for r in row)]
        for name, row in zip(result.outputs, result.correlations, strict=True)
    ]
    return Table("Correlations between the outputs", ["", *result.outputs], rows)


def ellipse_plot(
    result: Result, first: str, second: str, normalised: bool = False
) -> tuple[Plot, str]:
    ellipse = ellipse_of(result, first, second, normalised)
    (x, y), (width, height) = ellipse.centre, ellipse.half_extents
    box = (
        [x - width, x + width, x + width, x - width, x - width],
        [y - height, y - height, y + height, y + height, y - height],
    )
    series = [
        Series("", *ellipse.points),
        Series("y +- k u", *box),
        Series("result", [x], [y], "points"),
    ]
    labels = [
        f"{name} / u" if normalised else with_unit(name, result.outputs[name])
        for name in (first, second)
    ]
    title = f"{percent(1 - result.project.settings.gamma)} confidence ellipse"
    major, minor = (significant(axis, 4) for axis in ellipse.semi_axes)
    words = (
        f"Correlation {ellipse.correlation:.4f}, semi-axes {major} and {minor}, angle"
        f" {ellipse.angle:.1f} degrees"
    )
    return Plot(title, labels[0], labels[1], series), words


def movement(before: OutputResult, after: OutputResult) -> str:
    """How far an edit moved the result and the limit."""
    moves, scale = [], before.uncertainty
    for label, old, new in (
        (after.name, before.value, after.value),
        ("u", before.uncertainty, after.uncertainty),
        ("limit", before.detection_limit, after.detection_limit),
    ):
        if old is None or new is None or abs(new - old) <= 1e-9 * max(abs(old), scale):
            continue
        if old and 1 / _LARGEST_RATIO < new / old < _LARGEST_RATIO:
            size = significant(100 * abs(new / old - 1))
            moves.append(f"{label} {'+' if new > old else '-'}{size} %")
        else:
            moves.append(f"{label} was {significant(old * (abs(old) > 1e-9 * scale))}")
    return ", ".join(moves)
