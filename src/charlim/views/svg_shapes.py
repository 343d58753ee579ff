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


def stroke(one: Placed) -> str:
    colour, dashes = _COLOURS[one.colour % len(_COLOURS)], _DASHES[one.rank % len(_DASHES)]
    if one.series.style == "marks":
        colour, dashes = (
            ("#333", "4 2") if one.series.notes else (colour, _DASHES[1 + one.rank % 3])
        )
    return f'fill="none" stroke="{colour}" stroke-width="1.3" stroke-dasharray="{dashes}"'


def _colour(one: Placed) -> str:
    return _COLOURS[one.colour % len(_COLOURS)] if one.rank else "#222"


def point(x: float, y: float, one: Placed) -> str:
    fill = "#fff" if one.rank % 2 else _colour(one)
    return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="2.3" fill="{fill}" stroke="{_colour(one)}"/>'


def outlier(x: float, y: float) -> str:
    return (
        f'<path class="outlier" d="M{x - 4:.1f},{y - 4:.1f}l8,8m0,-8l-8,8"'
        ' stroke="#c00" stroke-width="2.5"/>'
    )


def points(one: Placed) -> str:
    shown = one.visible
    x, y = _across(one.x[shown]), _down(one.y[shown])
    errors = "".join(
        f"M{at - 2:.1f},{top:.1f}h4m-2,0V{bottom:.1f}m-2,0h4"
        for at, top, bottom in zip(x, _down(one.above[shown]), _down(one.below[shown]), strict=True)
        if bottom > top
    )
    bars = f'<path class="errors" d="{errors}" fill="none" stroke="#777"/>' if errors else ""
    return bars + "".join(
        outlier(a, b) if is_outlier else point(a, b, one)
        for a, b, is_outlier in zip(x, y, one.is_outlier[shown], strict=True)
    )


def line(one: Placed) -> str:
    known = np.isfinite(one.x + one.y)
    joined = np.concatenate([[False], known])[:-1]
    path = "".join(
        f"{'L' if is_joined else 'M'}{x:.1f},{y:.1f}"
        for x, y, is_joined in zip(
            _across(one.x[known]), _down(one.y[known]), joined[known], strict=True
        )
    )
    return f'<path d="{path}" {stroke(one)}/>'


def marks(one: Placed) -> str:
    path = "".join(f"M{x:.1f},{TOP}V{BOTTOM}" for x in _across(one.x[one.visible]))
    return f'<path d="{path}" {stroke(one)}/>'


def band(one: Placed) -> str:
    edges = _down(one.y[np.isfinite(one.y)].clip(0, 1))
    if not len(edges):
        return ""
    return f'<path d="M{LEFT},{edges.min():.1f}h{WIDTH}V{edges.max():.1f}H{LEFT}z" {BAND_FILL}/>'


def bars(one: Placed, limits: tuple[float, float]) -> str:
    """An outline for the middle and one for each tail, cut exactly at the limits."""
    known = np.isfinite(one.x)
    x, heights = one.x[known], np.nan_to_num(one.y[known]).clip(0, 1)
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
