"""A plot as rows of characters, drawn by plotext."""

import re
from threading import Lock

import numpy as np

from charlim.core.results.exhibits import Plot, Series
from charlim.numerics.arrays import Array
from charlim.views.axes import layout
from charlim.views.text import fitted, printable, to_ascii

# A piece of a row: its text, and the index of its series or None for the frame.
Piece = tuple[str, int | None]
_COLOUR = re.compile(r"\x1b\[(?:38;5;(\d+)|[\d;]*)m")
_FIRST_COLOUR = 16
_MARKERS = {"points": "ox+*#@", "marks": "|:!", "line": "*.-~=", "bars": "#"}
_figure_lock = Lock()  # plotext has one figure


def _marker(series: Series, rank: int, plain: bool) -> tuple[str, str]:
    """For plotext, and for the legend."""
    if not plain and series.style in ("line", "bars"):
        return ("braille", "⠒⠒") if series.style == "line" else ("hd", "█")
    characters = _MARKERS[series.style]
    return (characters[rank % len(characters)],) * 2


def _columns(series: Series, count: int) -> tuple[Array, Array]:
    """A height for each column: the mean of its bins, or the nearest bin."""
    centres = (np.arange(count) + 0.5) / count
    index = np.minimum((series.x * count).astype(int), count - 1)
    members = np.bincount(index, minlength=count)
    means = np.bincount(index, series.y, count) / np.maximum(members, 1)
    nearest = np.interp(centres, series.x, np.arange(len(series.x))).round().astype(int)
    heights = np.where(members > 0, means, series.y[nearest])
    return centres[heights > 0.01], heights[heights > 0.01]


def draw(plot: Plot, width: int, height: int, plain: bool = False) -> list[list[Piece]]:
    """`height` rows with the title and the legend. `plain`: ASCII, with no need for colours."""
    import plotext

    horizontal, vertical, placed = layout(plot)
    width, height = max(width, 20), max(height, 7)
    y_ticks = vertical.ticks((height - 3) // 2) if plot.y_label else []
    canvas = width - 1 - max((len(label) for _, label in y_ticks), default=0)
    x_ticks = horizontal.ticks(canvas // 6)
    longest = max((len(label) for _, label in x_ticks), default=1)
    x_ticks = horizontal.ticks(canvas // (longest + 4))
    keys: list[tuple[str, str, int]] = []
    with _figure_lock:
        plotext.terminal.limit(False, False)
        figure = plotext.figure
        figure.clear()
        figure.plot_size(width, height - 2)
        figure.theme("colorless")
        figure.axes(False, side=1)
        for axis, ticks in (("x", x_ticks), ("y", y_ticks)):
            figure.ruler(axis).lim(0, 1)
            figure.ruler(axis).ticks([at for at, _ in ticks], [label for _, label in ticks])
        for index, series in enumerate(placed):
            rank = sum(other.style == series.style for other in placed[:index])
            symbol, sample = _marker(series, rank, plain)
            marker = plotext.marker(symbol, plotext.pixel(foreground=_FIRST_COLOUR + index % 200))
            if series.label:
                keys.append((sample, printable(series.label), index))
            if series.style == "marks":
                for x in series.x.tolist():
                    figure.draw(figure.segment([x, x], [0, 1], marker=marker))
            elif len(series.x):
                stride = max(1, len(series.x) // (8 * width)) if series.style == "line" else 1
                points = series.x[::stride], series.y[::stride]
                x, y = _columns(series, 4 * canvas) if series.style == "bars" else points
                if len(x):
                    signal = figure.signal(x.tolist(), y.tolist(), marker=marker)
                    figure.draw(signal.lines(series.style == "line").fillx(series.style == "bars"))
        lines = figure.build().string().rstrip("\n").split("\n")
    title = f"{plot.title} ({plot.y_label})" if plot.y_label and plot.title else plot.title
    legend = _legend(keys, printable(plot.x_label), width)
    rows: list[list[Piece]] = [
        [(fitted(printable(title), width), None)],
        *map(_pieces, lines),
        legend,
    ]
    return [[(to_ascii(text), index) for text, index in row] for row in rows] if plain else rows


def _legend(keys: list[tuple[str, str, int]], x_label: str, width: int) -> list[Piece]:
    """Where there is no room for all, the first series go unnamed: they explain themselves best."""
    while keys and sum(len(sample) + len(label) + 3 for sample, label, _ in keys) > width + 2:
        keys = keys[1:]
    legend: list[Piece] = [
        piece for s, label, i in keys for piece in ((s, i), (f" {label}  ", None))
    ]
    room = width - sum(len(text) for text, _ in legend)
    return [*legend, (fitted(x_label, room, right=True), None)] if len(x_label) <= room else legend


def _pieces(line: str) -> list[Piece]:
    parts = [None, *_COLOUR.split(line)]
    return [
        (text, int(colour) - _FIRST_COLOUR if colour else None)
        for colour, text in zip(parts[::2], parts[1::2], strict=True)
        if text
    ]
