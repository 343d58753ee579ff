"""A plot as inline SVG that stays legible in black and white."""

from html import escape

from charlim.core.results.exhibits import Plot, Series
from charlim.views.axes import layout
from charlim.views.text import printable

_LEFT, _TOP, _WIDTH, _HEIGHT = 72, 30, 392, 180
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#56b4e9", "#8a6d00")
_DASHES = ("none", "6 3", "2 3", "8 3 2 3")


def _text(x: float, y: float, text: str, anchor: str = "middle", extra: str = "") -> str:
    return (
        f'<text x="{x:.1f}" y="{y:.1f}"'
        f' text-anchor="{anchor}"{extra}>{escape(printable(text))}</text>'
    )


def _shapes(
    style: str, points: list[tuple[float, float]], index: int, top: float, bottom: float
) -> str:
    colour, dashes = _COLOURS[index % len(_COLOURS)], _DASHES[index % len(_DASHES)]
    stroke = f'fill="none" stroke="{colour}" stroke-width="1.5" stroke-dasharray="{dashes}"'
    path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    if style == "points":
        return "".join(
            f'<circle cx="{x:.1f}" cy="{y:.1f}" r="2.5" fill="{colour}"/>' for x, y in points
        )
    if style == "marks":
        return "".join(f'<path d="M{x:.1f},{top}V{bottom}" {stroke}/>' for x, _ in points)
    if style == "bars" and points:
        base = f"{points[-1][0]:.1f},{bottom} {points[0][0]:.1f},{bottom}"
        return f'<polygon points="{path} {base}" fill="#bcd7e8" stroke="{colour}"/>'
    return f'<polyline points="{path}" {stroke}/>'


def _points(series: Series) -> list[tuple[float, float]]:
    return list(zip(_LEFT + _WIDTH * series.x, _TOP + _HEIGHT * (1 - series.y), strict=True))


def draw(plot: Plot) -> str:
    horizontal, vertical, placed = layout(plot)
    bottom = _TOP + _HEIGHT
    parts = [_text(_LEFT, 18, plot.title, "start", ' font-weight="bold"')]
    for at, label in horizontal.ticks(6):
        x = _LEFT + _WIDTH * at
        parts += [f'<path d="M{x:.1f},{bottom}v4" stroke="#444"/>', _text(x, bottom + 17, label)]
    for at, label in vertical.ticks(6) if plot.y_label else ():
        y = bottom - _HEIGHT * at
        parts += [
            f'<path d="M{_LEFT},{y:.1f}h{_WIDTH}" stroke="#e3e3e3"/>',
            _text(_LEFT - 5, y + 4, label, "end"),
        ]
    parts.append(_text(_LEFT + _WIDTH / 2, bottom + 33, plot.x_label))
    parts.append(_text(-_TOP - _HEIGHT / 2, 13, plot.y_label, extra=' transform="rotate(-90)"'))
    x, y = _LEFT, bottom + 50
    for index, series in enumerate(placed):
        parts.append(_shapes(series.style, _points(series), index, _TOP, bottom))
        if series.label:
            length = 40 + 7 * len(series.label)
            x, y = (x, y) if x + length <= _LEFT + _WIDTH + 16 else (_LEFT, y + 16)
            style = "points" if series.style == "points" else "line"
            sample = (
                [(x + 10.0, y - 4.0)] if style == "points" else [(x, y - 4.0), (x + 20.0, y - 4.0)]
            )
            parts += [_shapes(style, sample, index, 0, 0), _text(x + 25, y, series.label, "start")]
            x += length
    parts.append(
        f'<rect x="{_LEFT}" y="{_TOP}" width="{_WIDTH}" height="{_HEIGHT}" fill="none"'
        ' stroke="#444"/>'
    )
    label = escape(printable(plot.title))
    return (
        f'<svg viewBox="0 0 480 {y + 8}" role="img" aria-label="{label}"'
        f' font-size="12">{"".join(parts)}</svg>'
    )
