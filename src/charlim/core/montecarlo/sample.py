"""Statistics of a set of trials. They come from all of it, by selection in place of sorting."""

import math
from functools import cached_property

import numpy as np

from charlim.core.results.result import Histogram
from charlim.numerics.arrays import Array

SUBSAMPLES = 64
_PREVIEW = 8192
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
        self._tails: dict[float, tuple[Array, Array]] = {}

    @cached_property
    def _subsamples(self) -> list[tuple[float, int]]:
        """For each, the sum of squared deviations from the whole sample's mean, and its size."""
        found = []
        for part in np.array_split(self.values, min(SUBSAMPLES, self.count)):
            deviations = part - self.mean
            found.append((float(np.square(deviations, out=deviations).sum()), len(part)))
        return found

    @property
    def subsample_variances(self) -> Array:
        return np.array([squares / size for squares, size in self._subsamples])

    @property
    def deviation(self) -> float:
        if self.count < 2:
            return math.nan
        if self._preview[0] == self._preview[-1] and self.values.min() == self.values.max():
            return 0.0
        return math.sqrt(sum(squares for squares, _ in self._subsamples) / (self.count - 1))

    @cached_property
    def _preview(self) -> Array:
        """The first trials, sorted. They show roughly where each quantile lies."""
        return np.sort(self.values[:_PREVIEW])

    def is_dominated(self) -> bool:
        """Whether one trial makes much of the variance, as in a distribution that has none."""
        farthest = max(self.values.max() - self.mean, self.mean - self.values.min())
        return self.count >= 1000 and bool(
            farthest > 0.3 * self.deviation * math.sqrt(self.count) > 0
        )

    def ranked(self, first: int, last: int) -> Array:
        """What sorting would put at first ... last, from the trials in about that range only."""
        preview = self._preview
        ends = []
        for rank, side in ((first, -1), (last, 1)):
            share = rank / self.count
            margin = 5 * math.sqrt(len(preview) * share * (1 - share)) + 5
            index = round(share * len(preview) + side * margin)
            ends.append(preview[index] if 0 <= index < len(preview) else side * math.inf)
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
        return self.at_rank(probability * (self.count - 1))

    def at_rank(self, position: float) -> float:
        if self.count < 2:
            return math.nan
        rank = min(int(position), self.count - 2)
        return _between(self.ranked(rank, rank + 1), position - rank)

    def outside(self, gamma: float) -> int:
        """How many trials an interval that holds 1 - γ leaves out."""
        return min(max(round(gamma * self.count), 1), self.count - 1)

    def tails(self, gamma: float) -> tuple[Array, Array]:
        """The lowest and the highest trials, each from the outside in, a little past `outside`."""
        if gamma not in self._tails:
            outside = self.outside(gamma)
            depth = min(outside + round(4 * math.sqrt(outside)) + 4, self.count - 1)
            highs = self.ranked(self.count - 1 - depth, self.count - 1)
            self._tails[gamma] = self.ranked(0, depth), highs[::-1]
        return self._tails[gamma]

    def intervals(self, gamma: float) -> tuple[tuple[float, float], tuple[float, float]]:
        """The probabilistically symmetric and the shortest interval (JCGM 101, 7.7)."""
        if self.count < 4:
            return (math.nan, math.nan), (math.nan, math.nan)
        outside = self.outside(gamma)
        lows, highs = (tail[: outside + 1] for tail in self.tails(gamma))
        tail = min(gamma / 2 * (self.count - 1), outside)
        best = int(np.argmin(highs[::-1] - lows))
        symmetric = _between(lows, tail), _between(highs, tail)
        return symmetric, (float(lows[best]), float(highs[outside - best]))

    def non_negative(self) -> "Sample":
        return self if self.values.min() >= 0 else Sample(self.values[self.values >= 0])

    def histogram(self) -> Histogram:
        lower, upper = map(float, np.quantile(self._preview, [0.002, 0.998]))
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
