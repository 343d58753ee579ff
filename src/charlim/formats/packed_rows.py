"""A table's rows in little more memory than their text."""

import marshal
from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, zip_longest
from typing import overload

from charlim.formats.headers import Row

# Enough to spread an object's overhead, and few enough to unpack for the sake of one row.
_ROWS_A_BLOCK = 128


class PackedRows(Sequence[Row]):
    """As an object of its own a cell takes 60 bytes, so each column of a block of rows is one.

    Every row needs a cell.
    """

    def __init__(self, rows: Iterable[Row]) -> None:
        self.lines, self.widths = array("q"), array("i")
        self._blocks: list[list[bytes]] = []
        self._unpacked: tuple[int, list[Row]] = (-1, [])
        waiting = iter(rows)
        while block := list(islice(waiting, _ROWS_A_BLOCK)):
            lines, cells = zip(*block, strict=True)
            self.lines.extend(lines)
            self.widths.extend(map(len, cells))
            self._blocks.append(list(map(marshal.dumps, zip_longest(*cells, fillvalue=""))))

    def __len__(self) -> int:
        return len(self.lines)

    def _block(self, number: int) -> list[Row]:
        unpacked = self._unpacked
        if unpacked[0] != number:
            rows = slice(number * _ROWS_A_BLOCK, (number + 1) * _ROWS_A_BLOCK)
            padded = zip(*map(marshal.loads, self._blocks[number]), strict=True)
            parts = zip(self.lines[rows], self.widths[rows], padded, strict=True)
            block = [Row(line, list(cells[:width])) for line, width, cells in parts]
            unpacked = self._unpacked = number, block
        return unpacked[1]

    def __iter__(self) -> Iterator[Row]:
        return chain.from_iterable(map(self._block, range(len(self._blocks))))

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> "PackedRows": ...
    def __getitem__(self, index: int | slice) -> "Row | PackedRows":
        if isinstance(index, slice):
            return PackedRows(map(self.__getitem__, range(len(self))[index]))
        block, place = divmod(range(len(self))[index], _ROWS_A_BLOCK)
        return self._block(block)[place]

    def column(self, index: int, rows: range | None = None) -> list[str]:
        """Of all rows, or of consecutive ones. A row that is too short has an empty cell."""
        rows = range(len(self)) if rows is None else rows
        first, skipped = divmod(rows.start, _ROWS_A_BLOCK)
        cells: list[str] = []
        for block in self._blocks[first : -(-rows.stop // _ROWS_A_BLOCK)]:
            cells += marshal.loads(block[index]) if index < len(block) else [""] * _ROWS_A_BLOCK
        del cells[skipped + len(rows) :], cells[:skipped]
        return cells
