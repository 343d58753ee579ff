"""Styled lines of text."""

import textwrap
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


def cut(line: Line, width: int) -> Line:
    """With a mark, so that the start of a number or a unit does not pass for all of it."""
    return [*padded(line, width - 1), ("…", "accent")] if length(line) > width else line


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


def shifted(line: Line, columns: int) -> Line:
    """Without its first columns."""
    result: Line = []
    for text, style in line:
        while columns > 0 and text:
            columns, text = columns - width_of(text[0]), text[1:]
        result.append((text, style))
    return result
