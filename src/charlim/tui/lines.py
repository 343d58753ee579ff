"""Styled lines of text, and a one-line editor for cells and dialogs."""

import textwrap
from collections.abc import Callable
from typing import TypeAlias

from charlim.views.text import printable, width_of

# Pieces of text, each with the words of its style (see themes.Look.style). Never markup.
Line: TypeAlias = list[tuple[str, str]]


def length(line: Line) -> int:
    return sum(width_of(text) for text, _ in line)


def padded(line: Line, width: int) -> Line:
    """Exactly this wide."""
    result: Line = []
    width = max(width, 0)
    for text, style in line:
        while width_of(text) > width:
            text = text[: min(len(text) - 1, width)]
        result.append((text, style))
        width -= width_of(text)
    return [*result, (" " * width, "")]


def wrapped(text: str, width: int, style: str = "", first: str = "") -> list[Line]:
    wrapper = textwrap.TextWrapper(max(width, 10), first, " " * len(first), break_on_hyphens=False)
    rows = (row for line in text.split("\n") for row in wrapper.wrap(printable(line)) or [""])
    return [[(row, style)] for row in rows]


def side_by_side(columns: list[list[Line]], widths: list[int]) -> list[Line]:
    return [
        [
            piece
            for column, width in zip(columns, widths, strict=True)
            for piece in padded(column[row] if row < len(column) else [], width)
        ]
        for row in range(max(map(len, columns), default=0))
    ]


def restyled(line: Line, change: Callable[[str], str]) -> Line:
    return [(text, change(style)) for text, style in line]


class LineEditor:
    def __init__(self, text: str = "", selected: bool = False) -> None:
        self.text, self.caret = text, len(text)
        self.selected = selected and bool(text)  # the first key typed replaces all of it

    def insert(self, text: str) -> None:
        self._replace(self.caret, self.caret, text)

    def _replace(self, start: int, end: int, text: str = "") -> None:
        start, end = (0, len(self.text)) if self.selected else (max(start, 0), end)
        self.text = self.text[:start] + text + self.text[end:]
        self.caret, self.selected = start + len(text), False

    def _moves(self) -> dict[str, int]:
        """Where each key puts the caret."""
        caret, end = self.caret, len(self.text)
        return {
            "left": caret - 1,
            "right": caret + 1,
            "home": 0,
            "ctrl+a": 0,
            "end": end,
            "ctrl+e": end,
        }

    def _cuts(self) -> dict[str, tuple[int, int]]:
        """What each key removes."""
        caret = self.caret
        word = (
            len(self.text[:caret].rstrip(" /"))
            and max(self.text.rfind(c, 0, caret - 1) for c in " /") + 1
        )
        return {
            "backspace": (caret - 1, caret),
            "delete": (caret, caret + 1),
            "ctrl+u": (0, caret),
            "ctrl+k": (caret, len(self.text)),
            "ctrl+w": (word, caret),
        }

    def takes(self, key: str, character: str | None) -> bool:
        return character is not None or key in self._moves() or key in self._cuts()

    def press(self, key: str, character: str | None) -> bool:
        """Whether the key was one of its own."""
        moves, cuts = self._moves(), self._cuts()
        self.selected &= key != "backspace"  # it corrects the last character, and keeps the rest
        if key in moves:
            self.caret, self.selected = min(max(moves[key], 0), len(self.text)), False
        elif key in cuts:
            self._replace(*cuts[key])
        elif character:
            self.insert(character)
        else:
            return False
        return True

    def line(self, width: int) -> Line:
        text = printable(self.text) + " "
        start = max(0, self.caret - width + 1)
        style = "accent reverse" if self.selected else "underline bold"
        caret = (text[self.caret : self.caret + 1], "reverse")
        rest = text[self.caret + 1 :].ljust(width)
        return padded([(text[start : self.caret], style), caret, (rest, "underline bold")], width)
