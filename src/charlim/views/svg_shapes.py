"""The data of a plot as SVG elements."""

from html import escape

import numpy as np

from charlim.numerics.arrays import Array
from charlim.views.axes import Placed
from charlim.views.text import printable

LEFT, TOP, WIDTH, HEIGHT = 72, 30, 392, 180
BOTTOM = TOP + HEIGHT
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#56b4e9", "#8a6d00")
_DASHES = ("none", "6 3", "2 3", "8 3 2 3")
BAR_FILL = 'fill="#bcd7e8"'
# Much darker than the bars, so that it shows in black and white.
TAIL_FILL = 'class="tail" fill="#b85c00"'
BAND_FILL = 'class="band" fill="#009e73" fill-opacity="0.14"'


def text(x: float, y: float, words: str, anchor: str = "middle", extra: str = "") -> str:
    return (
        f'<text x="{x:.1f}" y="{y:.1f}"'
        f' text-anchor="{anchor}"{extra}>{escape(printable(words))}</text>'
    )


def _across(x: Array) -> Array:
    return LEFT + WIDTH * x


def _down(y: Array) -> Array:
    return BOTTOM - HEIGHT * y


def stroke(placed: Placed) -> str:
    colour, dashes = _COLOURS[placed.colour % len(_COLOURS)], _DASHES[placed.rank % len(_DASHES)]
    if placed.series.style == "marks":
        colour, dashes = (
            ("#333", "4 2") if placed.series.notes else (colour, _DASHES[1 + placed.rank % 3])
        )
    return f'fill="none" stroke="{colour}" stroke-width="1.3" stroke-dasharray="{dashes}"'


def _colour(placed: Placed) -> str:
    return _COLOURS[placed.colour % len(_COLOURS)] if placed.rank else "#222"


def point(x: float, y: float, placed: Placed) -> str:
    fill = "#fff" if placed.rank % 2 else _colour(placed)
    return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="2.3" fill="{fill}" stroke="{_colour(placed)}"/>'


def outlier(x: float, y: float) -> str:
    return (
        f'<path class="outlier" d="M{x - 4:.1f},{y - 4:.1f}l8,8m0,-8l-8,8"'
        ' stroke="#c00" stroke-width="2.5"/>'
    )


def points(placed: Placed) -> str:
    shown = placed.visible
    x, y = _across(placed.x[shown]), _down(placed.y[shown])
    errors = "".join(
        f"M{at - 2:.1f},{top:.1f}h4m-2,0V{bottom:.1f}m-2,0h4"
        for at, top, bottom in zip(
            x, _down(placed.above[shown]), _down(placed.below[shown]), strict=True
        )
        if bottom > top
    )
    bars = f'<path class="errors" d="{errors}" fill="none" stroke="#777"/>' if errors else ""
    return bars + "".join(
        outlier(a, b) if is_outlier else point(a, b, placed)
        for a, b, is_outlier in zip(x, y, placed.is_outlier[shown], strict=True)
    )


def line(placed: Placed) -> str:
    known = np.isfinite(placed.x + placed.y)
    joined = np.concatenate([[False], known])[:-1]
    path = "".join(
        f"{'L' if is_joined else 'M'}{x:.1f},{y:.1f}"
        for x, y, is_joined in zip(
            _across(placed.x[known]), _down(placed.y[known]), joined[known], strict=True
        )
    )
    return f'<path d="{path}" {stroke(placed)}/>'


def marks(placed: Placed) -> str:
    path = "".join(f"M{x:.1f},{TOP}V{BOTTOM}" for x in _across(placed.x[placed.visible]))
    return f'<path d="{path}" {stroke(placed)}/>'


def band(placed: Placed) -> str:
    edges = _down(placed.y[np.isfinite(placed.y)].clip(0, 1))
    if not len(edges):
        return ""
    return f'<path d="M{LEFT},{edges.min():.1f}h{WIDTH}V{edges.max():.1f}H{LEFT}z" {BAND_FILL}/>'


def bars(placed: Placed, limits: tuple[float, float]) -> str:
    """An outline for the middle and one for each tail, cut exactly at the limits."""
    known = np.isfinite(placed.x)
    x, heights = placed.x[known], np.nan_to_num(placed.y[known]).clip(0, 1)
    if len(x) < 2:
        return ""
    half = (x[-1] - x[0]) / (len(x) - 1) / 2
    edges = np.concatenate([x[:1] - half, (x[1:] + x[:-1]) / 2, x[-1:] + half])
    shapes = []
    for ends, fill in (
        (limits, BAR_FILL),
        ((0, limits[0]), TAIL_FILL),
        ((limits[1], 1), TAIL_FILL),
    ):
        cut = _across(edges.clip(*ends).clip(0, 1))
        steps = "".join(
            f"V{y:.1f}H{right:.1f}"
            for y, left, right in zip(_down(heights), cut[:-1], cut[1:], strict=True)
            if right > left
        )
        if steps:
            shapes.append(f'<path d="M{cut[0]:.1f},{BOTTOM}{steps}V{BOTTOM}z" {fill}/>')
    return "".join(shapes)
