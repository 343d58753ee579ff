"""A sheet on the screen: the cursor, the selection, and the columns that fit."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial

from textual.geometry import Offset, Region
from textual.widget import Widget

from charlim.errors import Place
from charlim.language.numbers import is_number
from charlim.tui.lines import Line, length, padded, wrapped
from charlim.tui.sheets.base import Sheet
from charlim.tui.widgets.line_input import LineInput
from charlim.tui.widgets.pane import Pane, scrolled_to
from charlim.views.text import fitted, printable, width_of

WIDEST_CELL = 28


@dataclass
class Cursor:
    row: int
    column: int
    top: int = 0
    left: int = 0
    anchor: tuple[int, int] | None = None
    is_marking: bool = False  # plain arrows extend the selection
    # Enter returns to the column where a run of Tabs began.
    home_column: int | None = None


class GridView(Pane):
    sheet: Sheet

    def __init__(self) -> None:
        self.editor: LineInput | None = None
        self._editor_region = Region()  # within the pane
        self.cursor = Cursor(0, -1)
        self._spans: list[tuple[int, int]] = []
        self._is_headed = False

    def show(self, sheet: Sheet) -> None:
        self.sheet, self.scopes, self.explanation = sheet, sheet.scopes, sheet.explanation
        self.problem = sheet.problem()
        self.title = (
            f"{sheet.title.partition(' (')[0]}: impossible!" if self.problem else sheet.title
        )
        if self.cursor.column < 0:
            self.cursor.column = sheet.first_column
        self._clamp()

    @property
    def overlay(self) -> tuple[Widget, Region] | None:
        if self.editor is None:
            return None
        return self.editor, self._editor_region.translate(self.region.offset)

    def holds(self, place: Place) -> bool:
        return self.sheet.holds(place)

    def _clamp(self) -> None:
        cursor, sheet = self.cursor, self.sheet
        first = min(sheet.first_column, 1) if sheet.frozen == 1 or sheet.grows else 0
        cursor.row = max(0, min(cursor.row, sheet.row_count - 1))
        cursor.column = max(first, min(cursor.column, len(sheet.headings) - 1))

    def move_to(self, row: int, column: int, extend: bool = False) -> None:
        cursor = self.cursor
        cursor.anchor = (
            (cursor.anchor or (cursor.row, cursor.column)) if extend or cursor.is_marking else None
        )
        cursor.row, cursor.column, cursor.home_column = row, column, None
        self._clamp()

    def go_to(self, place: Place) -> None:
        if self.sheet.row_count:
            self.move_to(*self.sheet.locate(place))

    @property
    def selection(self) -> tuple[range, range]:
        cursor = self.cursor
        row, column = cursor.anchor or (cursor.row, cursor.column)
        rows = range(min(row, cursor.row), min(max(row, cursor.row) + 1, self.sheet.row_count))
        return rows, range(
            min(column, cursor.column),
            min(max(column, cursor.column) + 1, len(self.sheet.headings)),
        )

    def unselect(self) -> bool:
        had, self.cursor.anchor, self.cursor.is_marking = self.cursor.anchor, None, False
        return had is not None

    def text_of(self, rows: range, columns: range) -> str:
        cells = ([printable(self.sheet.text(row, column)) for column in columns] for row in rows)
        return "\n".join("\t".join(row) for row in cells)

    def copied(self) -> str:
        text = self.text_of(*self.selection)
        self.unselect()
        return text

    def wanted_height(self, width: int) -> int:
        return max(self.sheet.row_count, 1) + self.sheet.shows_headings

    def find(self, text: str) -> bool:
        """Moves to the row of that name, or else to the next cell that holds the text."""
        sheet, cursor, text = self.sheet, self.cursor, text.lower()
        names, width = sheet.names(), len(sheet.headings)
        if text and text in names and names.index(text) != cursor.row:
            self.move_to(names.index(text), sheet.first_column)
            return True
        count, start = sheet.row_count * width, cursor.row * width + cursor.column
        for offset in range(1, count + 1):
            row, column = divmod((start + offset) % count, width)
            if text in sheet.cell(row, column).shown.lower():
                self.move_to(row, sheet.first_column if column < sheet.frozen else column)
                return True
        return False

    def _width(self, rows: range, available: int, column: int) -> int:
        sheet = self.sheet
        sample = {*rows, *range(min(sheet.row_count, 30))}
        texts = (sheet.cell(row, column).shown for row in sample)
        natural = max(
            map(width_of, (sheet.headings[column] if sheet.shows_headings else "", *texts))
        )
        widest = max(WIDEST_CELL, available - 30 if len(sheet.headings) == 2 else available // 2)
        return min(max(natural, 0 if column < sheet.frozen else 5), widest, max(available - 12, 5))

    def _columns(self, rows: range, width: int) -> list[tuple[int, int]]:
        """The columns in view and their widths; the last may be cut."""
        cursor, frozen = self.cursor, range(self.sheet.frozen)
        count, width_at = len(self.sheet.headings), cache(partial(self._width, rows, width))

        def room(first: int, end: int) -> int:
            return sum(width_at(column) + 2 for column in (*frozen, *range(first, end)))

        left = max(len(frozen), cursor.column - width // 7, min(cursor.left, cursor.column))
        while left < cursor.column and room(left, cursor.column + 1) > width:
            left += 1
        end = left
        while end < count and room(left, end) < width:
            end += 1
        while left > len(frozen) and room(left - 1, end) <= width:
            left -= 1
        cursor.left = left
        return [(column, width_at(column)) for column in (*frozen, *range(left, end))]

    def _row(
        self, row: int, columns: list[tuple[int, int]], width: int
    ) -> Iterator[tuple[str, str]]:
        active, (rows, selected) = self.is_active, self.selection
        x = 0
        for column, size in columns:
            cell = self.sheet.cell(row, column)
            if active and self.editor and (row, column) == (self.cursor.row, self.cursor.column):
                needed = width_of(self.editor.value)
                room = max(min(max(size, needed) + 2, width - x), 1)
                self._editor_region = Region(x, row - self.cursor.top + self._is_headed, room, 1)
                yield " " * room, ""
                if needed > size:
                    return
            else:
                # A number is never shown in part.
                size = min(size, width - x - 1)
                is_numeric = is_number(cell.shown.rstrip(" %")) or cell.shown in ("?", ".")
                text = fitted(
                    printable(cell.shown), max(size, 0), is_numeric and self.sheet.shows_headings
                )
                is_selected = active and row in rows and column in selected
                yield f" {text} ", "accent reverse" if is_selected else cell.style
            x += size + 2

    def lines(self, width: int, height: int) -> list[Line]:
        sheet, cursor = self.sheet, self.cursor
        self._is_headed = headed = sheet.shows_headings and height > 1
        cursor.top = scrolled_to(cursor.top, cursor.row, height - headed, sheet.row_count)
        rows = range(cursor.top, min(cursor.top + height - headed, sheet.row_count))
        count = sheet.row_count - sheet.grows
        is_part = 0 < len(rows) < count
        self.remark = f"{rows.start + 1}-{min(rows.stop, count)} of {count}" if is_part else ""
        if not sheet.row_count:
            return wrapped(sheet.empty_text, width, "muted", " ")
        self._spans = columns = self._columns(rows, width)
        lines = [list(self._row(row, columns, width)) for row in rows]
        return [self._headings(columns, rows, width), *lines] if headed else lines

    def _headings(self, columns: list[tuple[int, int]], rows: range, width: int) -> Line:
        sheet, line = self.sheet, []
        for column, size in columns:
            is_numeric = any(is_number(sheet.cell(row, column).shown.rstrip(" %")) for row in rows)
            text = fitted(printable(sheet.headings[column]), size, is_numeric)
            line.append((f" {text} ", "muted bold"))
        if columns[-1][0] < len(sheet.headings) - 1 or length(line) > width + 1:
            return [*padded(line, width - 2), (" ›", "accent")]
        return line

    def cell_at(self, x: int, y: int) -> tuple[int, int] | None:
        row = self.cursor.top + y - self._is_headed
        for column, size in self._spans:
            if 0 <= x < size + 2 and self.cursor.top <= row < self.sheet.row_count:
                return row, column
            x -= size + 2
        return None

    def caret(self) -> Offset:
        caret = self.editor.cursor_position if self.editor else 0
        return self.region.offset + self._editor_region.offset + Offset(caret, 0)
