"""A page of headings, text, tables and plots that scrolls both ways."""

from collections.abc import Sequence
from itertools import groupby

from msgspec.structs import replace

from charlim.core.results.exhibits import Plot, Table
from charlim.tui.lines import Line, length, side_by_side, wrapped
from charlim.tui.panes.base import LinePane, vertical_step
from charlim.views import terminal_plot
from charlim.views.report import Code, Heading, Part, Warnings
from charlim.views.text import bar, printable, table_lines

_NARROWEST_HISTOGRAM, _NARROWEST_PLOT = 25, 38


class Same:
    """Compares by identity, for what holds arrays."""

    def __init__(self, held: object) -> None:
        self.held = held

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Same) and other.held is self.held


class PlotPane(LinePane):
    def plot_lines(self, plot: Plot, width: int, height: int) -> list[Line]:
        plain = self.host.ascii_only or self.host.look.is_monochrome
        title, *rows = terminal_plot.draw(plot, width, height, plain)
        styled = [
            [(text, "muted" if index is None else str(index)) for text, index in row]
            for row in rows
        ]
        return [[(text, "bold") for text, _ in title], *styled]


class DocumentPane(PlotPane, can_focus=True):
    def __init__(self, id: str) -> None:
        super().__init__(id=id)
        self.title, self.topic = "", ""
        self.parts: Sequence[Part] = ()
        self.is_logarithmic = False
        self.top = 0
        self._drawn: tuple[object, list[Line]] = (None, [])

    def show(self, topic: str, title: str, parts: Sequence[Part], explanation: str = "") -> None:
        scalable = any(isinstance(part, Plot) and part.may_be_logarithmic for part in parts)
        self.scopes = ("plot",) if scalable else ()
        if topic != self.topic:
            self.top = self.shift = 0
        self.topic, self.title, self.parts, self.explanation = topic, title, parts, explanation

    def hint(self) -> str:
        return "The arrow keys scroll; Esc goes back."

    def _plots(self, plots: list[Plot], width: int, height: int) -> list[Line]:
        narrowest = _NARROWEST_PLOT if any(plot.y_label for plot in plots) else _NARROWEST_HISTOGRAM
        across = max(1, min(len(plots), 3, width // narrowest))
        size = width // across
        # Leave room for the figures below, or for a second row of plots.
        room = (
            height - 13 if across == 3 else (height - 2) // 2 if len(plots) > across else height - 2
        )
        tall = max(9, min(size // 2, 24, room), min(12, height - 2) if across < 3 else 0)
        lines: list[Line] = []
        for first in range(0, len(plots), across):
            row = [
                replace(p, logarithmic=self.is_logarithmic and p.may_be_logarithmic)
                for p in plots[first : first + across]
            ]
            lines += side_by_side(
                [self.plot_lines(plot, size - 1, tall) for plot in row], [size] * len(row)
            )
        return lines

    def _part(self, part: Part, width: int) -> list[Line]:
        if isinstance(part, Heading):
            return wrapped(part.text, width, "accent bold")
        if isinstance(part, Warnings):
            return [line for item in part.items for line in wrapped(item, width, "warning", "! ")]
        if isinstance(part, Code):
            return [[(printable(line), "")] for line in part.text.split("\n")]
        if isinstance(part, Table):
            rows = table_lines(part, lambda share: bar(share, 20, not self.host.ascii_only))
            lines = [[(row, "warning" if " outlier" in row else "")] for row in rows]
            if any(part.headings):
                lines[0] = [(rows[0], "muted")]
            return [[(printable(part.title), "bold")], *lines] if part.title else lines
        return wrapped(str(part), width) if part else []

    def _all_lines(self, width: int, height: int) -> list[Line]:
        has_plots = any(isinstance(part, Plot) for part in self.parts)
        parts = [Same(part) if isinstance(part, Plot) else part for part in self.parts]
        key = (parts, width, height if has_plots else 0, self.is_logarithmic, self.host.look)
        if key != self._drawn[0]:
            lines: list[Line] = []
            for are_plots, group in groupby(self.parts, lambda part: isinstance(part, Plot)):
                run = list(group)
                if are_plots:
                    lines += self._plots(
                        [part for part in run if isinstance(part, Plot)], width, height
                    )
                for part in () if are_plots else run:
                    own = self._part(part, width)
                    lines += [*own, []] if own and not isinstance(part, Heading) else own
            self._drawn = key, lines
        return self._drawn[1]

    def copied(self) -> str:
        texts = (part for part in self.parts if not isinstance(part, Plot))
        return "\n".join(
            "".join(text for text, _ in line) for part in texts for line in self._part(part, 100)
        )

    def find(self, text: str) -> bool:
        lines = ["".join(piece for piece, _ in line).lower() for line in self._drawn[1]]
        order = [*range(self.top + 1, len(lines)), *range(self.top + 1)]
        found = next(
            (row for row in order if row < len(lines) and text.lower() in lines[row]), None
        )
        self.top = self.top if found is None else found
        return found is not None

    async def press(self, key: str, character: str | None) -> None:
        lines = self._drawn[1]
        self.top += vertical_step(
            "pagedown" if key == "space" else key, self.size.height - 1, len(lines)
        )
        if key in ("left", "right"):
            hidden = max(map(length, lines), default=0) + 1 - self.size.width
            self.shift = max(0, min(self.shift + (16 if key == "right" else -16), hidden))
            self.refresh()

    def compose_lines(self, width: int, height: int) -> list[Line]:
        lines = self._all_lines(width - 1, height) if height else []
        count = len(lines) - (bool(lines) and not lines[-1])
        self.top = max(0, min(self.top, count - height))
        visible = lines[self.top : self.top + height]
        caption = self.title
        if self.top + height < count:
            caption += "  ▼ more"
        if any(length(line) > self.shift + width - 1 for line in visible):
            caption += "  › wider"
        self.set_caption(caption)
        return [[(" ", ""), *line] for line in visible]
