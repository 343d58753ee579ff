"""A plot's axes with round ticks, and its series in the unit square; shared by terminal and SVG."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from charlim.core.results.exhibits import Plot, Series
from charlim.numerics.arrays import Array, Mask
from charlim.views.rounding import general

_HUGE = 1e300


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
        return np.where(np.isfinite(scaled), scaled.clip(-1e6, 1e6), np.nan)

    def ticks(self, most: int) -> list[tuple[float, str]]:
        """Positions and labels."""
        most, is_tame = max(most, 2), -280 < self.lower < 300
        if not self.logarithmic:
            values = _round_numbers(self.lower, self.upper, most)
        elif self.upper - self.lower < 1:
            values = _round_numbers(10**self.lower, 10**self.upper, most) if is_tame else []
        else:
            powers = range(math.floor(self.lower), min(math.ceil(self.upper), 305) + 1)
            steps = (1, 2, 5) if 3 * (self.upper - self.lower) <= most else (1,)
            values = [
                s * 10.0**p
                for p in powers[:: math.ceil((self.upper - self.lower) / most)]
                for s in steps
            ]
        found = zip(self.position(values).tolist(), values, strict=True)
        largest = 0.0 if self.logarithmic else max(map(abs, values), default=0.0)
        return [(at, _label(value, largest)) for at, value in found if -1e-9 <= at <= 1 + 1e-9]

    def on_rows(self, rows: int, stretch: float) -> tuple["Axis", list[tuple[float, str]]]:
        """Widened by at most `stretch`, so that its ticks fall in the middle of rows; and those."""
        span = self.upper - self.lower
        if self.logarithmic or rows < 5 or span < 1e-11 * abs(self.upper):
            return self, self.ticks((rows + 1) // 2)
        decade = 10.0 ** math.floor(math.log10(span / rows))
        choices = []
        for step in (decade * factor for factor in (2, 5, 10, 20, 50)):
            for apart in range(2 + rows // 24, max(3, min(rows // 2, 7)) + 1):
                row = step / apart
                first, last = round(self.lower / row), round(self.upper / row)
                if last - first < rows:
                    # The spare rows go half below the data, unless the axis starts at 0.
                    spare = rows - 1 - (last - first)
                    choices.append((row, step, first - spare // 2 if first else 0))
        if not choices or min(choices)[0] * rows > stretch * span:
            return self, self.ticks((rows + 1) // 2)
        row, step, first = min(choices)
        axis = Axis((first - 0.5) * row, (first + rows - 0.5) * row)
        values = _multiples(step, axis.lower, axis.upper)
        largest = max(map(abs, values), default=0.0)
        return axis, [(float(axis.position(value)), _label(value, largest)) for value in values]


def _label(value: float, largest: float) -> str:
    """The largest of an axis's ticks decides on an exponent, so that they all look alike."""
    if value and not 1e-3 <= (largest or abs(value)) < 1e6:
        mantissa, _, power = f"{value:.11e}".partition("e")
        return f"{mantissa.rstrip('0').rstrip('.')}e{int(power)}"
    return general(value, 12)


def _multiples(step: float, lower: float, upper: float) -> list[float]:
    return [n * step for n in range(math.ceil(lower / step), math.floor(upper / step) + 1)]


def _round_numbers(lower: float, upper: float, most: int) -> list[float]:
    decade = 10.0 ** math.floor(math.log10((upper - lower) / most))
    found: list[float] = []
    for step in (decade * factor for factor in (1, 2, 5, 10, 20)):
        values = _multiples(step, lower, upper)
        if len(values) < 2 and found:
            break
        found = values
        if len(values) <= most:
            break
    return found


def _numbers(values: ArrayLike) -> Array:
    numbers = np.asarray(values, dtype=float).ravel()
    return np.where(abs(numbers) < _HUGE, numbers, np.nan)


def _errors(series: Series, count: int) -> Array:
    errors = np.nan_to_num(abs(_numbers(series.errors)))[:count]
    return np.concatenate([errors, np.zeros(count - len(errors))])


def _axis(values: list[Array], logarithmic: bool = False, from_zero: bool = False) -> Axis:
    numbers = np.concatenate(
        [np.zeros(int(from_zero)), *(np.asarray(v, dtype=float) for v in values)]
    )
    numbers = numbers[abs(numbers) < _HUGE]
    numbers = np.log10(numbers[numbers > 0]) if logarithmic else numbers
    lower, upper = (float(numbers.min()), float(numbers.max())) if len(numbers) else (0.0, 1.0)
    margin = 0.03 * (upper - lower)
    if margin <= 1e-14 * abs(upper) + 1e-290:
        margin = 0.05 * abs(upper) if abs(upper) > 1e-280 else 1.0
    return Axis(lower if from_zero and not lower else lower - margin, upper + margin, logarithmic)


