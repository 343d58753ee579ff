"""Headings, text, tables and plots that scroll both ways."""

from collections.abc import Sequence
from itertools import groupby

from charlim.core.results.exhibits import Plot, Table
from charlim.tui.lines import Line, cut, length, shifted, wrapped
from charlim.tui.themes import Appearance
from charlim.tui.widgets.pane import Pane, vertical_step
from charlim.tui.widgets.plots import least_size, plot_grid, scaled
from charlim.views.report import Code, Heading, Part, Warnings
from charlim.views.text import bar, printable, table_lines

_SIDE_STEP = 16
_TALLEST_PLOT = 24


def _is_same(part: Part, other: Part) -> bool:
    """A plot holds arrays, which do not compare."""
    return part is other or (not isinstance(part, Plot) and part == other)


class DocumentPane(Pane):
    def __init__(self, appearance: Appearance, explanation: str = "") -> None:
        self.appearance, self.explanation = appearance, explanation
        self.parts: Sequence[Part] = ()
        self.is_logarithmic = False
        self.top = self.shift = 0
        self._drawn: tuple[object, list[Line]] = (None, [])

    def show(self, title: str, parts: Sequence[Part]) -> None:
        if len(parts) != len(self.parts) or not all(map(_is_same, parts, self.parts)):
            self._drawn = None, self._drawn[1]
        scalable = any(isinstance(part, Plot) and part.may_be_logarithmic for part in parts)
        self.title, self.parts, self.scopes = title, parts, ("plot",) if scalable else ()

    def hint(self) -> str:
        return "The arrow keys scroll; Esc goes back."

    def _plots(self, plots: list[Plot], width: int, height: int, above: int) -> list[Line]:
        """They are lowered a little if that keeps them in the first view."""
        narrowest, lowest = least_size(plots)
        across = max(1, min(len(plots), width // (narrowest + 2)))
        tall = max(lowest, min(width // across // 3, _TALLEST_PLOT, height - 4))
        tall = height - above if lowest - 3 <= height - above < tall else tall
        return plot_grid(scaled(plots, self.is_logarithmic), across, width, tall, self.appearance)

    def _table(self, table: Table) -> list[Line]:
        rows = table_lines(table, lambda share: bar(share, 20, not self.appearance.ascii_only))
        headed = len(rows) - len(table.rows)
        styles = dict.fromkeys(table.emphasised, "warning bold") | {-1: "muted"}
        lines = [[(row, styles.get(index, ""))] for index, row in enumerate(rows, -headed)]
        return [[(printable(table.title), "bold")], *lines] if table.title else lines

    def _part(self, part: Part, width: int) -> list[Line]:
        if isinstance(part, Heading):
            return wrapped(part.text, width, "accent bold")
        if isinstance(part, Warnings):
            style, mark = ("error", "? ") if part.label == "Doubt" else ("warning", "! ")
            return [line for item in part.items for line in wrapped(item, width, style, mark)]
        if isinstance(part, Code):
            return [[(printable(line), "")] for line in part.text.split("\n")]
        if isinstance(part, Table):
            return self._table(part)
        return wrapped(str(part), width) if part else []

    def _all_lines(self, width: int, height: int) -> list[Line]:
        has_plots = any(isinstance(part, Plot) for part in self.parts)
        key = (width, height if has_plots else 0, self.is_logarithmic, self.appearance.look)
        if key != self._drawn[0]:
            lines: list[Line] = []
            for are_plots, group in groupby(self.parts, lambda part: isinstance(part, Plot)):
                run = list(group)
                if are_plots:
                    plots = [part for part in run if isinstance(part, Plot)]
                    lines += [*self._plots(plots, width, height, len(lines)), []]
                for part in () if are_plots else run:
                    own = self._part(part, width)
                    lines += [*own, []] if own and not isinstance(part, Heading) else own
            self._drawn = key, lines[:-1] if lines and not lines[-1] else lines
        return self._drawn[1]

    def wanted_height(self, width: int) -> int:
        if any(isinstance(part, Plot) for part in self.parts):
            return super().wanted_height(width)
        return max(len(self._all_lines(width - 1, 0)), 1)

    def copied(self) -> str:
        texts = (part for part in self.parts if not isinstance(part, Plot))
        return "\n".join(
            "".join(text for text, _ in line) for part in texts for line in self._part(part, 100)
        )

    def find(self, text: str) -> bool:
        lines = ["".join(piece for piece, _ in line).lower() for line in self._drawn[1]]
        rows = [row for row, line in enumerate(lines) if text.lower() in line]
        if rows:
            self.top = next((row for row in rows if row > self.top), rows[0])
        return bool(rows)

    def press(self, key: str, character: str | None) -> None:
        lines, (width, height) = self._drawn[1], self.region.size
        self.top += vertical_step("pagedown" if key == "space" else key, height - 1, len(lines))
        if key in ("left", "right"):
            hidden = max(map(length, lines), default=0) + 1 - width
            step = _SIDE_STEP if key == "right" else -_SIDE_STEP
            self.shift = max(0, min(self.shift + step, hidden))

    def lines(self, width: int, height: int) -> list[Line]:
        lines = self._all_lines(width - 1, height)
        self.top = max(0, min(self.top, len(lines) - height))
        visible = lines[self.top : self.top + height]
        is_wider = any(length(line) > self.shift + width - 1 for line in visible)
        self.remark = "▼ more  " if self.top + height < len(lines) else ""
        if is_wider:
            self.remark += "› wider"
        return [[(" ", ""), *cut(shifted(line, self.shift), width - 1)] for line in visible]
