"""Counts of one source on one counter, which cannot run at the same time."""

from collections.abc import Hashable, Sequence
from itertools import pairwise

from charlim.numerics.arrays import Array

# Starts and counting times are rounded, so this share of a count may seem to overlap the next.
_SLACK = 0.02


def first_overlap(
    starts: Array, times: Array, series: Sequence[Hashable], unit: str, resolution: float = 0.0
) -> tuple[int, str] | None:
    """A row, from 1, that starts before another of its series has ended, and words for that.

    `resolution` is the step to which the starts may be rounded.
    """
    rows_by_series: dict[Hashable, list[int]] = {}
    for row in starts.argsort(kind="stable").tolist():
        rows_by_series.setdefault(series[row], []).append(row)
    for rows in rows_by_series.values():
        for earlier, later in pairwise(rows):
            gap, time = float(starts[later] - starts[earlier]), float(times[earlier])
            if time - gap > max(_SLACK * time, resolution):
                gap_text, time_text = (f"{number:.6g} {unit}".strip() for number in (gap, time))
                return later + 1, (
                    f"row {later + 1} starts {gap_text} after row {earlier + 1}, whose count lasts"
                    f" {time_text}; the counts are used as they are, but they overlap, so a start"
                    " or a counting time may be in another unit; correct them"
                )
    return None
