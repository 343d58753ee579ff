"""Monte Carlo beside the analytical results: the table of both, and the three histograms."""

import math

import numpy as np

from charlim.core.diagnostics.comparison import analytical_figure, figure
from charlim.core.results.columns import BY_KEY
from charlim.core.results.exhibits import Cell, Plot, Series, Table
from charlim.core.results.result import Histogram, MonteCarlo, OutputResult
from charlim.project.settings import Settings
from charlim.views.bins import evened
from charlim.views.rounding import beside, general, percent, significant
from charlim.views.statement import Statement
from charlim.views.text import Numeric

# By their columns' keys. Those that decide come first, for a screen that shows only a few.
_COMPARED = (
    *("value", "uncertainty", "decision_threshold", "detection_limit", "lower", "upper"),
    *("best_estimate", "best_uncertainty", "shortest_lower", "shortest_upper"),
)


def simulation_title(simulated: MonteCarlo) -> str:
    runs = f"{simulated.runs} runs of " if simulated.runs > 1 else ""
    return f"{runs}{simulated.trials:,} trials, seed {simulated.seed}"


def comparison_table(output: OutputResult, simulated: MonteCarlo) -> Table:
    rows: list[list[Cell]] = []
    for key in _COMPARED:
        analytical, error = analytical_figure(output, key), figure(simulated.errors, key)
        value = figure(simulated, key)
        if value is not None or analytical is not None:
            scale = 10 * (error or 0.0) or output.uncertainty / 10
            texts = beside(analytical, scale), beside(value, scale), significant(error, 1)
            rows.append([BY_KEY[key].label, *map(Numeric, texts)])
    title = f"Monte Carlo of {output.name}: {simulation_title(simulated)}"
    return Table(title, [output.unit, "analytical", "Monte Carlo", "+-"], rows)


def remarks(statement: Statement) -> list[str]:
    """What follows the comparison, for a decision rule and for tolerance limits."""
    rule = statement.rule_name
    about_rule = f"The {rule} rule's threshold and limit need no simulation." if rule else ""
    return [text for text in (about_rule, statement.other_conformity) if text]


def _mark(label: str, value: float | None, text: str = "") -> Series:
    text = "0" if value == 0 else text
    positions = [] if value is None else [value]
    return Series(label, positions, (), "marks", notes=[f"{label} {text or significant(value)}"])


def _tails(label: str, lower: float | None, upper: float | None) -> Series:
    ends = [-math.inf if lower is None else lower, math.inf if upper is None else upper]
    return Series(label, ends, (), "tails")


def _histogram_plot(
    title: str, unit: str, histogram: Histogram, gaussian: tuple[float, float], rest: list[Series]
) -> Plot:
    edges = np.linspace(histogram.lower, histogram.upper, len(histogram.densities) + 1)
    series = [Series("", (edges[1:] + edges[:-1]) / 2, evened(histogram.densities), "bars")]
    # A far quantile can lie beyond the bins, and its marker must still show.
    marked = [x for one in rest if one.style == "marks" for x in one.x if math.isfinite(x)]
    margin = 0.02 * (histogram.upper - histogram.lower)
    lower = min([histogram.lower, *(x - margin for x in marked)])
    upper = max([histogram.upper, *(x + margin for x in marked)])
    centre, deviation = gaussian
    if deviation > 0:
        x = np.linspace(lower, upper, 401)
        with np.errstate(all="ignore"):
            density = np.exp(-(((x - centre) / deviation) ** 2) / 2) / deviation
        series.append(Series("Gaussian", x, density / math.sqrt(2 * math.pi)))
    return Plot(title, unit, "", series + rest, x_range=(lower, upper))


def histogram_plots(output: OutputResult, simulated: MonteCarlo, settings: Settings) -> list[Plot]:
    """As measured, at a true value of 0 and at the detection limit, as far as simulated."""
    alpha, beta = settings.false_positive, settings.false_negative
    threshold, limit = output.decision_threshold or 0.0, output.detection_limit or 0.0
    at_threshold = _mark("threshold", simulated.decision_threshold)
    lower, upper = simulated.coverage or (None, None)
    # A heavy tail inflates u, which would round the interval's ends away.
    scale = (upper - lower) / 4 if lower is not None and upper is not None else output.uncertainty
    figures = {"lower": lower, "mean": simulated.value, "upper": upper}
    measured = [_mark(label, value, beside(value, scale)) for label, value in figures.items()]
    if simulated.coverage:
        measured.append(_tails(f"outside the {percent(1 - settings.gamma)} interval", lower, upper))
    false_positives = f"α = {general(100 * alpha.probability, 3)} % false positives"
    false_negatives = f"β = {general(100 * beta.probability, 3)} % false negatives"
    contents = {
        "output": ("as measured", (output.value, output.uncertainty), measured),
        "threshold": (
            "if the true value is 0",
            (0.0, threshold / alpha.quantile),
            [at_threshold, _tails(false_positives, None, simulated.decision_threshold)],
        ),
        "limit": (
            "at the detection limit",
            (limit, (limit - threshold) / beta.quantile),
            [
                at_threshold,
                _mark("detection limit", simulated.detection_limit),
                _tails(false_negatives, simulated.decision_threshold, None),
            ],
        ),
    }
    return [
        _histogram_plot(
            f"Distribution of {output.name} {case}", output.unit, histogram, gaussian, rest
        )
        for key, (case, gaussian, rest) in contents.items()
        if (histogram := simulated.histograms.get(key))
    ]
