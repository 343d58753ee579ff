"""Monte Carlo beside the analytical results: the table, the three histograms, the differences."""

import math

import numpy as np

from charlim.core.results.exhibits import Cell, Plot, Series, Table
from charlim.core.results.result import Figures, Histogram, MonteCarlo, OutputResult
from charlim.errors import listing
from charlim.project.records import Settings
from charlim.views import conformity, decisions
from charlim.views.bins import evened
from charlim.views.rounding import beside, general, percent, significant
from charlim.views.text import Numeric

# A difference of more than this many of the simulation's uncertainties is no chance.
_SIGNIFICANT = 4.0
_TOLERANCE_IN_U = 0.1
_TOLERANCE_OF_LIMITS = 0.05
_LIMITS = ("decision threshold", "detection limit")


def _flat(figures: Figures) -> dict[str, float | None]:
    coverage, shortest = figures.coverage or (None, None), figures.shortest or (None, None)
    return {
        "value": figures.value,
        "uncertainty": figures.uncertainty,
        "interval, lower": coverage[0],
        "interval, upper": coverage[1],
        "decision threshold": figures.decision_threshold,
        "detection limit": figures.detection_limit,
        "best estimate": figures.best_estimate,
        "its uncertainty": figures.best_uncertainty,
        "shortest, lower": shortest[0],
        "shortest, upper": shortest[1],
    }


def _comparable(output: OutputResult) -> dict[str, float | None]:
    """A Poisson test's limits are not simulated, so nothing stands beside them."""
    unmatched = _LIMITS if decisions.poisson_test(output) else ()
    return _flat(output) | dict.fromkeys(unmatched)


def simulation_title(simulated: MonteCarlo) -> str:
    runs = f"{simulated.runs} runs of " if simulated.runs > 1 else ""
    return f"{runs}{simulated.trials:,} trials, seed {simulated.seed}"


def comparison_table(output: OutputResult, simulated: MonteCarlo) -> Table:
    analytical, errors = _comparable(output), _flat(simulated.errors)
    rows: list[list[Cell]] = []
    for label, value in _flat(simulated).items():
        if value is not None or analytical[label] is not None:
            scale = 10 * (errors[label] or 0.0) or output.uncertainty / 10
            texts = (
                beside(analytical[label], scale),
                beside(value, scale),
                significant(errors[label], 1),
            )
            rows.append([label, *map(Numeric, texts)])
    title = f"Monte Carlo of {output.name}: {simulation_title(simulated)}"
    return Table(title, [output.unit, "analytical", "Monte Carlo", "+-"], rows)


def differences(output: OutputResult, simulated: MonteCarlo) -> list[str]:
    """The figures that differ by more than the simulation's noise, and by enough to matter.

    As in JCGM 101, 8, what matters is judged by a numerical tolerance.
    """
    analytical, values, errors = _comparable(output), _flat(simulated), _flat(simulated.errors)
    # Few runs give a poor estimate of their own scatter.
    factor = _SIGNIFICANT * (1 + 2 / (simulated.runs - 1) if simulated.runs > 1 else 1)
    tolerances = dict.fromkeys(
        ("value", "uncertainty", "interval, lower", "interval, upper"),
        _TOLERANCE_IN_U * output.uncertainty,
    )
    for label in _LIMITS:
        tolerances[label] = _TOLERANCE_OF_LIMITS * abs(analytical[label] or 0.0)
    found = []
    for label, tolerance in tolerances.items():
        a, b = analytical[label], values[label]
        if a is None or b is None:
            differs = (a is None) != (b is None)
        else:
            differs = abs(a - b) > max(factor * (errors[label] or 0.0), tolerance, 1e-9 * abs(a))
        if differs:
            found.append(label.partition(",")[0])
    if _verdicts_differ(output, simulated, factor):
        found.append("conformity")
    return list(dict.fromkeys(found))


def _verdicts_differ(output: OutputResult, simulated: MonteCarlo, factor: float) -> bool:
    one, other = output.conformity, simulated.conformity
    if not one or not other or one.probability is None or other.probability is None:
        return False
    is_noise = abs(one.probability - other.probability) <= factor * (other.error or 0.0)
    return one.verdict != other.verdict and not is_noise


def _reason_for_analytical(output: OutputResult, simulated: MonteCarlo, labels: list[str]) -> str:
    """Why differences do not count against the analytical figures; empty if they do."""
    if set(_LIMITS) & set(labels):
        return ""
    if simulated.coverage is None:
        return "too few trials are left for an interval"
    if output.degrees_of_freedom and not {"interval", "conformity"} & set(labels):
        return "it draws from t; the intervals agree"
    if simulated.ignored_dof and "value" not in labels:
        return f"it takes no account of the dof of {listing(simulated.ignored_dof)}"
    return ""


def _is_biased(output: OutputResult, simulated: MonteCarlo) -> bool:
    """Enough to explain a good part of a difference."""
    return abs(simulated.added_bias) > _TOLERANCE_IN_U * output.uncertainty / 2


def overruled_figures(output: OutputResult) -> list[str]:
    """The analytical figures in whose place those of Monte Carlo should be reported."""
    if not (simulated := output.monte_carlo) or _is_biased(output, simulated):
        return []
    labels = differences(output, simulated)
    return [] if _reason_for_analytical(output, simulated, labels) else labels


def agreement(output: OutputResult, simulated: MonteCarlo) -> str:
    if not (labels := differences(output, simulated)):
        return "Monte Carlo and the analytical results agree; report the analytical ones"
    differs = f"Monte Carlo differs in {listing(labels)}"
    if _is_biased(output, simulated):
        return (
            f"{differs}, but its trials add the bias of WLS a second time; choose the method PLSQ"
            " or PMLE before you report either"
        )
    if reason := _reason_for_analytical(output, simulated, labels):
        return f"{differs}, as {reason}, so report the analytical figures"
    if output.degrees_of_freedom:
        return (
            f"{differs}; report its figures, since the analytical ones assume a linear model and"
            " one t-distribution; but keep the analytical u, which draws from t inflate"
        )
    return (
        f"{differs}; report its figures, since the analytical ones assume a linear model and a"
        " normal distribution"
    )


def remarks(output: OutputResult) -> list[str]:
    """What follows the comparison, for a decision rule and for tolerance limits."""
    test = decisions.poisson_test(output)
    rule = (
        test and f"The {decisions.rule_name(test)} rule's threshold and limit need no simulation."
    )
    return [text for text in (rule, conformity.simulated_statement(output)) if text]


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
