"""Each style of series as shapes in a figure, and the sample that stands for it in the legend."""

from functools import partial

import numpy as np

from charlim.numerics.arrays import Array, Mask
from charlim.views.axes import Placed, having, tail_limits
from charlim.views.bins import column_heights
from charlim.views.terminal import braille
from charlim.views.terminal.figure import Figure, Ink, Piece, cells
from charlim.views.terminal.pens import Pen

TAIL_COLOUR = "warning"
_STAR = "*"  # a curve over bars, in ASCII


def draw_series(figure: Figure, placed: list[Placed], is_histogram: bool, pen: Pen) -> Mask:
    """Draws so that data hide guides and points hide curves. Gives the columns of the tails."""
    shaded = np.zeros(figure.width, dtype=bool)
    for band in having(placed, "band"):
        _band(figure, band, pen)
    for marks in having(placed, "marks"):
        columns = cells(marks.x[marks.visible], figure.width)
        symbol, style = sample(marks, pen)
        ink = Ink(style, is_backdrop=True)
        figure.strokes((columns, 0), (columns, figure.height - 1), symbol, ink)
    lines = having(placed, "line")[::-1]  # the first is the sum of the others, or the data
    for bars in having(placed, "bars"):
        heights, shaded = _bar_heights(figure, bars, tail_limits(placed), is_histogram)
        for line in lines:
            _line_behind_bars(figure, line, heights, pen)
        _bars(figure, np.where(shaded, 0, heights), pen.bars, bars.colour, lines, pen)
        _bars(figure, np.where(shaded, heights, 0), pen.tails, TAIL_COLOUR, lines, pen)
    if not having(placed, "bars"):
        for line in lines:
            _line(figure, line, pen)
    for points in having(placed, "points"):
        _error_bars(figure, points, pen)
    for points in having(placed, "points"):
        _points(figure, points, ~points.is_outlier, sample(points, pen))
    for points in having(placed, "points"):
        _points(figure, points, points.is_outlier, outlier_sample(pen))
    return shaded


def sample(placed: Placed, pen: Pen, over_bars: bool = False) -> Piece:
    """The characters and the style by which a series is known."""
    match placed.series.style:
        case "tails":
            return 2 * pen.tails[-1], pen.style(TAIL_COLOUR)
        case "band":
            return pen.band_edge, pen.style("success")
        case "bars":
            return pen.bars[-1], pen.style(placed.colour)
        case "points":
            colour = _point_colour(placed)
            return pen.points[placed.rank % len(pen.points)], pen.style(colour, "bold")
        case "marks" if placed.series.notes:  # its note names it, so it needs no look of its own
            return pen.marks[0], pen.style("muted")
        case "marks":
            return pen.marks[placed.rank % len(pen.marks)], pen.style(placed.colour)
    if over_bars:
        return (2 * _STAR if pen.plain else "⠒⠒"), ""
    ink = _line_ink(placed, pen, pen.style(placed.colour))
    if _is_level(placed, pen):
        return 2 * pen.level, ink.style
    dots = "⠒⠤" if pen.plain else "⠒⠒⠒"
    return (ink.respell(dots, 0) if ink.respell else dots[:2]), ink.style


def outlier_sample(pen: Pen) -> Piece:
    return pen.outlier, pen.style("error", "bold reverse")


def _band(figure: Figure, band: Placed, pen: Pen) -> None:
    """Draws its edges and its middle; any filling would compete with the points."""
    if len(edges := band.y[np.isfinite(band.y)]):
        for heights, (symbol, style) in (
            (edges.mean(), (pen.level, pen.style("border"))),
            (band.y[band.visible], sample(band, pen)),
        ):
            rows, ink = cells(heights, figure.height), Ink(style, is_backdrop=True)
            figure.strokes((0, rows), (figure.width - 1, rows), symbol, ink)


def _bar_heights(
    figure: Figure, bars: Placed, limits: tuple[float, float], is_density: bool
) -> tuple[Array, Mask]:
    """Gives each column's height in rows, to an eighth, and whether it is part of a tail."""
    heights, are_spikes = column_heights(bars.x, bars.y, figure.width, limits, is_density)
    centres = (np.arange(figure.width) + 0.5) / figure.width
    shaded = (centres < limits[0]) | (centres > limits[1])
    if are_spikes:  # the value at a limit is not beyond it
        shaded[cells([limit for limit in limits if 0 <= limit <= 1], figure.width)] = False
    eighths = np.round(8 * figure.height * heights)
    # A thin tail is what the picture is about, so it must not round to nothing.
    eighths[(eighths == 0) & (heights > 0.004 * heights.max())] = 1
    return eighths / 8, shaded


