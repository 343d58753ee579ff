"""Monte Carlo beside the analytical results: the table, the three histograms, the differences."""

import math
from typing import Any

import numpy as np

from charlim.core.results.exhibits import Cell, Plot, Series, Table
from charlim.core.results.result import Figures, MonteCarlo, OutputResult
from charlim.errors import listing
from charlim.project.records import Settings
from charlim.views.rounding import beside, significant
from charlim.views.text import Numeric

# A difference of more than this many of the simulation's uncertainties is no chance.
_SIGNIFICANT = 4.0
_TOLERANCE_IN_U = 0.1
_TOLERANCE_OF_LIMITS = 0.05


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


def simulation_title(simulated: MonteCarlo) -> str:
    runs = f"{simulated.runs} runs of " if simulated.runs > 1 else ""
    return f"{runs}{simulated.trials:,} trials, seed {simulated.seed}"


def comparison_table(output: OutputResult, simulated: MonteCarlo) -> Table:
    analytical, errors = _flat(output), _flat(simulated.errors)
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
    analytical, values, errors = _flat(output), _flat(simulated), _flat(simulated.errors)
    # Few runs give a poor estimate of their own scatter.
    factor = _SIGNIFICANT * (1 + 2 / (simulated.runs - 1) if simulated.runs > 1 else 1)
    tolerances = dict.fromkeys(
        ("value", "uncertainty", "interval, lower", "interval, upper"),
        _TOLERANCE_IN_U * output.uncertainty,
    )
    for label in ("decision threshold", "detection limit"):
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
    return list(dict.fromkeys(found))


def agreement(output: OutputResult, simulated: MonteCarlo) -> str:
    if labels := differences(output, simulated):
        if output.degrees_of_freedom and "interval" not in labels:
            return (
                f"Monte Carlo differs in {listing(labels)}, as it draws from t; the intervals"
                " agree, so report the analytical figures"
            )
        return (
            f"Monte Carlo differs in {listing(labels)}; report its figures, since the analytical"
            " ones assume a linear model and a normal distribution"
        )
    return "Monte Carlo and the analytical results agree; report the analytical ones"


def histogram_plots(output: OutputResult, simulated: MonteCarlo, settings: Settings) -> list[Plot]:
    threshold, limit = output.decision_threshold or 0.0, output.detection_limit or 0.0
    at_threshold = ("threshold", [simulated.decision_threshold])
    contents: dict[str, tuple[str, tuple[float, float], list[Any]]] = {
        "output": (
            f"Distribution of {output.name}",
            (output.value, output.uncertainty),
            [("interval", list(simulated.coverage or ())), ("mean", [simulated.value])],
        ),
        "threshold": (
            "At true value 0",
            (0.0, threshold / settings.false_positive.quantile),
            [at_threshold],
        ),
        "limit": (
            "At the detection limit",
            (limit, (limit - threshold) / settings.false_negative.quantile),
            [at_threshold, ("limit", [simulated.detection_limit])],
        ),
    }
    plots = []
    for key, histogram in simulated.histograms.items():
        title, (centre, deviation), marks = contents[key]
        edges = np.linspace(histogram.lower, histogram.upper, len(histogram.densities) + 1)
        x = (edges[1:] + edges[:-1]) / 2
        series = [Series("", x, histogram.densities, "bars")]
        if deviation > 0:
            with np.errstate(all="ignore"):
                density = (
                    np.exp(-(((x - centre) / deviation) ** 2) / 2)
                    / deviation
                    / math.sqrt(2 * math.pi)
                )
            series.append(Series("Gaussian", x, density))
        series += [Series(label, positions, (), "marks") for label, positions in marks]
        plots.append(
            Plot(title, output.unit, "", series, x_range=(histogram.lower, histogram.upper))
        )
    return plots
