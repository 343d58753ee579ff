"""What lies behind an output: its budget, its imagined measurements, its correlations."""

import heapq
import math

from charlim.core.gum.ellipse import ellipse_of
from charlim.core.results.exhibits import Cell, Plot, Rounded, Series, Share, Table
from charlim.core.results.result import OutputResult, Result
from charlim.views import decisions
from charlim.views.rounding import general, percent, significant
from charlim.views.text import Numeric

_LONGEST_CORRELATION_TABLE = 100
_LARGEST_RATIO = 10
_LONGEST_WHOLE_BUDGET, _SMALL_SHARE = 25, 0.001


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
    if test := output.poisson_test:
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
        f"{name} / u" if normalised else f"{name} {result.outputs[name].unit}".strip()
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
            moves.append(f"{label} was {significant(old if abs(old) > 1e-9 * scale else 0.0)}")
    return ", ".join(moves)