def _bars(
    figure: Figure, heights: Array, symbols: str, colour: str | int, lines: list[Placed], pen: Pen
) -> None:
    """Fills whole cells up to each height in rows, and tops them with the eighths that remain."""
    ink = Ink(pen.style(colour))
    whole, eighths = np.divmod(8 * heights, 8)
    columns = np.flatnonzero(whole > 0)
    figure.strokes((columns, 0), (columns, whole[columns] - 1), symbols[8], ink)
    for part in range(1, 8):
        columns = np.flatnonzero(eighths == part)
        figure.symbols(columns, whole[columns], symbols[part], ink)
    if pen.colour:
        for line in lines:
            _line_across_bars(figure, line, heights, Ink(f"{colour} reverse"))


def _levels(figure: Figure, line: Placed, x: Array) -> Array:
    """The line's heights in rows at these positions; NaN where it has none."""
    if not len(line.x):
        return np.full(len(x), np.nan)
    return figure.height * np.interp(x, line.x, line.y, left=np.nan, right=np.nan)


def _line_behind_bars(figure: Figure, line: Placed, heights: Array, pen: Pen) -> None:
    """Leaves out what has died away, which would clutter the axis."""
    if pen.plain:  # a star that touches a bar would distort it
        levels = _levels(figure, line, (np.arange(figure.width) + 0.5) / figure.width)
        columns = np.flatnonzero((levels > heights + 0.5) & (levels < figure.height))
        figure.symbols(columns, levels[columns], _STAR, Ink())
    else:
        y = np.where(figure.height * line.y > 0.06, line.y, np.nan)
        figure.curve(line.x, y, _line_ink(line, pen, ""))


def _line_across_bars(figure: Figure, line: Placed, heights: Array, ink: Ink) -> None:
    """Draws dots in the bars' whole cells; the ink has their colour, so that they stay whole."""
    per_column = 8
    x = (np.arange(per_column * figure.width) + 0.5) / (per_column * figure.width)
    levels, tops = _levels(figure, line, x), np.repeat(heights, per_column)
    within = (levels > 0.06) & (levels < np.floor(tops) - 0.01) & (levels < tops - 0.3)
    figure.dots(x[within], levels[within] / figure.height, ink)


def _is_level(line: Placed, pen: Pen) -> bool:
    """A mean or a zero line is drawn like the axis, to line up with points and ticks."""
    is_distinct = pen.colour or not line.rank
    return is_distinct and len(line.y) == 2 and line.y[0] == line.y[1] and bool(line.visible.all())


def _line_ink(line: Placed, pen: Pen, style: str) -> Ink:
    if pen.colour:
        return Ink(style)
    respell = braille.as_ascii if pen.plain else braille.as_dashes
    return Ink(style, respell=partial(respell, line.rank))


def _line(figure: Figure, line: Placed, pen: Pen) -> None:
    if _is_level(line, pen):
        (first, last), row = cells(line.x, figure.width), cells(line.y[0], figure.height)
        style = pen.style(line.colour if line.series.label else "border")
        figure.strokes((first, row), (last, row), pen.level, Ink(style))
    else:
        figure.curve(line.x, line.y, _line_ink(line, pen, pen.style(line.colour)))


def _point_colour(points: Placed) -> str:
    """The first points have the text's colour, apart from every curve and from an outlier."""
    return str(points.colour) if points.rank else ""


def _points(figure: Figure, points: Placed, chosen: Mask, look: Piece) -> None:
    shown = points.visible & chosen
    columns, rows = cells(points.x[shown], figure.width), cells(points.y[shown], figure.height)
    figure.symbols(columns, rows, look[0], Ink(look[1]))


def _error_bars(figure: Figure, points: Placed, pen: Pen) -> None:
    """Draws to half a cell. A bar that stays within its point's cell is not seen."""
    shown = points.visible & (points.above > points.below)
    y = points.y[shown]
    columns, rows = cells(points.x[shown], figure.width), cells(y, figure.height)
    stem, top, bottom = pen.error_bar
    ink = Ink(pen.style(_point_colour(points) or "muted"))
    ends = []
    for direction, arms, tip in (
        (1, points.above[shown] - y, top),
        (-1, y - points.below[shown], bottom),
    ):
        # In half rows from the middle of the point's cell, so that equal errors give equal arms.
        halves = np.floor(2 * figure.height * arms + 0.85).clip(1)
        has_tip = halves % 2 == 0
        figure.symbols(columns[has_tip], (rows + direction * halves // 2)[has_tip], tip, ink)
        ends.append(rows + direction * ((halves - 1) // 2))
    is_long = ends[0] > ends[1]
    columns = columns[is_long]
    figure.strokes((columns, ends[0][is_long]), (columns, ends[1][is_long]), stem, ink)
