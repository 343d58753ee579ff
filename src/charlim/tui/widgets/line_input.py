"""Textual's input line, as cells, dialogs and the palette use it."""

import re
from typing import ClassVar

from rich.highlighter import Highlighter
from rich.text import Text
from textual import events
from textual.actions import SkipAction
from textual.binding import Binding, BindingType
from textual.geometry import Region
from textual.widgets import Input
from textual.widgets.input import Selection

from charlim.views.text import printable, width_of

# A number such as 0.25 counts as one word.
_WORD_BEFORE = re.compile(r"[\w.,]*[^\w.,]*\Z")
_WORD_AFTER = re.compile(r"[^\w.,]*[\w.,]*")
_LONGEST_WORD = 200


class _WithoutControlCharacters(Highlighter):
    def highlight(self, text: Text) -> None:
        text.plain = printable(text.plain)


class LineInput(Input):
    """A proposal starts selected: typing replaces it, while Left and Backspace correct its end."""

    DEFAULT_CLASSES = "line"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("alt+left,alt+b", "cursor_left_word", priority=True),
        Binding("alt+right,alt+f", "cursor_right_word", priority=True),
        Binding("ctrl+backspace,alt+backspace", "delete_left_word"),
        Binding("ctrl+delete,alt+delete,alt+d", "delete_right_word", priority=True),
    ]

    def __init__(self, text: str = "", is_proposal: bool = False) -> None:
        super().__init__(text, highlighter=_WithoutControlCharacters(), select_on_focus=False)
        self.cursor_blink = False
        self._is_proposal = is_proposal

    def takes(self, key: str, character: str | None) -> bool:
        """Tells whether the key edits the line."""
        if key in ("ctrl+c", "ctrl+x"):
            return bool(self.selected_text)
        return character is not None or key in _EDITING_KEYS

    def paste(self, text: str) -> None:
        self._is_proposal = False
        self.replace(" ".join(text.strip().splitlines()), *self.selection)

    def on_mount(self) -> None:
        if self._is_proposal:
            self.select_all()

    def on_resize(self) -> None:
        caret = Region(width_of(self.value[: self.cursor_position]), 0, 1, 1)
        self.scroll_to_region(caret, animate=False, force=True, immediate=True)

    def on_key(self, event: events.Key) -> None:
        if self._is_proposal and (event.key == "backspace" or event.key.endswith("left")):
            self.cursor_position = self.cursor_position  # drops the selection
        # Up and Down belong to a list below the line.
        self._is_proposal &= event.key in ("up", "down")

    def on_mouse_down(self) -> None:
        self._is_proposal = False

    def action_cut(self) -> None:
        if self.selected_text:  # or the clipboard would be emptied
            super().action_cut()

    def action_home(self, select: bool = False) -> None:
        if not self.value:
            raise SkipAction  # leaves the key to a list below the line
        super().action_home(select)

    def action_end(self, select: bool = False) -> None:
        if not self.value:
            raise SkipAction
        super().action_end(select)

    def _move_caret(self, position: int, select: bool) -> None:
        self.selection = Selection(self.selection.start if select else position, position)

    def action_cursor_left_word(self, select: bool = False) -> None:
        caret = self.cursor_position
        if word := _WORD_BEFORE.search(self.value, max(caret - _LONGEST_WORD, 0), caret):
            self._move_caret(word.start(), select)

    def action_cursor_right_word(self, select: bool = False) -> None:
        if word := _WORD_AFTER.match(self.value, self.cursor_position):
            self._move_caret(word.end(), select)

    def action_delete_left_word(self) -> None:
        if self.selection.is_empty:
            self.action_cursor_left_word(select=True)
        self.delete_selection()

    def action_delete_right_word(self) -> None:
        if self.selection.is_empty:
            self.action_cursor_right_word(select=True)
        self.delete_selection()


_EDITING_KEYS = {
    binding.key
    for binding in Binding.make_bindings([*Input.BINDINGS, *LineInput.BINDINGS])
    if binding.action not in ("submit", "paste")
}
