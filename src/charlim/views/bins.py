"""A histogram's bins made fit to draw, and shared out among columns without aliasing."""

import numpy as np
from numpy.typing import ArrayLike

from charlim.numerics.arrays import Array, Indices, as_array

# Typical second differences above this share of the height are noise, not shape.
_ROUGH = 0.04


def _filled(heights: Array) -> Indices:
    """The bins that are not empty, without the far tails, where chance leaves gaps."""
    shares = np.cumsum(heights) / (heights.sum() or 1.0)
    is_central = (shares > 0.01) & (shares - np.diff(shares, prepend=0.0) < 0.99)
    return np.flatnonzero(is_central & (heights > 0))


def spike_spacing(heights: Array) -> float:
    """In bins, for a distribution of separate values such as a few counts; otherwise 0."""
    filled = _filled(heights)
    if len(filled) < 2:
        return float(len(filled) * len(heights))
    steps = np.diff(filled)
    runs = np.diff(np.flatnonzero(np.concatenate([[True], steps > 1, [True]])))
    is_spiky = (len(runs) > 1 and runs.max() <= 2) or (len(runs) > 5 and steps.max() == 2)
    return float(steps.mean()) if is_spiky else 0.0


def evened(densities: ArrayLike) -> Array:
    """Spikes as high as the density they stand for; anything else with its noise smoothed."""
    heights: Array = np.nan_to_num(np.asarray(densities, dtype=float), posinf=0.0)
    if spacing := spike_spacing(heights):
        return heights / spacing
    for _ in range(3):
        padded = np.pad(heights, 1, mode="edge")
        bends = np.diff(padded, 2)
        tall = heights > 0.1 * heights.max()
        if not tall.any() or np.median(abs(bends[tall]) / heights[tall]) < _ROUGH:
            break
        heights = heights + bends / 4
    return heights


def _highest(x: Array, heights: Array, count: int) -> Array:
    columns = np.zeros(count)
    inside = (x >= 0) & (x <= 1)
    np.maximum.at(columns, np.minimum(x[inside] * count, count - 1).astype(int), heights[inside])
    return columns


def _means(x: Array, heights: Array, count: int) -> Array:
    """Each column's share of the area under the outline through the bins' centres."""
    half = (x[-1] - x[0]) / (len(x) - 1) / 2
    fine = np.linspace(x[0] - half, x[-1] + half, 16 * len(x) + 1)
    outline = np.interp((fine[1:] + fine[:-1]) / 2, x, heights)
    areas = np.concatenate([[0.0], np.cumsum(outline * np.diff(fine))])
    return as_array(np.diff(np.interp(np.linspace(0, 1, count + 1), fine, areas)) * count)


def column_heights(
    x: Array, heights: Array, count: int, limits: tuple[float, float], is_density: bool
) -> tuple[Array, bool]:
    """For `count` columns across 0 to 1, and whether they are separate spikes."""
    known = np.flatnonzero(np.isfinite(x))
    order = known[np.argsort(x[known], kind="stable")]
    x, heights = x[order], np.nan_to_num(heights[order]).clip(0, 1)
    if len(x) < 2 or x[0] == x[-1]:
        return _highest(x, heights, count), True
    width = (x[-1] - x[0]) / (len(x) - 1)
    if not is_density:  # counts: the highest in a column stands for it, so that no peak is lost
        centres = (np.arange(count) + 0.5) / count
        nearest = heights[np.interp(centres, x, np.arange(len(x))).round().astype(int)]
        covered = (centres >= x[0] - width / 2) & (centres <= x[-1] + width / 2)
        return np.maximum(_highest(x, heights, count), nearest * covered), False
    if not (spacing := spike_spacing(heights)):
        return _means(x, heights, count), False
    if spacing * width * count < 2 and np.count_nonzero(heights) > 5:
        # Too close to keep apart: their envelope, since a comb would beat against the columns.
        is_spike = heights > 0
        near = np.convolve(is_spike, np.ones(2 * int(spacing) + 1), "same")[: len(x)] > 0
        return _means(x, np.interp(x, x[is_spike], heights[is_spike]) * near, count), False
    for limit in limits:  # a quantile is one of the values, so its spike stands at its marker
        x = np.where(abs(x - limit) <= 0.501 * width, limit, x)
    return _highest(x, heights, count), True
