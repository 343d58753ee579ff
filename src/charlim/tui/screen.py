"""Puts the bars, the page and any dialog on the terminal, and finds what a click has hit."""

from collections.abc import Callable, Sequence
from typing import Any

from textual.geometry import Offset, Region, Size
from textual.widget import Widget

from charlim.tui import frames
from charlim.tui.bars import Button
from charlim.tui.lines import Line, length, padded
from charlim.tui.themes import Appearance
from charlim.tui.widgets.dialog import Dialog
from charlim.tui.widgets.option_list import natural_width, option_lines
from charlim.tui.widgets.pane import Pane
from charlim.tui.widgets.surface import Surface, put
from charlim.tui.workbench import Workbench

BOXED_HEIGHT = 30
_DIALOG_WIDTH, _WIDE_DIALOG_WIDTH, _COMPLETION_WIDTH = 76, 96, 64


class Screen:
    def __init__(self, appearance: Appearance, *overlaid: Widget) -> None:
        self._page, self._popup = Surface(appearance, "page"), Surface(appearance, "popup")
        self._overlaid = overlaid
        self.widgets = (self._page, *overlaid, self._popup)
        self._buttons: dict[Region, Callable[[], Any]] = {}
        self._regions: dict[Pane, Region] = {}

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
        dialog: Dialog | None,
    ) -> None:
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
        covered = {pane.widget: pane.region for pane in self._regions}
        for widget in self._overlaid:
            put(widget, covered.get(widget))
        area = area.shrink((0, 0, len(status) - 1, 0))
        if dialog:
            self._draw_dialog(dialog, area)
        elif bench and bench.active.completion:
            self._draw_completion(bench.active, area)
        else:
            self._popup.show([], None)

    def _draw_dialog(self, dialog: Dialog, area: Region) -> None:
        question, box = dialog.question, area
        if not question.fills_window:
            is_wide = question.preview or natural_width(question.options) > _DIALOG_WIDTH - 4
            width = min(area.width, _WIDE_DIALOG_WIDTH if is_wide else _DIALOG_WIDTH)
            height = min(dialog.wanted_height(width - 2) + 2, area.height)
            top = area.y + (area.height - height) // 3
            box = Region((area.width - width) // 2, top, width, height)
        self._popup.show(frames.framed(dialog, box, is_boxed=True), box)

    def _draw_completion(self, pane: Pane, area: Region) -> None:
        assert pane.completion
        options, caret = pane.completion.options, pane.caret()
        width = min(natural_width(options) + 1, _COMPLETION_WIDTH, area.width)
        fits_below = caret.y + 1 + len(options) <= area.bottom
        x = max(min(caret.x - len(pane.completion.typed) - 2, area.width - width), 0)
        box = Region(x, caret.y + 1 if fits_below else caret.y - len(options), width, len(options))
        lines = option_lines(options, options[pane.completion.row], width, options)
        shaded = [[(text, style or "bold") for text, style in line] for line in lines]
        self._popup.show([[("│", "accent"), *padded(line, width - 1)] for line in shaded], box)

    def button_at(self, point: Offset) -> Callable[[], Any] | None:
        return next((run for at, run in self._buttons.items() if at.contains_point(point)), None)

    def pane_at(self, point: Offset) -> Pane | None:
        return next((pane for pane, at in self._regions.items() if at.contains_point(point)), None)
