"""Panes with their borders and titles, joined to the lines of a screen."""

from collections.abc import Mapping

from textual.geometry import Region

from charlim.tui.lines import Line, length, padded
from charlim.tui.widgets.pane import Pane
from charlim.views.text import fitted, printable, width_of

_RESTING, _ACTIVE = tuple("╭─╮│╰╯"), tuple("┏━┓┃┗┛")


def interior(region: Region, is_boxed: bool) -> Region:
    """Without a box, a pane has a rule above it, and one towards a neighbour on its left."""
    if is_boxed and region.height > 2:
        return region.shrink((1, 1, 1, 1))
    return region.shrink((1, 0, 0, int(region.x > 0 and not is_boxed)))


def framed(pane: Pane, region: Region, is_boxed: bool) -> list[Line]:
    pane.region = inner = interior(region, is_boxed)
    has_room = inner.width > 0 and inner.height > 0
    content = pane.lines(inner.width, inner.height)[: inner.height] if has_room else []
    corner, rule, far_corner, side, low_corner, far_low_corner = (
        _ACTIVE if pane.is_active else _RESTING
    )
    style = "accent" if pane.is_active else "border"
    if inner.right < region.right:
        top_left, top_right, left, right = corner + rule, far_corner, (side, style), (side, style)
    elif inner.x > region.x:  # no box, but a neighbour on the left
        top_left, top_right, left, right = "┬", "", ("│", "border"), ("", style)
    else:
        top_left, top_right, left, right = rule, "", ("", "border"), ("", style)
    caption = printable(f"{pane.title}  {pane.remark if has_room else ''}".strip())
    caption = fitted(caption, max(min(width_of(caption), region.width - 6), 0))
    top: Line = [
        (top_left, style),
        (f" {caption} ", "accent bold reverse" if pane.is_active else "bold"),
    ]
    top += [(rule * (region.width - length(top) - len(top_right)) + top_right, style)]
    lines = [top]
    for line in content + [[]] * (inner.height - len(content)):
        lines.append([left, *padded(line, inner.width), right])
    if inner.bottom < region.bottom:
        lines.append([(low_corner + rule * inner.width + far_low_corner, style)])
    return [padded(line, region.width) for line in lines[: region.height]]


def tiled(regions: Mapping[Pane, Region], area: Region, is_boxed: bool) -> list[Line]:
    """The regions must fill the area without overlapping."""
    lines: list[Line] = [[] for _ in range(area.height)]
    for pane, region in sorted(regions.items(), key=lambda entry: entry[1].x):
        for y, line in enumerate(framed(pane, region, is_boxed), region.y - area.y):
            lines[y] += line
    return lines