def _heights(series: Series) -> Array:
    """What the vertical axis must hold of a series."""
    y = _numbers(series.y)
    if series.style != "points" or not (errors := _errors(series, len(y))).any():
        return y
    # One huge error bar must not flatten all the points.
    finite = y[abs(y) < _HUGE]
    reach = np.minimum(errors, 2 * np.ptp(finite) or np.inf) if len(finite) else errors
    return np.concatenate([y, y - reach, y + reach])


def _vertical(plot: Plot) -> Axis:
    bars = [series for series in plot.series if series.style == "bars"]
    if plot.logarithmic:
        # A component that decays away, or an error bar that nears 0, must not set the scale.
        ruling = bars or [series for series in plot.series if series.style == "points"]
        return _axis([_numbers(series.y) for series in ruling or plot.series], logarithmic=True)
    heights = [_heights(series) for series in plot.series]
    if bars:  # nor must a narrow Gaussian over a histogram
        tallest = max(np.nan_to_num(_numbers(series.y)).max(initial=0.0) for series in bars)
        heights = [np.minimum(y, 1.3 * tallest) for y in heights]
    return _axis(heights, from_zero=bool(bars))


def axes_of(plot: Plot, headroom: float = 0.15) -> tuple[Axis, Axis]:
    """`headroom` is the share of the height that is kept free if there are labels."""
    horizontal = _axis([_numbers(series.x) for series in plot.series if series.style != "tails"])
    if plot.x_range and max(map(abs, plot.x_range)) < _HUGE:
        lower, upper = map(float, plot.x_range)
        if upper - lower > 1e-13 * abs(upper) + 1e-290:
            horizontal = Axis(lower, upper)
    vertical = _vertical(plot)
    if any(series.style == "labels" and len(series.notes) for series in plot.series):
        extra = (vertical.upper - vertical.lower) * headroom / (1 - headroom)
        vertical = vertical._replace(upper=vertical.upper + extra)
    return horizontal, vertical


class Placed(NamedTuple):
    """A series in the unit square. It may reach beyond; NaN is what an axis cannot show."""

    series: Series
    rank: int  # among the series of its style
    colour: int
    x: Array
    y: Array
    below: Array  # the ends of the error bars
    above: Array

    @property
    def visible(self) -> Mask:
        return (abs(self.x - 0.5) <= 0.5 + 1e-9) & (abs(self.y - 0.5) <= 0.5 + 1e-9)

    @property
    def is_outlier(self) -> Mask:
        return np.isin(np.arange(len(self.x)), self.series.outliers)

    def notes(self) -> list[tuple[float, float, str]]:
        """Those in view, each with its x and y."""
        found = zip(self.x.tolist(), self.y.tolist(), self.series.notes, self.visible, strict=False)
        return [(x, y, note) for x, y, note, is_visible in found if is_visible and note]


def place(plot: Plot, horizontal: Axis, vertical: Axis) -> list[Placed]:
    placed: list[Placed] = []
    colour = 0
    for series in plot.series:
        x, values = horizontal.position(_numbers(series.x)), _numbers(series.y)
        if series.style == "band":
            x = np.full(len(values), 0.5)
        count = len(x) if series.style in ("marks", "tails") else min(len(x), len(values))
        if series.style in ("marks", "tails"):
            y = below = above = np.full(count, 0.5)
        else:
            values, errors = values[:count], _errors(series, count)
            y = vertical.position(values)
            below = np.nan_to_num(vertical.position(values - errors)).clip(0, 1)
            above = np.nan_to_num(vertical.position(values + errors)).clip(0, 1)
        rank = sum(other.series.style == series.style for other in placed)
        placed.append(Placed(series, rank, colour, x[:count], y, below, above))
        if series.style not in ("band", "tails", "labels"):
            colour += 1
    return placed


def having(placed: list[Placed], style: str) -> list[Placed]:
    """The series that are drawn in this style."""
    return [entry for entry in placed if entry.series.style == style]


def tail_limits(placed: list[Placed]) -> tuple[float, float]:
    """The positions below and above which bars are shaded."""
    for tails in having(placed, "tails"):
        if len(tails.x) == 2:
            lower, upper = np.where(np.isnan(tails.x), [-1, 2], tails.x.clip(-1, 2)).tolist()
            return lower, upper
    return -1.0, 2.0
