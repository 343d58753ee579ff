"""Lines made ready for plotext: with few points, and within the unit square."""

import numpy as np

from charlim.numerics.arrays import Array, Mask


def thinned(x: Array, y: Array, columns: int) -> tuple[Array, Array]:
    """Of a run of points in one column, keeps the first, the extremes and the last."""
    is_at_gap = np.isnan(y + np.roll(y, 1))
    starts = np.flatnonzero((np.diff(np.floor(x * columns), prepend=np.nan) != 0) | is_at_gap)
    if 4 * len(starts) >= len(x):
        return x, y
    ends = np.append(starts[1:], len(x)) - 1
    extremes = np.minimum.reduceat(y, starts), np.maximum.reduceat(y, starts)
    return np.repeat(x[starts], 4), np.column_stack([y[starts], *extremes, y[ends]]).ravel()


def clipped(x: Array, y: Array) -> tuple[Array, Array, Mask]:
    """Cuts a line to the unit square (Liang and Barsky), and breaks it at each NaN.

    Gives x and y, and whether each point is joined to the one before.
    """
    starts = np.array([x, y])
    steps = np.diff(starts, append=np.full((2, 1), np.nan))
    is_last = np.isnan(steps).any(axis=0)
    steps[:, is_last] = 0
    # The shares of each step at which it enters and leaves; an edge counts as inside.
    with np.errstate(all="ignore"):
        crossings = np.array([(-1e-9 - starts) / steps, (1 + 1e-9 - starts) / steps])
        enters = np.maximum(crossings.min(axis=0).max(axis=0), 0)
        leaves = np.minimum(crossings.max(axis=0).min(axis=0), 1)
        pairs = np.stack([starts + enters * steps, starts + leaves * steps], axis=-1)
    is_seen = enters <= leaves
    continues = np.roll(is_seen & (leaves == 1) & ~is_last, 1)
    kept = np.column_stack([is_seen & ~continues, is_seen])
    x, y = pairs[:, kept].clip(0, 1)
    return x, y, kept.nonzero()[1] == 1
