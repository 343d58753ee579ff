"""As many plots as fit well, under a few lines of text. A key brings the others."""

from collections.abc import Sequence
from math import ceil

from msgspec.structs import replace

from charlim.core.results.exhibits import Plot
from charlim.tui.lines import Line, padded, side_by_side, wrapped
from charlim.tui.themes import Appearance
from charlim.tui.widgets.pane import Pane
from charlim.views.terminal import drawing

_TALLEST = 30
_MOST_NOTES = 2


def plot_lines(plot: Plot, width: int, height: int, appearance: Appearance) -> list[Line]:
    colour = not appearance.look.is_monochrome
    return drawing.draw(plot, width, height, appearance.ascii_only, colour)


def least_size(plots: Sequence[Plot]) -> tuple[int, int]:
    widths, heights = zip(*map(drawing.least_size, plots), strict=True)
    return max(widths), max(heights)


def plot_grid(
    plots: Sequence[Plot], across: int, width: int, height: int, appearance: Appearance
) -> list[Line]:
    """Each row of plots has this height. A last row with fewer plots has wider ones."""
    lines: list[Line] = []
    for first in range(0, len(plots), across):
        row = plots[first : first + across]
        size = width // len(row)
        drawn = [plot_lines(plot, size - 2, height, appearance) for plot in row]
        lines += side_by_side(
            [[[(" ", ""), *line] for line in block] for block in drawn], [size] * len(row)
        )
    return lines


def scaled(plots: Sequence[Plot], logarithmic: bool) -> list[Plot]:
    return [replace(plot, logarithmic=logarithmic and plot.may_be_logarithmic) for plot in plots]


def _first(lines: list[Line], count: int, width: int) -> list[Line]:
    """With a mark if more would follow."""
    if len(lines) <= count:
        return lines
    return [*lines[: count - 1], [*padded(lines[count - 1], width - 2), (" …", "accent")]]


class PlotsPane(Pane):
    def __init__(self, appearance: Appearance, explanation: str = "") -> None:
        self.appearance, self.explanation = appearance, explanation
        self.plots: Sequence[Plot] = ()
        self.notes: list[tuple[str, str]] = []
        self.first, self.count = 0, 1
        self.folded_remark = ""  # how to see the plots, while there is no room for them
        self.is_logarithmic = False
        self._drawn: tuple[object, list[Line]] = (None, [])

    def show(
        self, title: str, plots: Sequence[Plot], notes: Sequence[tuple[str, str]] = ()
    ) -> None:
        """Each note is a text with its style."""
        if list(map(id, plots)) != list(map(id, self.plots)):
            self._drawn = None, []
        self.title, self.plots, self.notes = title, plots, list(notes)
        scalable = any(plot.may_be_logarithmic for plot in plots)
        self.scopes = ("plots", "plot") if scalable else ("plots",)

    def _note_lines(self, width: int) -> list[Line]:
        return [line for text, style in self.notes for line in wrapped(text, width, style, " ")]

    def wanted_height(self, width: int) -> int:
        return len(self._note_lines(width)) + _TALLEST * len(self.plots)

    def hint(self) -> str:
        return "The arrow keys bring the other plots." if self.count < len(self.plots) else ""

    def turn(self, direction: int = 1) -> None:
        turns = ceil(len(self.plots) / self.count) or 1
        self.first = (self.first // self.count + direction) % turns * self.count

    def press(self, key: str, character: str | None) -> None:
        if key in ("right", "down", "pagedown", "space", "left", "up", "pageup"):
            self.turn(-1 if key in ("left", "up", "pageup") else 1)

    def click(self, x: int, y: int, had_focus: bool) -> None:
        if had_focus:
            self.turn()

    def scroll(self, direction: int) -> None:
        self.turn(direction)

    def copied(self) -> str:
        return "\n".join(text for text, _ in self.notes)

    def lines(self, width: int, height: int) -> list[Line]:
        notes, self.remark = self._note_lines(width), ""
        if not self.plots:
            return notes
        narrowest, lowest = least_size(self.plots)
        if height < lowest * 2 // 3:
            self.remark = self.folded_remark
            return _first(notes, height, width)
        notes = _first(notes, max(min(height - lowest, 2 * _MOST_NOTES), 1), width)
        room = height - len(notes)
        down = max(1, min(room // lowest, len(self.plots)))
        across = max(1, min(width // (narrowest + 2), ceil(len(self.plots) / down)))
        self.count = min(across * down, len(self.plots))
        self.first = min(self.first, len(self.plots) - 1) // self.count * self.count
        shown = self.plots[self.first : self.first + self.count]
        if self.count < len(self.plots):
            last = f"-{self.first + len(shown)}" if len(shown) > 1 else ""
            self.remark = f"· plot {self.first + 1}{last} of {len(self.plots)}"
        key = (self.first, width, room, self.is_logarithmic, self.appearance.look)
        if key != self._drawn[0]:
            tall = min(room // ceil(len(shown) / across), _TALLEST)
            plots = scaled(shown, self.is_logarithmic)
            self._drawn = key, plot_grid(plots, across, width, tall, self.appearance)
        return notes + self._drawn[1]
