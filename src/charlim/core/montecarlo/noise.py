"""The simulation's own uncertainty, from the scatter between subsamples of its trials.

Formulas for a normal shape would understate it for a long tail (JCGM 101, 7.9).
"""

import math

import numpy as np

from charlim.core.montecarlo.sample import SUBSAMPLES, Sample
from charlim.numerics.arrays import Array, as_array

_RESAMPLINGS = 100
_RANKS = 160
_AT_AN_EDGE = 0.6


def error_of_mean(sample: Sample) -> float:
    return sample.deviation / math.sqrt(max(sample.count, 1))


def error_of_deviation(sample: Sample) -> float:
    if not sample.deviation > 0:
        return sample.deviation
    variances = sample.subsample_variances
    return float(variances.std(ddof=1)) / math.sqrt(len(variances)) / (2 * sample.deviation)


class Subsamples:
    """Equal parts of the first trials, each with enough of them beyond the rarest quantile.

    A shift is a subsample's figure less their average, scaled to the size of the whole sample.
    The searches use common random numbers, so the shifts of two samples can be combined.
    """

    def __init__(self, trials: int, rarest: float) -> None:
        self.number = int(np.clip(trials * rarest / 10, 8, SUBSAMPLES))
        self.size = max(min(trials // self.number, max(2048, math.ceil(20 / rarest))), 1)

    def shifts(self, sample: Sample, probability: float) -> tuple[Array, Array]:
        """Of the mean, and of the quantile."""
        table = np.resize(sample.values[: self.number * self.size], (self.number, self.size))
        rank = min(int(probability * self.size), self.size - 1)
        figures = np.array([table.mean(axis=1), np.partition(table, rank, axis=1)[:, rank]])
        shifts = (figures - figures.mean(axis=1, keepdims=True)) * (self.size / sample.count) ** 0.5
        return shifts[0], shifts[1]


def errors_of_intervals(sample: Sample, gamma: float) -> list[float]:
    """Of the symmetric interval's ends, and of the shortest one's.

    The shortest interval settles more slowly than 1/√N, so small subsamples do not scale to it.
    Instead the tails are resampled at full size: between two ranks of a sorted sample lies a
    gamma distributed number of trials (Rényi's representation).
    """
    if sample.count < 4:
        return [math.nan] * 4
    lows, highs = sample.tails(gamma)
    outside = sample.outside(gamma)
    # Dense near the extremes, where the trials lie far apart; symmetric about its middle.
    half = np.unique(np.rint(outside / 2 * np.linspace(0, 1, _RANKS) ** 2).astype(np.intp))
    ranks = np.union1d(half, outside - half)
    generator = np.random.default_rng(0)

    def resampled(tail: Array) -> Array:
        gaps = generator.standard_gamma(np.diff(ranks, prepend=-1), (_RESAMPLINGS, len(ranks)))
        return as_array(tail.take(gaps.cumsum(axis=1).astype(np.intp), mode="clip"))

    lower, upper = resampled(lows), resampled(highs)[:, ::-1]
    best = np.arange(_RESAMPLINGS), (upper - lower).argmin(axis=1)
    middle = len(ranks) // 2
    ends = (lower[:, middle], upper[:, middle], lower[best], upper[best])
    errors = [float(end.std(ddof=1)) for end in ends]
    # An end at the edge of the distribution strays from it in proportion to the noise's variance,
    # and a resampled tail has that twice: the sample's own, and the resampling's.
    left_out = np.median(ranks[best[1]]) / outside
    errors[2] *= _AT_AN_EDGE if left_out < 0.02 else 1.0
    errors[3] *= _AT_AN_EDGE if left_out > 0.98 else 1.0
    return errors
