"""Counts drawn by their inverse distribution function, so that a search sees them move smoothly."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from charlim.errors import CharlimError
from charlim.language.functions import Array

_CELLS = 4096
_LARGEST_TABULATED_MEAN = 1e7


class CountTable(NamedTuple):
    first: float
    cumulative: Array
    # For each cell of the unit interval: its count, or -1 if it holds more than one.
    guide: Array


def _span(mean: float, deviation: float, most: float = math.inf) -> Array:
    reach = 9 * deviation + 12
    return np.arange(max(0.0, math.floor(mean - reach)), min(most, math.ceil(mean + reach)) + 1.0)


def _from_ratios(ratios: Array) -> Array:
    """Probabilities from each one's ratio to the one before."""
    logarithms = np.concatenate([[0.0], np.cumsum(np.log(ratios))])
    weights = np.exp(logarithms - logarithms.max())
    return weights / weights.sum()


def _poisson(mean: float) -> tuple[float, Array]:
    counts = _span(mean, math.sqrt(mean))
    return counts[0], _from_ratios(mean / counts[1:])


def _table(first: float, probabilities: Array) -> CountTable:
    cumulative = np.cumsum(probabilities)
    cumulative /= cumulative[-1]
    edges = np.searchsorted(cumulative, np.arange(_CELLS + 1) / _CELLS, side="right")
    return CountTable(first, cumulative, np.where(edges[:-1] == edges[1:], first + edges[:-1], -1))


@lru_cache(maxsize=2048)
def poisson_table(mean: float) -> CountTable:
    return _table(*_poisson(mean))


@lru_cache(maxsize=64)
def binomial_poisson_table(atoms: float, probability: float, background: float) -> CountTable:
    """The fraction of an atom is one more atom that is there with that probability."""
    if atoms * probability + background > _LARGEST_TABULATED_MEAN:
        raise CharlimError("binomial_poisson is for up to 1e7 counts; use normal for more")
    whole = math.floor(atoms)
    counts, binomial = np.array([float(whole)]), np.ones(1)
    if probability < 1:
        mean = whole * probability
        counts = _span(mean, math.sqrt(mean * (1 - probability)), whole)
        odds = probability / (1 - probability)
        binomial = _from_ratios((whole - counts[:-1]) / counts[1:] * odds)
    extra = (atoms - whole) * probability
    first, poisson = _poisson(background)
    return _table(
        first + counts[0], np.convolve(np.convolve(binomial, [1 - extra, extra]), poisson)
    )


def draw_tabulated(table: CountTable, uniform: Array, out: Array = None) -> Array:
    counts = table.guide.take((uniform * _CELLS).astype(np.intp), out=out, mode="clip")
    undecided = (counts < 0).nonzero()[0]
    counts[undecided] = table.first + table.cumulative.searchsorted(uniform[undecided], "right")
    return counts


def draw_poisson(means: Array, uniform: Array) -> Array:
    """One row of counts for each mean."""
    counts = np.empty_like(uniform)
    for row, mean in enumerate(means.tolist()):
        if mean <= 1e5:
            draw_tabulated(poisson_table(mean), uniform[row], counts[row])
        else:  # the Cornish-Fisher expansion is good to a small fraction of one count here
            from scipy.special import ndtri

            z = ndtri(uniform[row])
            skew = (z * z - 1) / 6 - z * (z * z + 2) / (72 * math.sqrt(mean))
            counts[row] = np.rint(mean + math.sqrt(mean) * z + skew)
    return counts
