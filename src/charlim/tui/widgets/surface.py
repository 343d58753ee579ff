"""Styled lines on the terminal. Only what has changed is sent, which matters over SSH."""

from collections.abc import Iterator, Sequence
from itertools import takewhile, zip_longest

from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from charlim.tui.lines import Line, length
from charlim.tui.themes import Appearance


def put(widget: Widget, region: Region | None) -> None:
    """Shows it there, or hides it. Textual lays out again on any write to these."""
    if widget.display != (region is not None):
        widget.display = region is not None
    if region is not None and region != getattr(widget, "given_region", None):
        vars(widget)["given_region"] = region
        widget.styles.offset = region.offset
        widget.styles.width, widget.styles.height = region.size


def _shared_width(old: Line, new: Line) -> int:
    same = takewhile(lambda pair: pair[0] == pair[1], zip(old, new, strict=False))
    return length([piece for piece, _ in same])


def _changes(old: Sequence[Line], new: Sequence[Line], width: int) -> Iterator[Region]:
    for y, (before, after) in enumerate(zip_longest(old, new, fillvalue=[("", "")])):
        if before != after:
            start, end = _shared_width(before, after), width
            if length(before) == length(after):
                end = length(after) - _shared_width(before[::-1], after[::-1])
            yield Region(start, y, max(end - start, 1), 1)


class Surface(Widget):
    def __init__(self, appearance: Appearance, id: str) -> None:
        super().__init__(id=id)
        self._appearance = appearance
        self._lines: Sequence[Line] = ()

    def show(self, lines: Sequence[Line], region: Region) -> None:
        put(self, region)
        old, self._lines = self._lines, lines
        if changed := list(_changes(old, lines, region.width)):
            self.refresh(*changed)

    def render_line(self, y: int) -> Strip:
        line, base = self._lines[y] if y < len(self._lines) else [], self.rich_style
        return self._appearance.look.strip(line, base).crop_extend(0, self.size.width, base)
