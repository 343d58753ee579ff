"""Statistics of a set of trials. They come from all of it, by selection in place of sorting."""

import math
from functools import cached_property

import numpy as np

from charlim.core.result import Histogram
from charlim.language.functions import Array

_SCOUTS = 8192
_BLOCK = 2**16
_BINS = 120
_PLOTTED_TRIALS = 200_000


class Sample:
    def __init__(self, values: Array) -> None:
        self.drawn = len(values)
        total = values.sum()
        if not np.isfinite(total):
            values = values[np.isfinite(values)]
            total = values.sum()
        self.values = values
        self.count = len(values)
        self.mean = float(total) / self.count if self.count else math.nan

    @cached_property
    def _squares(self) -> list[float]:
        """The sum of squared deviations, block by block."""
        sums = []
        for first in range(0, self.count, _BLOCK):
            deviations = self.values[first : first + _BLOCK] - self.mean
            sums.append(float(np.square(deviations, out=deviations).sum()))
        return sums

    @property
    def deviation(self) -> float:
        if self.count < 2:
            return math.nan
        if self._scouts[0] == self._scouts[-1] and self.values.min() == self.values.max():
            return 0.0
        return math.sqrt(sum(self._squares) / (self.count - 1))

    @cached_property
    def _scouts(self) -> Array:
        return np.sort(self.values[:_SCOUTS])

    def is_dominated(self) -> bool:
        """Whether one trial makes much of the variance, as in a distribution that has none."""
        farthest = max(self.values.max() - self.mean, self.mean - self.values.min())
        return self.count >= 1000 and bool(
            farthest > 0.3 * self.deviation * math.sqrt(self.count) > 0
        )

    def ranked(self, first: int, last: int) -> Array:
        """What sorting would put at first ... last. The scouts tell where to look."""
        scouts = self._scouts
        ends = []
        for rank, side in ((first, -1), (last, 1)):
            share = rank / self.count
            margin = 5 * math.sqrt(len(scouts) * share * (1 - share)) + 5
            index = round(share * len(scouts) + side * margin)
            ends.append(scouts[index] if 0 <= index < len(scouts) else side * math.inf)
        low = self.values < ends[0]
        skipped = int(np.count_nonzero(low))
        near = self.values.compress((self.values <= ends[1]) > low)
        if skipped > first or skipped + len(near) <= last:
            skipped, near = 0, self.values.copy()
        if last - first < 2:
            near.partition([first - skipped, last - skipped])
        else:
            near.sort()
        return near[first - skipped : last - skipped + 1]

    def quantile(self, probability: float) -> float:
        if self.count < 2:
            return math.nan
        rank = min(int(probability * (self.count - 1)), self.count - 2)
        return _between(self.ranked(rank, rank + 1), probability * (self.count - 1) - rank)

    def intervals(self, gamma: float) -> tuple[tuple[float, float], tuple[float, float]]:
        """The probabilistically symmetric and the shortest interval that hold 1 - γ."""
        if self.count < 4:
            return (math.nan, math.nan), (math.nan, math.nan)
        outside = min(max(round(gamma * self.count), 1), self.count - 1)
        lows = self.ranked(0, outside)
        highs = self.ranked(self.count - 1 - outside, self.count - 1)
        tail = min(gamma / 2 * (self.count - 1), outside)
        best = int(np.argmin(highs - lows))
        symmetric = _between(lows, tail), _between(highs[::-1], tail)
        return symmetric, (float(lows[best]), float(highs[best]))

    def non_negative(self) -> "Sample":
        return self if self.values.min() >= 0 else Sample(self.values[self.values >= 0])

    def histogram(self) -> Histogram:
        lower, upper = map(float, np.quantile(self._scouts, [0.002, 0.998]))
        margin = 0.1 * (upper - lower) or 0.01 * abs(lower) or 1.0
        lower, upper = lower - margin, upper + margin
        values = self.values[:_PLOTTED_TRIALS]
        width = (upper - lower) / _BINS
        bins = np.clip((values - lower) / width + 1, 0, _BINS + 1).astype(np.intp)
        counts = np.bincount(bins, minlength=_BINS + 2)[1:-1]
        return Histogram(lower, upper, tuple((counts / len(values) / width).tolist()))


def _between(ordered: Array, position: float) -> float:
    index = min(int(position), len(ordered) - 2)
    return float(ordered[index] + (position - index) * (ordered[index + 1] - ordered[index]))
