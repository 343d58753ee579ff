"""Lines, traced on a grid of 2 by 4 dots to a cell and shown as braille or as ASCII."""

import numpy as np
from numpy.typing import NDArray

from charlim.numerics.arrays import Array, Indices, Mask
from charlim.views.axes import Placed
from charlim.views.drawing.canvas import Canvas, Piece
from charlim.views.drawing.pens import Pen

_BRAILLE = 0x2800
_BITS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]], dtype=np.uint32)
# Without colours, lines are told apart by their dashes: which of 6 dots are drawn, and a sample.
_DASHES = (("111111", "⠒⠒⠒"), ("100100", "⠂⠐⠀"), ("111100", "⠒⠒⠀"), ("101010", "⠂⠂⠂"))
# For each line, its characters from the top of a cell to the bottom.
_PLAIN = ("'-._", "~~~~", '""""', ",,,,", "++++")
_PLAIN_OVER_BARS = "****"


def _thinned(x: Array, y: Array) -> tuple[Array, Array]:
    """Of a run of points in one column of dots: the first, the extremes and the last."""
    starts = np.flatnonzero(
        (np.diff(np.floor(x), prepend=np.nan) != 0) | np.isnan(y + np.roll(y, 1))
    )
    if 4 * len(starts) > len(x):
        return x, y
    ends = np.append(starts[1:], len(x)) - 1
    extremes = np.minimum.reduceat(y, starts), np.maximum.reduceat(y, starts)
    return np.repeat(x[starts], 4), np.column_stack([y[starts], *extremes, y[ends]]).ravel()


def trace(x: Array, y: Array, width: int, height: int) -> Mask:
    """The dots, top row first, on the line through points of the unit square; NaN breaks it."""
    dots = np.zeros((height, width), dtype=bool)
    if not len(x):
        return dots
    points = np.array(_thinned(x * width, (1 - y) * height))
    start, step = points, np.nan_to_num(np.diff(points, append=points[:, -1:]))
    step[:, np.isnan(np.roll(points, -1, axis=1)).any(axis=0)] = 0
    # Each segment is cut to the grid first, so that one from far outside costs no more.
    size = np.array([[width], [height]])
    with np.errstate(all="ignore"):
        crossings = np.array([(-1 - start) / step, (size + 1 - start) / step])
        first = np.maximum(crossings.min(axis=0).max(axis=0), 0)
        last = np.minimum(crossings.max(axis=0).min(axis=0), 1)
    kept = first <= last
    start, step, first, last = start[:, kept], step[:, kept], first[kept], last[kept]
    start, step = start + first * step, (last - first) * step
    counts = np.ceil(abs(step).max(axis=0)).astype(int) + 1
    index = np.repeat(np.arange(len(counts)), counts)
    along = np.arange(len(index)) - np.repeat(np.cumsum(counts) - counts, counts)
    columns, rows = start[:, index] + step[:, index] * (along / np.maximum(counts - 1, 1)[index])
    inside = (columns >= 0) & (columns < width) & (rows >= 0) & (rows < height)
    dots[rows[inside].astype(int), columns[inside].astype(int)] = True
    return dots


def curve_cells(
    canvas: Canvas, line: Placed, pen: Pen, over_bars: bool = False
) -> tuple[Indices, Indices, NDArray[np.uint32]]:
    """Rows, columns and character codes."""
    dots = trace(line.x, line.y, 2 * canvas.width, 4 * canvas.height)
    if not pen.colour and not pen.plain:
        dots &= np.resize([c == "1" for c in _DASHES[line.rank % len(_DASHES)][0]], dots.shape[1])
    bits = np.zeros((canvas.height, canvas.width), dtype=np.uint32)
    for (row, column), bit in np.ndenumerate(_BITS):
        bits += dots[row::4, column::2] * bit
    rows, columns = bits.nonzero()
    if not pen.plain:
        return rows, columns, bits[rows, columns] + np.uint32(_BRAILLE)
    levels = (bits[rows, columns, None] & _BITS.sum(axis=1)) > 0
    middle = (levels @ np.arange(4) / levels.sum(axis=1)).round().astype(int)
    characters = _PLAIN_OVER_BARS if over_bars else _PLAIN[line.rank % len(_PLAIN)]
    codes = np.array(list(map(ord, characters)), dtype=np.uint32)[middle]
    if not line.rank and not over_bars:
        codes[levels.all(axis=1)] = ord("|")  # the flank of a peak
    return rows, columns, codes


def _is_level(line: Placed, pen: Pen) -> bool:
    """A mean or a zero line. It is drawn like the axis, to line up with points and ticks."""
    is_distinct = pen.colour or not line.rank
    return is_distinct and len(line.y) == 2 and line.y[0] == line.y[1] and bool(line.visible.all())


def _style(line: Placed, pen: Pen) -> str:
    is_guide = _is_level(line, pen) and not line.series.label
    return pen.style("border" if is_guide else line.colour)


def draw_line(canvas: Canvas, line: Placed, pen: Pen) -> None:
    if _is_level(line, pen):
        left, right = sorted((line.x * canvas.width).astype(int).tolist())
        row = int(canvas.rows_at(line.y[0]))
        canvas.put(row, slice(left, right + 1), pen.horizontal, _style(line, pen))
    else:
        canvas.put(*curve_cells(canvas, line, pen), _style(line, pen))


def line_sample(line: Placed, pen: Pen, over_bars: bool) -> Piece:
    if over_bars:
        sample = _PLAIN_OVER_BARS[:2] if pen.plain else "⠒⠒"
    elif _is_level(line, pen):
        sample = 2 * pen.horizontal
    elif pen.plain:
        sample = _PLAIN[line.rank % len(_PLAIN)][1:3]
    else:
        sample = "⠒⠒" if pen.colour else _DASHES[line.rank % len(_DASHES)][1]
    return sample, pen.style("" if over_bars else line.colour)
