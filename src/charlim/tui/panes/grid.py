"""A sheet, edited in place as in a spreadsheet."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from textual import events

from charlim.errors import CharlimError, Place
from charlim.formats.tables import parse_table
from charlim.language.numbers import is_number
from charlim.tui.lines import Line, LineEditor, padded, wrapped
from charlim.tui.panes.base import LinePane, scrolled_to, vertical_step
from charlim.tui.questions import Flow, Question
from charlim.tui.sheets import pasting
from charlim.tui.sheets.base import Change, Sheet
from charlim.views.text import fitted, printable, width_of

_WIDEST = 28
_MOVES = {"left": (0, -1), "right": (0, 1), "up": (-1, 0), "down": (1, 0)}
_COMMITS = {"enter": (1, 0), "down": (1, 0), "up": (-1, 0), "tab": (0, 1), "shift+tab": (0, -1)}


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


class Grid(LinePane, can_focus=True):
    sheet: Sheet

    def __init__(self, id: str) -> None:
        super().__init__(id=id)
        self.editor: LineEditor | None = None
        self._cursors: dict[str, Cursor] = {}
        self._spans: list[tuple[int, int]] = []

    def show(self, sheet: Sheet) -> None:
        self.sheet, self.scopes, self.explanation = sheet, sheet.scopes, sheet.explanation
        self.cursor = self._cursors.setdefault(sheet.key, Cursor(0, sheet.first_column))
        self._problem = sheet.problem()
        self._clamp()

    def forget(self) -> None:
        self._cursors, self.editor = {}, None

    def _clamp(self) -> None:
        cursor, sheet = self.cursor, self.sheet
        first = min(sheet.first_column, 1) if sheet.frozen == 1 else 0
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

    def hint(self) -> str:
        if self._problem or not self.sheet.row_count:
            return self._problem
        row, column = self.cursor.row, self.cursor.column
        shown = self.sheet.cell(row, column).shown
        if self.editor is None and width_of(shown) > _WIDEST:
            return shown
        return (
            self.sheet.hint(row, column)
            or "Type to edit the cell; Enter moves on. Tab goes to the next pane."
        )

    def settle(self) -> bool:
        if self.editor is None:
            return True
        row, column, text = self.cursor.row, self.cursor.column, self.editor.text
        if text != self.sheet.text(row, column):
            try:
                project = self.sheet.fill([Change(row, column, text)])
            except CharlimError as error:
                self.host.complain(f"{error.message} (Esc drops the edit)")
                self.editor.selected = bool(text)
                return False
            self.host.edit(project)
        self.editor = None
        return True

    def claims(self, key: str, character: str | None) -> bool:
        own = (*_COMMITS, "escape", "delete", "ctrl+u", "ctrl+k", "ctrl+w", "ctrl+a", "ctrl+e")
        return self.editor is not None and (key in own or character is not None)

    def _press_in_editor(self, editor: LineEditor, key: str, character: str | None) -> None:
        cursor = self.cursor
        # As in a spreadsheet, an arrow at the end of what was typed moves on.
        step = (
            (0, 1)
            if key == "right" and editor.caret == len(editor.text) and not editor.selected
            else _COMMITS.get(key)
        )
        if key == "escape":
            self.editor = None
        elif step is None:
            editor.press(key, character)
        elif self.settle():
            home = cursor.column if cursor.home_column is None else cursor.home_column
            self.move_to(cursor.row + step[0], home if key == "enter" else cursor.column + step[1])
            cursor.home_column = home if key == "tab" else None

    async def press(self, key: str, character: str | None) -> None:
        cursor, sheet = self.cursor, self.sheet
        extend, key = (
            key.startswith("shift+") and self.editor is None,
            key if self.editor else key.removeprefix("shift+"),
        )
        if self.editor:
            self._press_in_editor(self.editor, key, character)
        elif not sheet.row_count:
            return
        elif key in _MOVES:
            self.move_to(cursor.row + _MOVES[key][0], cursor.column + _MOVES[key][1], extend)
        elif key in ("home", "end"):
            self.move_to(cursor.row, 0 if key == "home" else len(sheet.headings), extend)
        elif step := vertical_step(
            key.removeprefix("ctrl+"), self.size.height - 1, sheet.row_count
        ):
            self.move_to(cursor.row + step, cursor.column, extend)
        elif character:
            self.unselect()
            self.editor = LineEditor(character.strip())

    def begin_edit(self) -> Flow[None]:
        row, column = self.cursor.row, self.cursor.column
        if not self.sheet.row_count:
            return
        options, text = self.sheet.choices(row, column), self.sheet.text(row, column)
        if not options:
            self.editor = LineEditor(text, selected=True)
            return
        field = self.sheet.field(row, column)
        selected = next((i for i, option in enumerate(options) if text and option.value == text), 0)
        question = Question(
            self.sheet.place_name(row, column),
            field.description if field else "",
            options,
            "",
            selected=selected,
        )
        self.host.edit(self.sheet.fill([Change(row, column, (yield question))]))

    def paste(self, text: str) -> None:
        sheet, (rows, columns) = self.sheet, self.selection
        if not sheet.row_count:
            return
        if not pasting.is_one_cell(sheet, text):
            self.editor = None
            table = parse_table(text, partial(pasting.is_heading, sheet))
            self.take(pasting.paste(sheet, table, rows.start, columns.start))
        elif self.editor:
            self.editor.insert(text.strip())
        else:
            self.host.edit(sheet.fill(Change(row, c, text) for row in rows for c in columns))

    def take(self, pasted: pasting.Pasted) -> None:
        self.host.edit(pasted.project)
        self.unselect()
        self.host.tell(pasted.message, "warning" if pasted.doubts else "success")

    def find(self, text: str) -> bool:
        """Moves to the next cell that holds the text."""
        width = len(self.sheet.headings)
        count, start = self.sheet.row_count * width, self.cursor.row * width + self.cursor.column
        for offset in range(1, count + 1):
            row, column = divmod((start + offset) % count, width)
            if text.lower() in self.sheet.cell(row, column).shown.lower() and (
                row != self.cursor.row or column or offset > width or not self.sheet.first_column
            ):
                self.move_to(row, column)
                return True
        return False

    def _width(self, column: int, rows: range, available: int) -> int:
        sheet = self.sheet
        sample = {*rows, *range(min(sheet.row_count, 30))}
        texts = (sheet.cell(row, column).shown for row in sample)
        natural = max(map(width_of, (sheet.headings[column] * sheet.shows_headings, *texts)))
        widest = (
            max(_WIDEST, available - 22)
            if len(sheet.headings) == 2
            else max(_WIDEST, available // 2)
        )
        return min(max(natural, 0 if column < sheet.frozen else 5), widest, max(available - 12, 5))

    def _columns(self, rows: range, width: int) -> list[tuple[int, int]]:
        """The columns in view and their widths; the last may be cut."""
        cursor, frozen = self.cursor, range(self.sheet.frozen)
        widths: dict[int, int] = {}

        def room(columns: range) -> int:
            for column in columns:
                if column not in widths:
                    widths[column] = self._width(column, rows, width)
            return sum(widths[column] + 2 for column in columns)

        cursor.left = max(len(frozen), cursor.column - width // 7, min(cursor.left, cursor.column))
        while (
            cursor.left < cursor.column
            and room(frozen) + room(range(cursor.left, cursor.column + 1)) > width
        ):
            cursor.left += 1
        last = cursor.left
        while (
            last < len(self.sheet.headings)
            and room(frozen) + room(range(cursor.left, last)) < width
        ):
            last += 1
        while (
            cursor.left > len(frozen) and room(frozen) + room(range(cursor.left - 1, last)) <= width
        ):
            cursor.left -= 1
        room(frozen), room(range(cursor.left, last))
        return [(column, widths[column]) for column in (*frozen, *range(cursor.left, last))]

    def _row(
        self, row: int, columns: list[tuple[int, int]], width: int
    ) -> Iterator[tuple[str, str]]:
        active, (rows, selected) = self.host.workbench.active is self, self.selection
        x = 0
        for column, size in columns:
            cell = self.sheet.cell(row, column)
            if active and self.editor and (row, column) == (self.cursor.row, self.cursor.column):
                yield from self.editor.line(
                    max(min(max(size + 2, width_of(self.editor.text) + 2), width - x), 1)
                )
                if width_of(self.editor.text) > size:
                    return
            else:
                # A number is never shown in part.
                size = min(size, width - x - 1)
                is_numeric = is_number(cell.shown.rstrip(" %")) or cell.shown in ("?", ".")
                text = fitted(
                    printable(cell.shown), max(size, 0), is_numeric and self.sheet.shows_headings
                )
                style = (
                    "accent reverse"
                    if active and row in rows and column in selected
                    else cell.style
                )
                yield f" {text} ", style
            x += size + 2

    def compose_lines(self, width: int, height: int) -> list[Line]:
        sheet, cursor = self.sheet, self.cursor
        headed = sheet.shows_headings and height > 1
        cursor.top = scrolled_to(cursor.top, cursor.row, height - headed, sheet.row_count)
        rows = range(cursor.top, min(cursor.top + height - headed, sheet.row_count))
        count = sheet.row_count - sheet.grows
        extent = (
            f"  {rows.start + 1}-{min(rows.stop, count)} of {count}"
            if 0 < len(rows) < count
            else ""
        )
        self.set_caption(
            f"{sheet.title.partition(' (')[0]}: impossible!"
            if self._problem
            else sheet.title + extent
        )
        if not sheet.row_count:
            return wrapped(sheet.empty_text, width, "muted", " ")
        self._spans = columns = self._columns(rows, width)
        lines = [list(self._row(row, columns, width)) for row in rows]
        if headed:
            numeric = {
                c
                for c, _ in columns
                if any(is_number(sheet.cell(r, c).shown.rstrip(" %")) for r in rows)
            }
            heading = [
                (f" {fitted(printable(sheet.headings[c]), size, c in numeric)} ", "muted bold")
                for c, size in columns
            ]
            more = (
                columns[-1][0] < len(sheet.headings) - 1
                or sum(size + 2 for _, size in columns) > width + 1
            )
            lines.insert(
                0,
                [*padded(heading, width - 2), (" ›" if more else "", "accent")]
                if more
                else heading,
            )
        return lines

    def on_click(self, event: events.Click) -> None:
        offset = event.get_content_offset(self)
        if (
            offset
            and self.host.workbench.active is self
            and self.settle()
            and not self.host.dialog.question
        ):
            x = offset.x
            for column, size in self._spans:
                if 0 <= x < size + 2:
                    self.move_to(self.cursor.top + offset.y - self.sheet.shows_headings, column)
                x -= size + 2
            self.host.redraw()
