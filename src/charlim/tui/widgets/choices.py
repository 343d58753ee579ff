"""Textual's option list, as dialogs, completions and the palette use it."""

from collections.abc import Callable, Sequence
from functools import partial

from rich.segment import Segment
from rich.style import Style as RichStyle
from textual.css.styles import RulesMap
from textual.strip import Strip
from textual.style import Style
from textual.visual import RenderOptions, Visual
from textual.widgets import OptionList
from textual.widgets.option_list import Option as ListEntry

from charlim.tui.lines import Line
from charlim.tui.questions import Option
from charlim.tui.themes import Appearance
from charlim.views.text import fitted, printable, width_of

_NARROWEST_DETAIL = 24


class OptionColumns:
    """Aligns labels, remarks and details. They fit all options, so filtering does not move them."""

    def __init__(self, options: Sequence[Option], remark_width: int = 0) -> None:
        self._labels = max((width_of(option.label) + 2 for option in options), default=0)
        self._details = max((width_of(option.detail) for option in options), default=0)
        self._remarks = remark_width
        self.natural_width = self._labels + self._details + 2

    def line(self, option: Option, remark: str, width: int) -> Line:
        least_remarks = 3 * min(self._remarks, width) // 4
        remarks = min(self._remarks, max(width - 2 - self._labels, least_remarks))
        room = width - 2 - remarks
        details = min(self._details, room // 3)
        if remarks and room - self._labels < _NARROWEST_DETAIL:
            details = 0
        labels = min(self._labels, room - details) if details or remarks else room
        return [
            (f"  {fitted(printable(option.label), labels)}", ""),
            (fitted(f" {printable(remark)}", remarks), ""),
            (fitted(printable(option.detail), room - labels), "muted"),
        ]


class _Row(Visual):
    """One line that is laid out only when it comes into view, since a list may hold thousands."""

    def __init__(self, appearance: Appearance, line_for_width: Callable[[int], Line]) -> None:
        self._appearance, self._line_for_width = appearance, line_for_width

    def render_strips(
        self, width: int, height: int | None, style: Style, options: RenderOptions
    ) -> list[Strip]:
        return [self._appearance.look.strip(self._line_for_width(width), style.rich_style)]

    def get_optimal_width(self, rules: RulesMap, container_width: int) -> int:
        return container_width

    def get_height(self, rules: RulesMap, width: int) -> int:
        return 1


class ChoiceList(OptionList, can_focus=False):
    """Each entry takes one line. Its owner keeps the focus, and moves the highlight."""

    DEFAULT_CLASSES = "choices"

    def __init__(self, appearance: Appearance) -> None:
        super().__init__()
        self._appearance = appearance

    def row(self, columns: OptionColumns, option: Option, remark: str = "") -> Visual:
        return _Row(self._appearance, partial(columns.line, option, remark))

    def caption(self, text: str, style: str) -> ListEntry:
        """Gives an entry that cannot be chosen, such as the name of a group."""
        line = [(printable(text), style)]
        return ListEntry(_Row(self._appearance, lambda width: line), disabled=True)

    def step(self, distance: int) -> None:
        """Moves the highlight, and stops at the ends of the list."""
        enabled = [index for index, entry in enumerate(self.options) if not entry.disabled]
        if self.highlighted in enabled:
            goal = enabled.index(self.highlighted) + distance
            self.highlighted = enabled[max(0, min(goal, len(enabled) - 1))]

    def action_cursor_up(self) -> None:
        self.step(-1)

    def action_cursor_down(self) -> None:
        self.step(1)

    def action_page_up(self) -> None:
        self.step(-max(self.size.height - 1, 1))

    def action_page_down(self) -> None:
        self.step(max(self.size.height - 1, 1))

    def scroll_to_highlight(self, top: bool = False) -> None:
        """Keeps the line above in view too, which may be the name of the group."""
        super().scroll_to_highlight(top)
        if self.highlighted and self.highlighted <= self.scroll_y and self.size.height > 1:
            self.scroll_to(y=self.highlighted - 1, animate=False, force=True, immediate=True)

    def render_line(self, y: int) -> Strip:
        """Marks the highlight and reverses it, since Textual's own needs colours to be seen."""
        strip = super().render_line(y)
        if self.scroll_offset.y + y != self.highlighted:
            return strip
        style = self._appearance.look.style("accent reverse") + RichStyle(dim=False)
        segments = [Segment("›", self.rich_style), *strip.crop(1)]
        return Strip(Segment.apply_style(segments, post_style=style))
