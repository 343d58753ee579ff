"""A plot as inline SVG that stays legible in black and white."""

from collections.abc import Iterable
from html import escape
from itertools import pairwise

from charlim.core.results.exhibits import Plot
from charlim.views import svg_shapes as shapes
from charlim.views.axes import Axis, Placed, axes_of, having, place, tail_limits
from charlim.views.svg_shapes import BOTTOM, HEIGHT, LEFT, TOP, WIDTH, text
from charlim.views.text import printable, width_of

_FULL_WIDTH, _LINE = 480, 14
_CHARACTER = 6.8  # a generous mean width
_FILLS = {"bars": shapes.BAR_FILL, "tails": shapes.TAIL_FILL, "band": shapes.BAND_FILL}


def _scales(plot: Plot, horizontal: Axis, vertical: Axis) -> list[str]:
    for most in range(8, 1, -1):
        ticks = horizontal.ticks(most)
        if all(
            WIDTH * (b - a) > _CHARACTER * (len(left + right) / 2 + 2)
            for (a, left), (b, right) in pairwise(ticks)
        ):
            break
    parts = []
    for at, label in ticks:
        x = LEFT + WIDTH * at
        parts += [f'<path d="M{x:.1f},{BOTTOM}v4" stroke="#444"/>', text(x, BOTTOM + 17, label)]
    for at, label in vertical.ticks(6) if plot.y_label else ():
        y = BOTTOM - HEIGHT * at
        parts += [
            f'<path d="M{LEFT},{y:.1f}h{WIDTH}" stroke="#e3e3e3"/>',
            text(LEFT - 5, y + 4, label, "end"),
        ]
    return [*parts, text(-TOP - HEIGHT / 2, 13, plot.y_label, extra=' transform="rotate(-90)"')]


def _data(placed: list[Placed]) -> str:
    """From back to front, in a viewport of its own that cuts off what lies beyond the axes."""
    painters = {
        "band": shapes.band,
        "bars": lambda bars: shapes.bars(bars, tail_limits(placed)),
        "marks": shapes.marks,
        "line": shapes.line,
        "points": shapes.points,
    }
    drawn = "".join(
        paint(entry)
        for style, paint in painters.items()
        for entry in reversed(having(placed, style))
    )
    return (
        f'<svg x="{LEFT}" y="{TOP}" width="{WIDTH}" height="{HEIGHT}"'
        f' viewBox="{LEFT} {TOP} {WIDTH} {HEIGHT}">{drawn}</svg>'
    )


def _notes(notes: Iterable[tuple[float, float, str]], step: int) -> tuple[list[str], float]:
    """Centred texts, each moved by `step` until it is clear of the others; and the lowest y."""
    taken: list[tuple[float, float, float]] = []
    parts = []
    for x, y, words in notes:
        half = _CHARACTER * width_of(words) / 2 + 2
        foot, x = (x, y), max(min(x, _FULL_WIDTH - half), half)
        while any(abs(x - a) < half + reach and abs(y - b) < _LINE - 1 for a, b, reach in taken):
            y += step
        if y > TOP:
            taken.append((x, y, half))
            parts.append(text(x, y, words))
            if y < foot[1]:  # a raised name needs a line to its peak
                path = f"M{foot[0]:.1f},{foot[1] + 3:.1f}V{y + 3:.1f}"
                parts.insert(0, f'<path d="{path}" stroke="#aaa" stroke-width="0.7"/>')
    return parts, max((y for _, y, _ in taken), default=0.0)


def _legend(placed: list[Placed], y: float) -> tuple[list[str], float]:
    keys: list[tuple[str, Placed | None]] = [
        (entry.series.label, entry)
        for entry in placed
        if entry.series.label and not entry.series.notes
    ]
    if any((entry.is_outlier & entry.visible).any() for entry in placed):
        keys.append(("outlier", None))
    parts, x = [], float(LEFT)
    for label, entry in keys:
        length = 40 + _CHARACTER * width_of(label)
        x, y = (x, y) if x + length <= _FULL_WIDTH or x == LEFT else (LEFT, y + 16)
        if entry is None:
            sample = shapes.outlier(x + 10, y - 4)
        elif entry.series.style == "points":
            sample = shapes.point(x + 10, y - 4, entry)
        elif fill := _FILLS.get(entry.series.style):
            sample = f'<rect x="{x:.1f}" y="{y - 9:.1f}" width="20" height="10" {fill}/>'
        else:
            sample = f'<path d="M{x:.1f},{y - 4:.1f}h20" {shapes.stroke(entry)}/>'
        parts += [sample, text(x + 25, y, label, "start")]
        x += length
    return parts, y


def draw(plot: Plot) -> str:
    horizontal, vertical = axes_of(plot)
    placed = place(plot, horizontal, vertical)
    if plot.is_histogram:  # the curve takes the bars' hue, apart from that of the tails
        placed = [entry._replace(colour=0) for entry in placed]

    def notes_of(style: str) -> list[tuple[float, float, str]]:
        return [note for entry in having(placed, style) for note in entry.notes()]

    peaks = sorted(notes_of("labels"), key=lambda note: -note[1])
    labels, _ = _notes(
        ((LEFT + WIDTH * x, BOTTOM - HEIGHT * y - 6, n) for x, y, n in peaks), -_LINE
    )
    values, y = _notes(((LEFT + WIDTH * x, BOTTOM + 33, n) for x, _, n in notes_of("marks")), _LINE)
    y = max(y, BOTTOM + 17) + 16
    legend, lowest = _legend(placed, y + 17)
    parts = [
        text(LEFT, 18, plot.title, "start", ' font-weight="bold"'),
        *_scales(plot, horizontal, vertical),
        _data(placed),
        f'<rect x="{LEFT}" y="{TOP}" width="{WIDTH}" height="{HEIGHT}" fill="none" stroke="#444"/>',
        *labels,
        *values,
        text(LEFT + WIDTH / 2, y, plot.x_label),
        *legend,
    ]
    label = escape(printable(plot.title))
    return (
        f'<svg viewBox="0 0 {_FULL_WIDTH} {lowest + 8:.0f}" role="img" aria-label="{label}"'
        f' font-size="12">{"".join(parts)}</svg>'
    )
