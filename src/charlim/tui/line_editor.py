"""The one-line editor of cells and dialogs."""

import re

from charlim.tui.lines import Line, padded
from charlim.views.text import printable, width_of

_WORD_BEFORE = re.compile(r"[\w.,]*[^\w.,]*\Z")
_WORD_AFTER = re.compile(r"[^\w.,]*[\w.,]*")


class LineEditor:
    def __init__(self, text: str = "", selected: bool = False) -> None:
        self.text, self.caret = text, len(text)
        self.selected = selected and bool(text)  # the first key typed replaces all of it
        # It began with a text, or its caret was moved: it is corrected, and not just typed.
        self.is_correcting = selected

    def insert(self, text: str) -> None:
        self.replace(self.caret, self.caret, text)

    def replace(self, start: int, end: int, text: str = "") -> None:
        start, end = (0, len(self.text)) if self.selected else (max(start, 0), end)
        self.text = self.text[:start] + text + self.text[end:]
        self.caret, self.selected = start + len(text), False

    def _word_ends(self) -> tuple[int, int]:
        """A number counts as one word."""
        before = _WORD_BEFORE.search(self.text, max(self.caret - 200, 0), self.caret)
        after = _WORD_AFTER.match(self.text, self.caret)
        assert before and after
        return before.start(), after.end()

    def _moves(self) -> dict[str, int]:
        """Where each key puts the caret."""
        caret, end, (before, after) = self.caret, len(self.text), self._word_ends()
        return {
            "left": caret - 1,
            "right": caret + 1,
            **dict.fromkeys(("ctrl+left", "alt+left", "alt+b"), before),
            **dict.fromkeys(("ctrl+right", "alt+right", "alt+f"), after),
            **dict.fromkeys(("home", "ctrl+a"), 0),
            **dict.fromkeys(("end", "ctrl+e"), end),
        }

    def _cuts(self) -> dict[str, tuple[int, int]]:
        """What each key removes."""
        caret, (before, after) = self.caret, self._word_ends()
        return {
            "backspace": (caret - 1, caret),
            **dict.fromkeys(("delete", "ctrl+d"), (caret, caret + 1)),
            "ctrl+u": (0, caret),
            "ctrl+k": (caret, len(self.text)),
            **dict.fromkeys(("ctrl+w", "ctrl+backspace", "alt+backspace"), (before, caret)),
            **dict.fromkeys(("ctrl+delete", "alt+delete", "alt+d"), (caret, after)),
        }

    def takes(self, key: str, character: str | None) -> bool:
        return character is not None or key in self._moves() or key in self._cuts()

    def press(self, key: str, character: str | None) -> bool:
        """Whether the key was one of its own."""
        moves, cuts = self._moves(), self._cuts()
        self.selected &= key != "backspace"  # it corrects the last character, and keeps the rest
        if key in moves:
            self.caret, self.selected = min(max(moves[key], 0), len(self.text)), False
            self.is_correcting = True
        elif key in cuts:
            self.replace(*cuts[key])
        elif character:
            self.insert(character)
        else:
            return False
        return True

    def line(self, width: int) -> Line:
        text = printable(self.text) + " "
        start = max(0, self.caret - width + 1)
        while start < self.caret and width_of(text[start : self.caret + 1]) > width:
            start += 1
        style = "accent reverse" if self.selected else "underline bold"
        caret = (text[self.caret : self.caret + 1], "reverse")
        rest = text[self.caret + 1 :].ljust(width)
        return padded([(text[start : self.caret], style), caret, (rest, "underline bold")], width)
