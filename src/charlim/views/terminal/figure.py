"""The one wrapper around plotext, which draws the axes and the data of every terminal plot.

plotext ends the process on a NaN, and walks the whole of a line that leaves the picture. So it
gets only whole numbers of cells or dots, and lines that are cut to the picture.
"""

import re
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import plotext
from numpy.typing import ArrayLike

from charlim.numerics.arrays import Array, Indices, Mask
from charlim.views.terminal.polylines import clipped, thinned
from charlim.views.text import width_of

# A piece of a row: its text, and its style in words.
Piece = tuple[str, str]
Ticks = Sequence[tuple[float, str]]  # positions from 0 to 1, with their labels
Row = list[Piece]
Cells = tuple[ArrayLike, ArrayLike]  # columns and rows

_BRAILLE = "braille"
_ONE_AT_A_TIME = threading.Lock()  # plotext has one figure for the whole process
_RUN = re.compile(r"((?:\x1b\[[\d;]*m)+)([^\x1b]*)")
_COLOUR = re.compile(r"38;2;0;(\d+);(\d+)")


class Ink(NamedTuple):
    """How the cells of one shape look. plotext knows an ink by a colour that stands for it."""

    style: str = ""
    is_backdrop: bool = False  # text may cover it
    # Other characters for a run of cells, given its first column.
    respell: Callable[[str, int], str] | None = None


def cells(positions: ArrayLike, count: int) -> Indices:
    """The cells in which positions from 0 to 1 fall."""
    return np.clip(np.multiply(positions, count), 0, count - 1).astype(np.intp)


