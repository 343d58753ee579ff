"""Points with their error bars, and what stands behind or above the data: bands, marks, labels."""

import numpy as np

from charlim.views.axes import Placed
from charlim.views.drawing.canvas import Canvas, Piece, cells
from charlim.views.drawing.pens import Pen
from charlim.views.text import width_of

_MOST_ROWS_ABOVE = 5


def _colour(points: Placed) -> str:
    """The first points have the text's colour, apart from every curve and from an outlier."""
    return str(points.colour) if points.rank else ""


def point_sample(points: Placed, pen: Pen) -> Piece:
    return pen.points[points.rank % len(pen.points)], pen.style(_colour(points), "bold")


def outlier_sample(pen: Pen) -> Piece:
    return pen.outlier, pen.style("error", "bold reverse")


def band_sample(pen: Pen) -> Piece:
    return pen.band_edge, pen.style("success")


def mark_sample(marks: Placed, pen: Pen) -> Piece:
    if marks.series.notes:  # its note names it, so it needs no look of its own
        return pen.marks[0], pen.style("muted")
    return pen.marks[marks.rank % len(pen.marks)], pen.style(marks.colour)


def draw_band(canvas: Canvas, band: Placed, pen: Pen) -> None:
    """Its edges and its middle; any filling would compete with the points."""
    if len(edges := band.y[np.isfinite(band.y)]):
        middle = canvas.rows_at(edges.mean())
        canvas.put(middle, slice(None), pen.horizontal, pen.style("border"), backdrop=True)
        canvas.put(canvas.rows_at(band.y[band.visible]), slice(None), *band_sample(pen), True)


def draw_marks(canvas: Canvas, marks: Placed, pen: Pen) -> None:
    columns = cells(marks.x[marks.visible], canvas.width)
    canvas.put(slice(None), columns, *mark_sample(marks, pen), backdrop=True)


def draw_error_bars(canvas: Canvas, points: Placed, pen: Pen) -> None:
    """To half a cell. One that stays within its point's cell is not seen."""
    shown = points.visible & (points.above > points.below)
    columns = cells(points.x[shown], canvas.width)
    # From the middle of the point's cell, so that equal errors give equal arms.
    middle, y = 2 * canvas.rows_at(points.y[shown]) + 1, points.y[shown]
    top = middle - np.floor(2 * canvas.height * (points.above[shown] - y) + 0.85)
    bottom = middle + np.floor(2 * canvas.height * (y - points.below[shown]) + 0.85)
    halves = np.arange(2 * canvas.height)[:, None]
    covered = np.zeros((2 * canvas.height, canvas.width), dtype=bool)
    half, point = ((halves >= top) & (halves < bottom)).nonzero()
    covered[half, columns[point]] = True
    upper, lower = covered[::2], covered[1::2]
    style = pen.style(_colour(points) or "muted")
    for character, where in zip(
        pen.error_bar, (upper & lower, lower & ~upper, upper & ~lower), strict=True
    ):
        rows, columns = where.nonzero()
        canvas.put(rows, columns, character, style)


def draw_points(canvas: Canvas, points: Placed, pen: Pen, outliers: bool) -> None:
    shown = points.visible & (points.is_outlier == outliers)
    sample = outlier_sample(pen) if outliers else point_sample(points, pen)
    canvas.put(canvas.rows_at(points.y[shown]), cells(points.x[shown], canvas.width), *sample)


def _label(canvas: Canvas, row: int, column: int, text: str, pen: Pen) -> None:
    length = width_of(text)
    centred = min(max(column - length // 2, 0), canvas.width - length)
    above = [
        (row - rise, start)
        for rise in (2, 1, *range(3, _MOST_ROWS_ABOVE + 1))
        for start in (centred, column, column - length + 1)
    ]
    beside = [(row, column + 2), (row, column - length - 1)]
    for at, start in above + beside:
        # A name with another between it and its peak would be read as the wrong peak's.
        between = canvas.codes[max(at + 1, 0) : row, column].tolist()
        if canvas.has_room(at, start, length) and not any(chr(c).isalnum() for c in between):
            canvas.write(at, start, [(text, "bold")])
            rows = np.arange(at + 1, row)
            canvas.put(rows[~canvas.taken[rows, column]], column, pen.leader, pen.style("muted"))
            return


def draw_labels(canvas: Canvas, labels: list[Placed], pen: Pen) -> None:
    """The highest first; one that finds no free place is left out."""
    notes = [note for one in labels for note in one.notes()]
    for x, y, note in sorted(notes, key=lambda note: -note[1]):
        _label(canvas, int(canvas.rows_at(y)), int(cells(x, canvas.width)), pen.text(note), pen)
