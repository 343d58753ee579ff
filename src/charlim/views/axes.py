"""A plot's axes with round ticks, and its series in the unit square; shared by terminal and SVG."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from charlim.core.results.exhibits import Plot, Series
from charlim.numerics.arrays import Array
from charlim.views.rounding import general


class Axis(NamedTuple):
    lower: float
    upper: float
    logarithmic: bool = False

    def position(self, values: ArrayLike) -> Array:
        """0 to 1 within the axis; NaN for what it cannot show."""
        values = np.asarray(values, dtype=float)
        with np.errstate(all="ignore"):
            scaled = ((np.log10(values) if self.logarithmic else values) - self.lower) / (
                self.upper - self.lower
            )
        return np.where(np.isfinite(scaled), scaled, np.nan)

    def ticks(self, most: int) -> list[tuple[float, str]]:
        """Positions and labels."""
        most = max(most, 2)
        if not self.logarithmic:
            values = _round_numbers(self.lower, self.upper, most)
        elif self.upper - self.lower < 1:
            values = _round_numbers(10**self.lower, 10**self.upper, most)
        else:
            powers = range(math.floor(self.lower), math.ceil(self.upper) + 1)
            steps = (1, 2, 5) if 3 * (self.upper - self.lower) <= most else (1,)
            values = [
                s * 10.0**p
                for p in powers[:: math.ceil((self.upper - self.lower) / most)]
                for s in steps
            ]
        found = zip(self.position(values).tolist(), values, strict=True)
        return [(at, _label(value)) for at, value in found if -1e-9 <= at <= 1 + 1e-9]


def _label(value: float) -> str:
    if value and not 1e-3 <= abs(value) < 1e6:
        mantissa, _, power = f"{value:.11e}".partition("e")
        return f"{mantissa.rstrip('0').rstrip('.')}e{int(power)}"
    return general(value, 12)


def _round_numbers(lower: float, upper: float, most: int) -> list[float]:
    decade = 10.0 ** math.floor(math.log10((upper - lower) / most))
    found: list[float] = []
    for step in (decade * factor for factor in (1, 2, 5, 10, 20)):
        values = [n * step for n in range(math.ceil(lower / step), math.floor(upper / step) + 1)]
        if len(values) < 2 and found:
            break
        found = values
        if len(values) <= most:
            break
    return found


def _axis(values: list[Array], logarithmic: bool = False, from_zero: bool = False) -> Axis:
    numbers = np.concatenate(
        [np.zeros(int(from_zero)), *(np.asarray(v, dtype=float) for v in values)]
    )
    numbers = numbers[abs(numbers) < 1e300]
    numbers = np.log10(numbers[numbers > 0]) if logarithmic else numbers
    lower, upper = (float(numbers.min()), float(numbers.max())) if len(numbers) else (0.0, 1.0)
    margin = 0.03 * (upper - lower)
    if margin <= 1e-14 * abs(upper) + 1e-290:
        margin = 0.05 * abs(upper) if abs(upper) > 1e-280 else 1.0
    return Axis(lower if from_zero and not lower else lower - margin, upper + margin, logarithmic)


def layout(plot: Plot) -> tuple[Axis, Axis, list[Series]]:
    """No NaN gets past here: plotext would abort the process."""
    horizontal = _axis([series.x for series in plot.series])
    if plot.x_range and plot.x_range[1] - plot.x_range[0] > 1e-13 * abs(plot.x_range[1]):
        horizontal = Axis(*plot.x_range)
    has_bars = any(series.style == "bars" for series in plot.series)
    # A narrow Gaussian over a histogram, or a component that decays away, must not set the scale.
    ruling = [s for s in plot.series if s.style == ("bars" if has_bars else "points")]
    heights = [series.y for series in (ruling if ruling and plot.logarithmic else plot.series)]
    if has_bars and not plot.logarithmic:
        tallest = max(max(series.y, default=0.0) for series in ruling)
        heights = [np.minimum(y, 1.5 * tallest) for y in heights]
    vertical = _axis(heights, plot.logarithmic, has_bars and not plot.logarithmic)
    placed = []
    for series in plot.series:
        x = horizontal.position(series.x)
        y = x if series.style == "marks" else vertical.position(series.y)
        if series.style == "bars":
            y = np.nan_to_num(y)
        inside = (x >= 0) & (x <= 1) & (y >= 0) & (y <= 1)
        placed.append(Series(series.label, x[inside], y[inside], series.style))
    return horizontal, vertical, placed
