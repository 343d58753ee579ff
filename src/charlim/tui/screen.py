"""Puts the bars and the page on the terminal, and finds what a click has hit."""

from collections.abc import Callable, Sequence
from typing import Any

from textual.app import ComposeResult
from textual.containers import Container
from textual.geometry import Offset, Region, Size
from textual.reactive import Reactive
from textual.screen import Screen
from textual.widget import Widget

from charlim.tui import frames
from charlim.tui.bars import Button
from charlim.tui.completion import Completion
from charlim.tui.lines import Line, length, padded
from charlim.tui.themes import Appearance
from charlim.tui.widgets.choices import ChoiceList, OptionColumns
from charlim.tui.widgets.pane import Pane
from charlim.tui.widgets.surface import Surface, put
from charlim.tui.workbench import Workbench

BOXED_HEIGHT = 30
_COMPLETION_WIDTH = 64


class PageScreen(Screen[None], inherit_bindings=False):
    """The panes are lines on one surface. Editors and the list of completions lie over it."""

    # Without this, each edit of a cell would send the whole page to the terminal.
    focused: Reactive[Widget | None] = Reactive(None, repaint=False)

    def __init__(self, appearance: Appearance, equations: Widget) -> None:
        super().__init__()
        self._page, self._equations = Surface(appearance, "page"), equations
        self._completions = ChoiceList(appearance)
        self._completion: Completion | None = None
        # It is never hidden, only empty, since Textual would send the whole page again.
        self._cell = Container(id="cell")
        self._cell_editor: Widget | None = None
        self._buttons: dict[Region, Callable[[], Any]] = {}
        self._regions: dict[Pane, Region] = {}

    def compose(self) -> ComposeResult:
        yield from (self._page, self._equations, self._cell, self._completions)

    def _bar(self, buttons: Sequence[Button], y: int) -> Line:
        line: Line = []
        for button in buttons:
            if button.run:
                self._buttons[Region(length(line), y, length(button.line), 1)] = button.run
            line += button.line
        return line

    def draw(
        self,
        size: Size,
        header: Sequence[Sequence[Button]],
        status: Sequence[Line],
        footer: Sequence[Button],
        bench: Workbench | None,
    ) -> Region:
        """Returns the room between the bars, which a dialog may take."""
        self._buttons, is_boxed = {}, size.height >= BOXED_HEIGHT
        header = header[: max(size.height // 4, 1)]
        # A long message covers the panes' last lines, so that they stay where they are.
        area = Region(0, len(header), size.width, max(size.height - len(header) - 2, 0))
        self._regions = bench.regions(area, is_boxed) if bench else {}
        lines = [self._bar(row, y) for y, row in enumerate(header)]
        lines += frames.tiled(self._regions, area, is_boxed)
        lines[max(size.height - 1 - len(status), 0) :] = status
        lines.append(self._bar(footer, size.height - 1))
        self._page.show([padded(line, size.width) for line in lines], size.region)
        self._place_overlays()
        area = area.shrink((0, 0, len(status) - 1, 0))
        self._draw_completion(bench.active if bench else None, area)
        return area

    def _place_overlays(self) -> None:
        overlays = dict(pane.overlay for pane in self._regions if pane.overlay)
        put(self._equations, overlays.pop(self._equations, None))
        # What is left is the input line of a cell, which exists only while that cell is edited.
        editor, region = overlays.popitem() if overlays else (None, Region())
        put(self._cell, region)
        if editor is not self._cell_editor:
            self.set_focus(None)  # or Textual would pass it on to the equations
            self._cell.remove_children()
            if editor:
                self._cell.mount(editor)
            self._cell_editor = editor

    def _draw_completion(self, pane: Pane | None, area: Region) -> None:
        completion, choices = pane.completion if pane else None, self._completions
        if not pane or not completion:
            put(choices, None)
            return
        options, caret = completion.options, pane.caret()
        columns = OptionColumns(options)
        if completion is not self._completion:
            self._completion = completion
            choices.set_options(choices.row(columns, option) for option in options)
        choices.highlighted = completion.row
        width = min(columns.natural_width + 1, _COMPLETION_WIDTH, area.width)
        fits_below = caret.y + 1 + len(options) <= area.bottom
        x = max(min(caret.x - len(completion.typed) - 2, area.width - width), 0)
        y = caret.y + 1 if fits_below else caret.y - len(options)
        put(choices, Region(x, y, width, len(options)))

    def button_at(self, point: Offset) -> Callable[[], Any] | None:
        return next((run for at, run in self._buttons.items() if at.contains_point(point)), None)

    def pane_at(self, point: Offset) -> Pane | None:
        return next((pane for pane, at in self._regions.items() if at.contains_point(point)), None)
