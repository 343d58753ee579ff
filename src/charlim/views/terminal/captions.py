"""The words of a plot, placed so that they hide nothing: the legend, marks' notes, peaks' names."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from charlim.views.axes import Placed, having
from charlim.views.terminal.figure import Figure, Ink, Row, cells
from charlim.views.terminal.pens import Pen
from charlim.views.terminal.shapes import outlier_sample, sample
from charlim.views.text import fitted, width_of

_MOST_NOTES = 6
_RISES = (2, 1, 3, 4, 5)  # of a name above its peak, in rows and in order of preference


def _length(row: Row) -> int:
    return sum(width_of(text) for text, _ in row)


def _extended(row: Row, column: int, pieces: Row) -> Row:
    return [*row, (" " * (column - _length(row)), ""), *pieces]


def ending_with(row: Row, pieces: Row, width: int) -> Row | None:
    """The row with these pieces at the right edge, or None if there is no room."""
    start = width - _length(pieces)
    return _extended(row, start, pieces) if start >= _length(row) + 2 else None


def legend_keys(placed: list[Placed], pen: Pen) -> list[Row]:
    """Each entry of the legend as a sample and its label, the most needed first."""
    over_bars, keys = bool(having(placed, "bars")), []
    if any((points.is_outlier & points.visible).any() for points in having(placed, "points")):
        keys.append((outlier_sample(pen), "outlier"))
    for entry in sorted(placed, key=lambda entry: entry.series.style != "tails"):
        series = entry.series
        needs_none = series.style == "marks" and (series.notes or not entry.visible.any())
        if series.label and series.style != "labels" and not needs_none:
            keys.append((sample(entry, pen, over_bars), series.label))
    return [[look, (f" {pen.text(label)}", pen.style("muted"))] for look, label in keys]


def legend_rows(keys: list[Row], width: int, most: int) -> list[Row]:
    """Sets the keys side by side in at most so many rows. One that finds no room is left out."""
    rows: list[Row] = []
    for key in keys:
        if rows and _length(rows[-1]) + 2 + _length(key) <= width:
            rows[-1] += [("  ", ""), *key]
        elif len(rows) < most and _length(key) <= width:
            rows.append([*key])
    return rows


def write_legend_in_corner(figure: Figure, keys: Sequence[Row]) -> bool:
    """Writes one key below the other in an upper corner that is empty; False if there is none."""
    length = max(map(_length, keys))
    if len(keys) > figure.height or length >= figure.width:
        return False
    top_rows = figure.occupied(with_backdrops=True)[-len(keys) :]
    for start in (figure.width - length, 0):
        if not top_rows[:, max(start - 1, 0) : start + length + 1].any():
            for index, key in enumerate(keys):
                column = start
                for text, style in key:
                    figure.write(column, figure.height - 1 - index, text, Ink(style))
                    column += width_of(text)
            return True
    return False


def _note_row(notes: list[tuple[int, str]], width: int, pen: Pen) -> Row | None:
    """Sets each note to the right or to the left of its pointer; None if they cannot all fit."""
    for sides in product((True, False), repeat=len(notes)):
        row: Row = []
        for (column, text), to_right in zip(notes, sides, strict=True):
            pieces = [(pen.pointer, "bold"), (" ", ""), (text, "")]
            start = column if to_right else column - width_of(text) - 1
            if start < (_length(row) + 2 if row else 0) or start + _length(pieces) > width:
                break
            row = _extended(row, start, pieces if to_right else pieces[::-1])
        else:
            return row
    return None


def note_rows(placed: list[Placed], left: int, width: int, pen: Pen) -> list[Row]:
    """Sets the marks' notes under their pointers, in as few rows as keep them apart."""
    notes = sorted(
        (left + int(cells(x, width - left)), pen.text(note))
        for marks in having(placed, "marks")
        for x, _, note in marks.notes()
    )
    groups: list[list[tuple[int, str]]] = []
    for note in notes[:_MOST_NOTES]:
        group = next((group for group in groups if _note_row([*group, note], width, pen)), None)
        if group is None:
            groups.append([note])
        else:
            group.append(note)
    return [_note_row(group, width, pen) or _centred(group[0][1], width, pen) for group in groups]


def _centred(note: str, width: int, pen: Pen) -> Row:
    """Sets a note that is too long for either side of its pointer."""
    note = pen.text(fitted(note, width).rstrip())
    return _extended([], (width - width_of(note)) // 2, [(note, "")])


def _places(column: int, row: int, length: int, width: int) -> list[tuple[int, int]]:
    """The rows and first columns at which a peak's name may stand, the best first."""
    centred = min(max(column - length // 2, 0), width - length)
    above = product((row + rise for rise in _RISES), (centred, column, column - length + 1))
    return [*above, (row, column + 2), (row, column - length - 1)]


def write_labels(figure: Figure, placed: list[Placed], pen: Pen) -> None:
    """Names the peaks, the highest first. A name that finds no free place is left out."""
    notes = [note for labels in having(placed, "labels") for note in labels.notes()]
    if not notes:
        return
    taken = figure.occupied(with_backdrops=False)
    named = np.zeros_like(taken)
    for x, y, note in sorted(notes, key=lambda note: -note[1]):
        column, peak_row = int(cells(x, figure.width)), int(cells(y, figure.height))
        name = pen.text(note)
        for row, start in _places(column, peak_row, width_of(name), figure.width):
            end = start + width_of(name)
            if row >= figure.height or start < 0 or end > figure.width:
                continue
            # A name with another between it and its peak would be read as the wrong peak's.
            between = np.arange(peak_row + 1, row)
            if taken[row, max(start - 1, 0) : end + 1].any() or named[between, column].any():
                continue
            figure.write(start, row, name, Ink("bold"))
            for leader_row in between[~taken[between, column]].tolist():
                figure.write(column, leader_row, pen.leader, Ink(pen.style("muted")))
            taken[between, column] = taken[row, start:end] = named[row, start:end] = True
            break
