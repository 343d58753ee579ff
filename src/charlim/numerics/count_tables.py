"""Counts drawn by their inverse distribution function, so that a search sees them move smoothly."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from charlim.bounds import TABULATED_COUNTS
from charlim.errors import CharlimError
from charlim.numerics.arrays import Array, as_array

_CELLS = 4096
_LARGEST_POISSON_TABLE = 1e5
# Beyond this the expansion errs by under 1e-5 counts, and is the more exact of the two.
_LARGEST_CHECKED_MEAN = 1e6
# Of all rows together, so that a table for 10,000 rows is as small as one for 250.
_MOST_ENTRIES = 2**20


class CountTable(NamedTuple):
    """Several distributions end to end: the one of row r has its probabilities in r ... r + 1."""

    counts: Array
    cumulative: Array
    # For each cell of each row's unit interval: its count, or -1 if it holds more than one.
    guide: NDArray[np.float32]
    cells: int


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
    cells = min(_CELLS, 2 ** int(math.log2(_MOST_ENTRIES / len(rows))))
    edges = np.concatenate([[0], (cumulative * cells).astype(np.intp)])
    # Single precision holds whole numbers up to 1.6e7, and takes half the cache.
    guide = np.repeat(np.append(counts, -1).astype(np.float32), np.append(np.diff(edges), 1))
    guide[edges[1:]] = -1
    return CountTable(as_array(counts), cumulative, guide, cells)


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
    positions = uniform * table.cells
    if uniform.ndim > 1:
        positions += table.cells * np.arange(len(uniform), dtype=float)[:, None]
    guided = table.guide.take(positions.astype(np.intp))
    undecided, counts = np.flatnonzero(guided < 0), guided.astype(float)
    found = table.cumulative.searchsorted(positions.take(undecided) / table.cells, "right")
    counts.put(undecided, table.counts.take(found, mode="clip"))
    return counts


def _invert_poisson(means: Array, uniform: Array) -> Array:
    """Without a table, for means from 10 up.

    The Cornish-Fisher expansion gives the count. Where its error might matter, the distribution
    function decides.
    """
    from scipy.special import ndtri, pdtr

    z, root = ndtri(np.maximum(uniform, 1e-300)), np.sqrt(means)
    square = z * z
    smooth = means + root * z + (2 + square) / 6 - z * (2 + square) / (72 * root)
    counts = np.floor(np.maximum(smooth, 0.0))
    error = (4 + square * (2 + square)) / (80 * means)
    is_near_a_step = abs(smooth - counts - 0.5) > 0.5 - error
    unchecked = np.flatnonzero(is_near_a_step & (means < _LARGEST_CHECKED_MEAN))
    each = np.broadcast_to(means, uniform.shape)
    while len(unchecked):
        count, mean, share = (part.flat[unchecked] for part in (counts, each, uniform))
        steps = (pdtr(count, mean) <= share) * 1.0 - (pdtr(count - 1, mean) > share)
        counts.flat[unchecked] = count + steps
        unchecked = unchecked[steps != 0]
    return as_array(counts)


def draw_poisson(means: Array, uniform: Array) -> Array:
    """One row of counts for each mean."""
    widest = max((_MOST_ENTRIES / len(means) - 24) / 18, math.sqrt(10))  # see `_span`
    large = means > min(widest**2, _LARGEST_POISSON_TABLE)
    if not large.any():
        return draw_tabulated(poisson_table(*means.tolist()), uniform)
    counts = np.empty(uniform.shape)
    counts[large] = _invert_poisson(means[large, None], uniform[large])
    if not large.all():
        counts[~large] = draw_tabulated(poisson_table(*means[~large].tolist()), uniform[~large])
    return counts
