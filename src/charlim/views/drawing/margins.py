"""What stands around the data: the axes with their ticks, the markers' values and the legend."""

from itertools import pairwise, product

from charlim.numerics.arrays import Mask
from charlim.views.axes import Axis, Placed
from charlim.views.drawing import symbols
from charlim.views.drawing.bars import TAIL_COLOUR
from charlim.views.drawing.canvas import Canvas, Piece, cells, length_of
from charlim.views.drawing.curves import line_sample
from charlim.views.drawing.pens import Pen
from charlim.views.text import width_of

Key = list[Piece]
_MOST_NOTES = 6


def _x_ticks(axis: Axis, left: int, width: int) -> list[tuple[int, int, str]]:
    """As many as keep well apart: the column of each, where its label starts, and the label."""
    ticks = []
    for most in range(max((width - left) // 8, 2), 1, -1):
        ticks = [
            (column, min(max(column - len(label) // 2, 0), width - len(label)), label)
            for at, label in axis.ticks(most)
            for column in [left + int(cells(at, width - left))]
        ]
        if all(b[1] - a[1] - len(a[2]) >= 3 for a, b in pairwise(ticks)):
            break
    return ticks


def x_axis(
    axis: Axis,
    unit: str,
    placed: list[Placed],
    shaded: Mask | None,
    left: int,
    width: int,
    pen: Pen,
) -> Canvas:
    """The line and, below it, the ticks' labels, which give way to the unit."""
    canvas, border = Canvas(width, 2), pen.style("border")
    if unit:
        write_at_end(canvas, unit, pen)
    canvas.put(0, slice(left, None), pen.horizontal, border)
    if left:
        canvas.put(0, left - 1, pen.corner, border)
    if shaded is not None:
        canvas.put(0, left + shaded.nonzero()[0], pen.tail_axis, pen.style(TAIL_COLOUR))
    for column, start, label in _x_ticks(axis, left, width):
        if canvas.has_room(1, start, len(label)):
            if shaded is not None and shaded[column - left]:
                canvas.put(0, column, pen.tail_tick, pen.style(TAIL_COLOUR))
            else:
                canvas.put(0, column, pen.x_tick, border)
            canvas.write(1, start, [(label, pen.style("muted"))])
    for marks in (one for one in placed if one.series.style == "marks"):
        style = "bold" if marks.series.notes else pen.style(marks.colour)
        canvas.put(0, left + cells(marks.x[marks.visible], width - left), pen.pointer, style)
    return canvas


def y_axis(ticks: list[tuple[float, str]], left: int, height: int, pen: Pen) -> Canvas:
    canvas = Canvas(left, height)
    canvas.put(slice(None), left - 1, pen.vertical, pen.style("border"))
    for at, label in ticks:
        pieces = [(label.rjust(left - 1), pen.style("muted")), (pen.y_tick, pen.style("border"))]
        canvas.write(int(canvas.rows_at(at)), 0, pieces)
    return canvas


def _note_row(notes: list[tuple[int, str]], width: int, pen: Pen) -> Canvas | None:
    """Each note to the right or to the left of its pointer, if there is a way to fit them all."""
    for sides in product((True, False), repeat=len(notes)):
        starts = [
            column if to_right else column - width_of(text) - 1
            for (column, text), to_right in zip(notes, sides, strict=True)
        ]
        ends = [start + width_of(text) + 2 for start, (_, text) in zip(starts, notes, strict=True)]
        is_apart = all(start - end >= 2 for end, start in zip(ends, starts[1:], strict=False))
        if is_apart and starts[0] >= 0 and ends[-1] <= width:
            canvas = Canvas(width, 1)
            for start, (_, text), to_right in zip(starts, notes, sides, strict=True):
                pieces = [(pen.pointer, "bold"), (" ", ""), (text, "")]
                canvas.write(0, start, pieces if to_right else pieces[::-1])
            return canvas
    return None


def note_rows(placed: list[Placed], left: int, width: int, pen: Pen) -> list[Canvas]:
    """The marks' notes under their pointers, in as few rows as keep them apart."""
    notes = sorted(
        (left + int(cells(x, width - left)), pen.text(note))
        for one in placed
        if one.series.style == "marks"
        for x, _, note in one.notes()
    )
    groups: list[list[tuple[int, str]]] = []
    for note in notes[:_MOST_NOTES]:
        group = next((group for group in groups if _note_row([*group, note], width, pen)), None)
        if group is None:
            groups.append([note])
        else:
            group.append(note)
    rows = []
    for group in groups:
        if not (row := _note_row(group, width, pen)):  # too long for either side of its pointer
            row = Canvas(width, 1)
            row.write(0, max((width - width_of(group[0][1])) // 2, 0), [(group[0][1], "")])
        rows.append(row)
    return rows


def keys_of(placed: list[Placed], pen: Pen) -> list[Key]:
    """The legend, the most needed first."""
    over_bars = any(one.series.style == "bars" for one in placed)
    first: list[tuple[Piece, str]] = []
    rest: list[tuple[Piece, str]] = []
    if any((one.is_outlier & one.visible).any() for one in placed if len(one.series.outliers)):
        first.append((symbols.outlier_sample(pen), "outlier"))
    for one in placed:
        style, label = one.series.style, one.series.label
        if style == "tails":
            first.append(((2 * pen.tails[-1], pen.style(TAIL_COLOUR)), label))
        elif style == "band":
            rest.append((symbols.band_sample(pen), label))
        elif style == "bars":
            rest.append(((pen.bars[-1], pen.style(one.colour)), label))
        elif style == "line":
            rest.append((line_sample(one, pen, over_bars), label))
        elif style == "points":
            rest.append((symbols.point_sample(one, pen), label))
        elif style == "marks" and not one.series.notes and one.visible.any():
            rest.append((symbols.mark_sample(one, pen), label))
    muted = pen.style("muted")
    return [[sample, (f" {pen.text(label)}", muted)] for sample, label in first + rest if label]


def legend_beside(title: Canvas, keys: list[Key]) -> bool:
    """At the right of the title; False if there is no room."""
    pieces = [piece for key in keys for piece in (("  ", ""), *key)]
    start = title.width - length_of(pieces)
    if fits := title.has_room(0, start, length_of(pieces)):
        title.write(0, start, pieces)
    return fits


def legend_in_corner(canvas: Canvas, keys: list[Key]) -> bool:
    """One key below the other, in an upper corner that is empty; False if there is none."""
    length = max(map(length_of, keys), default=0)
    if len(keys) > canvas.height or length >= canvas.width:
        return False
    for start in (canvas.width - length, 0):
        corner = canvas.codes[: len(keys), max(start - 1, 0) : start + length + 1]
        if (corner == ord(" ")).all():
            for row, key in enumerate(keys):
                canvas.write(row, start, key)
            return True
    return False


def legend_rows(keys: list[Key], width: int, most: int) -> list[Canvas]:
    rows: list[Canvas] = []
    column = width
    for key in (key for key in keys if length_of(key) <= width):
        if column + length_of(key) > width:
            if len(rows) == most:
                continue
            rows.append(Canvas(width, 1))
            column = 0
        rows[-1].write(0, column, key)
        column += length_of(key) + 2
    return rows


def write_at_end(canvas: Canvas, text: str, pen: Pen) -> bool:
    """At the right of the last row, if there is room."""
    row, start = canvas.height - 1, canvas.width - width_of(text)
    if fits := canvas.has_room(row, start, width_of(text), gap=2):
        canvas.write(row, start, [(text, pen.style("muted"))])
    return fits
