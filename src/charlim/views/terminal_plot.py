"""A plot as rows of styled characters."""

from charlim.core.results.exhibits import Plot
from charlim.numerics.arrays import Mask
from charlim.views.axes import Placed, axes_of, place, tail_limits
from charlim.views.drawing import margins, pens, symbols
from charlim.views.drawing.bars import draw_bars, draw_over_bars
from charlim.views.drawing.canvas import Canvas, Piece
from charlim.views.drawing.curves import draw_line
from charlim.views.drawing.pens import Pen
from charlim.views.text import fitted, width_of

_AXIS_ROWS = 2
_FEWEST_DATA_ROWS = 3


def least_size(plot: Plot) -> tuple[int, int]:
    """The smallest width and height at which the plot is good."""
    if plot.is_histogram:
        notes = [note for series in plot.series for note in series.notes]
        return max(56, sum(width_of(note) + 4 for note in notes)), 11
    has_labels = any(series.style == "labels" for series in plot.series)
    return (56, 14) if has_labels else (40, 11)


def draw(
    plot: Plot, width: int, height: int, plain: bool = False, colour: bool = True
) -> list[list[Piece]]:
    """Exactly `height` rows, none wider than `width`; the first is the title.

    `plain` is ASCII. Neither it nor Unicode with `colour=False` needs colours to be read.
    """
    pen = pens.PLAIN if plain else pens.COLOURED if colour else pens.UNCOLOURED
    if width >= 8 and height > 1 + _AXIS_ROWS:
        rows = _figure(plot, width, height - 1, pen)
    else:
        rows = _title(plot, width, pen).pieces() if width > 0 else []
    return [*rows, *([] for _ in range(height - len(rows)))][: max(height, 0)]


def plain_lines(plot: Plot, width: int, height: int) -> list[str]:
    """In ASCII and without styles, for a file."""
    rows = draw(plot, width, height, plain=True)
    return ["".join(text for text, _ in row).rstrip() for row in rows]


def _title(plot: Plot, width: int, pen: Pen) -> Canvas:
    title = f"{plot.title} ({plot.y_label})" if plot.y_label and plot.title else plot.title
    canvas = Canvas(width, 1)
    canvas.write(0, 0, [(pen.text(fitted(pen.text(title), width).rstrip()), "bold")])
    return canvas


def _draw_data(canvas: Canvas, plot: Plot, placed: list[Placed], pen: Pen) -> Mask | None:
    """From back to front, so that data hide guides and points hide curves. Gives the tails."""

    def having(style: str) -> list[Placed]:
        return [one for one in placed if one.series.style == style]

    for band in having("band"):
        symbols.draw_band(canvas, band, pen)
    for marks in having("marks"):
        symbols.draw_marks(canvas, marks, pen)
    bars = None
    for one in having("bars"):
        bars = draw_bars(canvas, one, tail_limits(placed), plot.is_histogram, pen)
    for line in reversed(having("line")):  # the first is the sum of the others, or the data
        if bars:
            draw_over_bars(canvas, line, bars, pen)
        else:
            draw_line(canvas, line, pen)
    for points in having("points"):
        symbols.draw_error_bars(canvas, points, pen)
    for outliers in (False, True):
        for points in having("points"):
            symbols.draw_points(canvas, points, pen, outliers)
    symbols.draw_labels(canvas, having("labels"), pen)
    return bars.shaded if bars else None


def _figure(plot: Plot, width: int, height: int, pen: Pen) -> list[list[Piece]]:
    """The title and `height` rows more. Each try tells how many of them the footer needs."""
    most_below = max(height - _AXIS_ROWS - max(_FEWEST_DATA_ROWS, height // 3), 0)
    horizontal, natural = axes_of(plot, headroom=min(2.5 / height, 0.3))
    below = min(1, most_below)
    while True:
        rows = height - _AXIS_ROWS - below
        if not plot.y_label or any(series.style == "bars" for series in plot.series):
            vertical, ticks = natural, natural.ticks(rows // 2) if plot.y_label else []
        else:
            # A band must lie evenly about its middle, even if that leaves rows empty.
            has_band = any(series.style == "band" for series in plot.series)
            vertical, ticks = natural.on_rows(rows, stretch=2.0 if has_band else 1.25)
        left = 1 + max(len(label) for _, label in ticks) if ticks else 0
        left = left if left <= width // 2 else 0
        placed = place(plot, horizontal, vertical)
        data = Canvas(width - left, rows)
        shaded = _draw_data(data, plot, placed, pen)
        title, footer = _title(plot, width, pen), margins.note_rows(placed, left, width, pen)
        keys = margins.keys_of(placed, pen)
        if not plot.is_histogram or not (
            margins.legend_beside(title, keys) or margins.legend_in_corner(data, keys)
        ):
            footer += margins.legend_rows(keys, width, most=1 + (height >= 13))
        if len(footer) <= below or below == most_below:
            break
        below += 1
    footer, unit = footer[:below], pen.text(plot.x_label)
    footer += [Canvas(width, 1) for _ in range(below - len(footer))]
    if any(margins.write_at_end(row, unit, pen) for row in footer):
        unit = ""
    unit = pen.text(fitted(unit, width // 3).rstrip())
    axis = margins.x_axis(horizontal, unit, placed, shaded, left, width, pen)
    scale = margins.y_axis(ticks, left, rows, pen).pieces() if left else [[]] * rows
    body = [[*label_pieces, *row] for label_pieces, row in zip(scale, data.pieces(), strict=True)]
    return title.pieces() + body + [row for part in (axis, *footer) for row in part.pieces()]