class Figure:
    """Shapes are added from back to front; after `build`, text may be written over them.

    Columns count from the left of the data and rows from their bottom, so the x axis is row -1.
    """

    def __init__(self, width: int, height: int) -> None:
        self.width, self.height = width, height
        self._dots = 2 * width, 4 * height
        self._inks = [Ink()]
        self._left = 0
        self._matrix: Any = None

    def _pixel(self, ink: Ink) -> Any:
        if ink not in self._inks:
            self._inks.append(ink)
        return plotext.pixel((0, *divmod(self._inks.index(ink), 256)))

    def _signal(self, places: Indices, symbol: str, ink: Ink) -> Any:
        """Makes points in the middle of these columns and rows, of dots for braille."""
        grid = self._dots if symbol == _BRAILLE else (self.width, self.height)
        x, y = (places + 0.5) / np.array(grid)[:, None]
        marker = plotext.marker(symbol, self._pixel(ink))
        return plotext.figure.signal(x.tolist(), y.tolist(), marker=marker)

    def symbols(self, columns: ArrayLike, rows: ArrayLike, symbol: str, ink: Ink) -> None:
        """Puts one character in each of these cells."""
        if (places := _distinct(columns, rows)).size:
            plotext.figure.draw(self._signal(places, symbol, ink))

    def strokes(self, starts: Cells, ends: Cells, symbol: str, ink: Ink) -> None:
        """Fills the cells from each start to its end."""
        if (places := _distinct(*starts, *ends)).size:
            signal = self._signal(places[:2], symbol, ink)
            plotext.figure.draw(signal.fill(self._signal(places[2:], symbol, ink)))

    def dots(self, x: Array, y: Array, ink: Ink) -> None:
        """Puts a braille dot at each of these points of the unit square."""
        self.symbols(cells(x, self._dots[0]), cells(y, self._dots[1]), _BRAILLE, ink)

    def curve(self, x: Array, y: Array, ink: Ink) -> None:
        """Joins points by braille dots, as far as they lie in the unit square. NaN is a gap."""
        x, y, is_joined = clipped(*thinned(x, y, self._dots[0]))
        places = np.array([cells(x, self._dots[0]), cells(y, self._dots[1])])
        is_new = ~is_joined | np.diff(places, prepend=-1).any(axis=0)
        signal = self._signal(places[:, is_new], _BRAILLE, ink).lines()
        for index in np.flatnonzero(~is_joined[is_new]).tolist():
            signal.line(index, False)
        plotext.figure.draw(signal)

    def build(self, x_ticks: Ticks, y_ticks: Ticks, axis_ink: Ink, label_ink: Ink) -> None:
        """Draws the shapes, an x axis in two more rows, and a y axis if it has ticks."""
        figure, self._left = plotext.figure, margin(y_ticks)
        figure.axes(False).axes(True, pixel=self._pixel(axis_ink), axis="x", side="lower")
        figure.axes(bool(y_ticks), pixel=self._pixel(axis_ink), axis="y", side="left")
        figure.ruler("both", "both").frequency(0)
        y_ticks = [(position, label.rjust(self._left - 1)) for position, label in y_ticks]
        for name, ticks, count in (("x", x_ticks, self.width), ("y", y_ticks, self.height)):
            middles = (cells([position for position, _ in ticks], count) + 0.5) / count
            ruler = figure.ruler(name).lim(0, 1).alignment("edge").pixel(self._pixel(label_ink))
            ruler.ticks(middles.tolist(), [label for _, label in ticks])
        width = self._left + self.width
        self._matrix = figure.plot_size(width, self.height + (2 if x_ticks else 1)).build()
        if not x_ticks:  # plotext then leaves out their row
            self._matrix = self._matrix.vstack(plotext.matrix(width, 1))

    def write(self, column: int, row: int, text: str, ink: Ink) -> None:
        """Writes over the built figure. A text that does not fit is left out."""
        if text := "".join(map(_of_known_width, text)):
            coloured = plotext.colorize(text).fill(self._pixel(ink))
            self._matrix.insert(self._left + column, self.height - 1 - row, coloured)

    def _runs(self) -> Iterator[list[tuple[str, Ink]]]:
        """Reads the rows back from plotext's coloured text, top row first."""
        for line in self._matrix.string().split("\n")[: self.height + 2]:
            row, column = [], -self._left
            for codes, text in _RUN.findall(line):
                colour = _COLOUR.search(codes)
                ink = self._inks[256 * int(colour[1]) + int(colour[2]) if colour else 0]
                row.append((ink.respell(text, column) if ink.respell else text, ink))
                column += len(text)
            yield row

    def occupied(self, with_backdrops: bool) -> Mask:
        """Tells, by row and column, which cells of the built figure's data are not blank."""
        found = np.zeros((self.height, self._left + self.width), dtype=bool)
        for cells_of_row, runs in zip(found[::-1], self._runs(), strict=False):
            column = 0
            for text, ink in runs:
                if text.strip() and (with_backdrops or not ink.is_backdrop):
                    cells_of_row[column : column + width_of(text)] = True
                column += width_of(text)
        return found[:, self._left :]

    def rows(self) -> list[Row]:
        """Gives the built figure as styled text, top row first."""
        return [[(text, ink.style) for text, ink in runs if text] for runs in self._runs()]


@contextmanager
def new_figure(width: int, height: int) -> Iterator[Figure]:
    """Lends plotext's figure to one thread, with this many columns and rows for the data."""
    with _ONE_AT_A_TIME:
        # Each of plotext's thousands of calls into C lets a busy worker run for a whole interval.
        interval = sys.getswitchinterval()
        sys.setswitchinterval(1e-5)
        try:
            plotext.terminal.limit(False, False)
            plotext.figure.clear().canvas("default")
            yield Figure(width, height)
        finally:
            sys.setswitchinterval(interval)


def margin(y_ticks: Ticks) -> int:
    """The columns that the y axis and its labels take."""
    return max((len(label) + 1 for _, label in y_ticks), default=0)


def _distinct(*coordinates: ArrayLike) -> Indices:
    """Drops repeated places, since plotext takes its time over each point."""
    places = np.array(np.broadcast_arrays(*coordinates), dtype=np.intp)
    distinct = set(zip(*places.reshape(len(coordinates), -1).tolist(), strict=True))
    return np.array(list(distinct), dtype=np.intp).T


def _of_known_width(character: str) -> str:
    """Replaces a character that plotext measures wrongly, since it would shift its row."""
    width = width_of(character)
    if character.isascii() or plotext.colorize(character).matrix().width() == width:
        return character
    return "?" * width
