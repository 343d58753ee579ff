"""Bars in eighths of a cell with their shaded tails, and a curve that leaves them whole."""

from typing import NamedTuple

import numpy as np

from charlim.numerics.arrays import Indices, Mask
from charlim.views.axes import Placed
from charlim.views.bins import column_heights
from charlim.views.drawing.canvas import Canvas, cells
from charlim.views.drawing.curves import curve_cells
from charlim.views.drawing.pens import Pen

TAIL_COLOUR = "warning"


class Bars(NamedTuple):
    eighths: Indices  # how much of each cell is filled
    shaded: Mask  # for each column
    colour: int


def draw_bars(
    canvas: Canvas, bars: Placed, limits: tuple[float, float], is_density: bool, pen: Pen
) -> Bars:
    heights, are_spikes = column_heights(bars.x, bars.y, canvas.width, limits, is_density)
    centres = (np.arange(canvas.width) + 0.5) / canvas.width
    shaded = (centres < limits[0]) | (centres > limits[1])
    if are_spikes:  # the value at a limit is not beyond it
        shaded[[cells(limit, canvas.width) for limit in limits if 0 <= limit <= 1]] = False
    totals = np.round(8 * canvas.height * heights).astype(np.intp)
    # A thin tail is what the picture is about, so it must not round to nothing.
    totals[(totals == 0) & (heights > 0.004 * heights.max())] = 1
    eighths = np.clip(totals - 8 * np.arange(canvas.height)[::-1, None], 0, 8)
    for chosen, characters, colour in (
        (~shaded, pen.bars, str(bars.colour)),
        (shaded, pen.tails, TAIL_COLOUR),
    ):
        rows, columns = (eighths * chosen).nonzero()
        codes = np.array(list(map(ord, characters)), dtype=np.uint32)
        canvas.put(rows, columns, codes[eighths[rows, columns]], pen.style(colour))
    return Bars(eighths, shaded, bars.colour)


def draw_over_bars(canvas: Canvas, line: Placed, bars: Bars, pen: Pen) -> None:
    """Above the bars; and, with colours, across them as dots on the bars' own colour."""
    rows, columns, codes = curve_cells(canvas, line, pen, over_bars=True)
    filled = bars.eighths[rows, columns]
    known = np.isfinite(line.x + line.y)
    if not known.any():
        return
    # In rows: the curve's height, and how far the top of the bar is above it.
    level = canvas.height * np.interp((columns + 0.5) / canvas.width, line.x[known], line.y[known])
    depth = bars.eighths.sum(axis=0)[columns] / 8 - level
    # A curve that has died away would clutter the axis; a star that touches a bar, distort it.
    if pen.plain:
        shown = (level > 0.4) & (depth < -0.5) & (rows == canvas.rows_at(level / canvas.height))
    else:
        shown = level > 0.06
    above = shown & (filled == 0)
    canvas.put(rows[above], columns[above], codes[above], "")
    if pen.colour:
        within = shown & (filled == 8) & (depth > 0.3)
        for chosen, colour in ((~bars.shaded, str(bars.colour)), (bars.shaded, TAIL_COLOUR)):
            on = within & chosen[columns]
            canvas.put(rows[on], columns[on], codes[on], f"{colour} reverse")
