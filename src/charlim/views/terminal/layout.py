"""A plot's rows shared out among its title, its figure and the footer with notes and legend."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from charlim.core.results.exhibits import Plot
from charlim.numerics.arrays import Mask
from charlim.views.axes import Axis, Placed, axes_of, having, place
from charlim.views.terminal import captions
from charlim.views.terminal.figure import Figure, Ink, Row, Ticks, cells, margin, new_figure
from charlim.views.terminal.pens import Pen
from charlim.views.terminal.shapes import TAIL_COLOUR, draw_series
from charlim.views.text import fitted, to_ascii, width_of

_AXIS_ROWS = 2
_FEWEST_DATA_ROWS = 3
_NARROWEST = 8


def plot_rows(plot: Plot, width: int, height: int, pen: Pen) -> list[Row]:
    """Gives the title and, if there is room for a figure, `height - 1` rows more."""
    words = f"{plot.title} ({plot.y_label})" if plot.y_label and plot.title else plot.title
    title = [(_shortened(words, width, pen), "bold")]
    if width < _NARROWEST or height <= 1 + _AXIS_ROWS:
        return [title]
    body = _Body(plot, width, height - 1, pen)
    keys = captions.legend_keys(place(plot, body.horizontal, body.vertical), pen)
    if plot.is_histogram and keys:  # the rows below are wanted for the marks' notes
        in_one_row = [piece for key in keys for piece in (("  ", ""), *key)][1:]
        if with_legend := captions.ending_with(title, in_one_row, width):
            return [with_legend, *body.rows()]
        if rows := body.rows(corner_keys=keys):
            return [title, *rows]
    legend = captions.legend_rows(keys, width, most=2 if height >= 14 else 1)
    return [title, *body.rows(legend)]


def _shortened(text: str, width: int, pen: Pen) -> str:
    return pen.text(fitted(pen.text(text), width).rstrip())


class _Body:
    """All that stands below the title."""

    def __init__(self, plot: Plot, width: int, height: int, pen: Pen) -> None:
        self.plot, self.width, self.height, self.pen = plot, width, height, pen
        self.horizontal, self.vertical = axes_of(plot, headroom=min(2.5 / height, 0.3))

    def rows(self, legend: Sequence[Row] = (), corner_keys: Sequence[Row] = ()) -> list[Row]:
        """Gives no rows if there are keys for a corner, and no corner is free."""
        pen = self.pen
        placed, y_ticks, footer = self._with_footer(list(legend))
        left, unit = margin(y_ticks), pen.text(self.plot.x_label)
        for index, row in enumerate(footer):
            if with_unit := captions.ending_with(row, [(unit, pen.style("muted"))], self.width):
                footer[index], unit = with_unit, ""
                break
        unit = _shortened(unit, self.width // 3, pen)
        with new_figure(self.width - left, self.height - _AXIS_ROWS - len(footer)) as figure:
            shaded = draw_series(figure, placed, self.plot.is_histogram, pen)
            x_ticks = _x_ticks(self.horizontal, figure.width, width_of(unit))
            axis_ink = Ink(pen.style("border"), respell=_as_ascii if pen.plain else None)
            figure.build(x_ticks, y_ticks, axis_ink, Ink(pen.style("muted")))
            figure.write(figure.width - width_of(unit), -2, unit, Ink(pen.style("muted")))
            _mark_axis(figure, placed, x_ticks, shaded, pen)
            captions.write_labels(figure, placed, pen)
            if corner_keys and not captions.write_legend_in_corner(figure, corner_keys):
                return []
            return figure.rows() + footer

    def _with_footer(self, legend: list[Row]) -> tuple[list[Placed], Ticks, list[Row]]:
        """Takes rows from the data until the footer fits, since its notes depend on the y axis."""
        room = self.height - _AXIS_ROWS
        most = max(room - max(_FEWEST_DATA_ROWS, self.height // 3), 0)
        for count in range(min(1, most), most + 1):
            vertical, ticks = self._y_axis(room - count)
            if margin(ticks) > self.width // 2:
                ticks = []
            placed = place(self.plot, self.horizontal, vertical)
            footer = captions.note_rows(placed, margin(ticks), self.width, self.pen) + legend
            if len(footer) <= count:
                break
        return placed, ticks, (footer + [[] for _ in range(count)])[:count]

    def _y_axis(self, rows: int) -> tuple[Axis, Ticks]:
        styles = {series.style for series in self.plot.series}
        if not self.plot.y_label:
            return self.vertical, []
        if "bars" in styles:
            return self.vertical, self.vertical.ticks(rows // 2)
        # A band must lie evenly about its middle, even if that leaves rows empty.
        return self.vertical.on_rows(rows, stretch=2.0 if "band" in styles else 1.25)


def _as_ascii(text: str, first_column: int) -> str:
    return to_ascii(text)


def _x_ticks(axis: Axis, width: int, unit_width: int) -> Ticks:
    """Gives as many ticks as keep their labels well apart, and clear of a unit at the right."""
    for most in range(max(width // 8, 2), 1, -1):
        ticks = axis.ticks(most)
        spans = []
        for position, label in ticks:
            centred = int(cells(position, width)) - (len(label) - 1) // 2
            start = min(max(centred, 0), width - len(label))
            spans.append((start, start + len(label)))
        if all(start - end >= 3 for (_, end), (start, _) in pairwise(spans)):
            break
    last = width - unit_width - 1 if unit_width else width
    return [tick for tick, span in zip(ticks, spans, strict=True) if 0 <= span[0] < span[1] <= last]


def _mark_axis(figure: Figure, placed: list[Placed], ticks: Ticks, shaded: Mask, pen: Pen) -> None:
    """Thickens the x axis under the tails, and puts a pointer under each mark."""
    symbols = np.full(figure.width, pen.tail_axis)
    symbols[cells([position for position, _ in ticks], figure.width)] = pen.tail_tick
    for start, end in np.flatnonzero(np.diff(shaded, prepend=0, append=0)).reshape(-1, 2).tolist():
        figure.write(start, -1, "".join(symbols[start:end]), Ink(pen.style(TAIL_COLOUR)))
    for marks in having(placed, "marks"):
        ink = Ink("bold" if marks.series.notes else pen.style(marks.colour))
        for column in set(cells(marks.x[marks.visible], figure.width).tolist()):
            figure.write(column, -1, pen.pointer, ink)
