"""A grid of characters with styles, which knows the cells that text must keep clear of."""

import unicodedata
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from charlim.numerics.arrays import Array, Indices
from charlim.views.text import width_of

# A piece of a row: its text, and its style in words.
Piece = tuple[str, str]
Where = int | slice | Indices
_BLANK = ord(" ")
_SECOND_HALF = 0  # of a wide character


def cells(positions: Array | float, count: int) -> Indices:
    """The cells in which positions from 0 to 1 fall."""
    return np.clip(np.multiply(positions, count), 0, count - 1).astype(np.intp)


class Canvas:
    def __init__(self, width: int, height: int) -> None:
        self.width, self.height = width, height
        self.codes = np.full((height, width), _BLANK, dtype="<u4")
        self.taken = np.zeros((height, width), dtype=bool)
        self._styles = np.zeros((height, width), dtype=np.intp)
        self._numbers = {"": 0}

    def rows_at(self, y: Array | float) -> Indices:
        return self.height - 1 - cells(y, self.height)

    def put(
        self,
        rows: Where,
        columns: Where,
        characters: str | NDArray[np.uint32],
        style: str,
        backdrop: bool = False,
    ) -> None:
        """One character everywhere, or a code for each cell. Text may cover a backdrop."""
        self.codes[rows, columns] = ord(characters) if isinstance(characters, str) else characters
        self._styles[rows, columns] = self._numbers.setdefault(style, len(self._numbers))
        self.taken[rows, columns] = not backdrop

    def has_room(self, row: int, column: int, length: int, gap: int = 1) -> bool:
        if not (0 <= row < self.height and 0 <= column <= self.width - length):
            return False
        return not self.taken[row, max(column - gap, 0) : column + length + gap].any()

    def write(self, row: int, column: int, pieces: list[Piece]) -> None:
        """As much as fits."""
        for text, style in pieces:
            codes: list[int] = []
            for character in unicodedata.normalize("NFC", text):
                size = width_of(character)
                if column + len(codes) + size > self.width:
                    break
                codes += [ord(character), _SECOND_HALF][:size]
            self.put(row, slice(column, column + len(codes)), np.array(codes, np.uint32), style)
            column += len(codes)

    def pieces(self) -> list[list[Piece]]:
        words = list(self._numbers)
        whole = self.codes.tobytes().decode("utf-32-le", "replace")
        rows = []
        for row, styles in enumerate(self._styles):
            text = whole[row * self.width : (row + 1) * self.width]
            cuts = [0, *((styles[1:] != styles[:-1]).nonzero()[0] + 1).tolist(), self.width]
            rows.append(
                [(text[a:b].replace("\0", ""), words[styles[a]]) for a, b in pairwise(cuts)]
            )
        return rows


def length_of(pieces: list[Piece]) -> int:
    return sum(width_of(text) for text, _ in pieces)
