"""Counts drawn by their inverse distribution function, so that a search sees them move smoothly."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from charlim.bounds import TABULATED_COUNTS
from charlim.errors import CharlimError
from charlim.numerics.arrays import Array, as_array

_CELLS = 4096
_LARGEST_POISSON_TABLE = 1e5


class CountTable(NamedTuple):
    """Several distributions end to end: the one of row r has its probabilities in r ... r + 1."""

    counts: Array
    cumulative: Array
    # For each cell of each row's unit interval: its count, or -1 if it holds more than one.
    guide: Array


def _span(mean: float, deviation: float, most: float = math.inf) -> Array:
    reach = 9 * deviation + 12
    return np.arange(max(0.0, math.floor(mean - reach)), min(most, math.ceil(mean + reach)) + 1.0)


def _from_ratios(ratios: Array) -> Array:
    """Probabilities from each one's ratio to the one before."""
    logarithms = np.concatenate([[0.0], np.cumsum(np.log(ratios))])
    weights = np.exp(logarithms - logarithms.max())
    return as_array(weights / weights.sum())


def _poisson(mean: float) -> tuple[float, Array]:
    counts = _span(mean, math.sqrt(mean))
    return counts[0], _from_ratios(mean / counts[1:])


def _table(*rows: tuple[float, Array]) -> CountTable:
    """From each row's first count and its probabilities."""
    counts = np.concatenate([first + np.arange(len(row)) for first, row in rows])
    sums = [np.cumsum(row) for _, row in rows]
    cumulative = np.concatenate([index + row / row[-1] for index, row in enumerate(sums)])
    edges = np.concatenate([[0], (cumulative * _CELLS).astype(np.intp)])
    guide = np.repeat(np.append(counts, -1), np.append(np.diff(edges), 1))
    guide[edges[1:]] = -1
    return CountTable(as_array(counts), cumulative, guide)


@lru_cache(maxsize=4)
def poisson_table(*means: float) -> CountTable:
    return _table(*map(_poisson, means))


@lru_cache(maxsize=64)
def binomial_poisson_table(atoms: float, probability: float, background: float) -> CountTable:
    """The fraction of an atom is one more atom that is there with that probability."""
    if atoms * probability + background > TABULATED_COUNTS:
        raise CharlimError(
            f"binomial_poisson is for up to {TABULATED_COUNTS:,} counts; use normal for more"
        )
    whole = math.floor(atoms)
    counts, binomial = np.array([float(whole)]), np.ones(1)
    if probability < 1:
        mean = whole * probability
        counts = _span(mean, math.sqrt(mean * (1 - probability)), whole)
        odds = probability / (1 - probability)
        binomial = _from_ratios((whole - counts[:-1]) / counts[1:] * odds)
    extra = (atoms - whole) * probability
    first, poisson = _poisson(background)
    probabilities = np.convolve(np.convolve(binomial, [1 - extra, extra]), poisson)
    return _table((first + counts[0], probabilities))


def draw_tabulated(table: CountTable, uniform: Array) -> Array:
    """`uniform` has a row for each of the table's, or is the only one."""
    positions = uniform * _CELLS
    if uniform.ndim > 1:
        positions += _CELLS * np.arange(len(uniform))[:, None]
    counts = table.guide.take(positions.astype(np.intp))
    undecided = np.flatnonzero(counts < 0)
    found = table.cumulative.searchsorted(positions.take(undecided) / _CELLS, "right")
    counts.put(undecided, table.counts.take(found, mode="clip"))
    return counts


def draw_poisson(means: Array, uniform: Array) -> Array:
    """One row of counts for each mean."""
    large = means > _LARGEST_POISSON_TABLE
    counts = draw_tabulated(poisson_table(*(means * ~large).tolist()), uniform)
    if large.any():  # the Cornish-Fisher expansion is good to a small fraction of one count here
        from scipy.special import ndtri

        z, mean = ndtri(uniform[large]), means[large, None]
        skew = (z * z - 1) / 6 - z * (z * z + 2) / (72 * np.sqrt(mean))
        counts[large] = np.rint(mean + np.sqrt(mean) * z + skew)
    return counts
