"""A sheet, edited in place as in a spreadsheet."""

from charlim.errors import CharlimError
from charlim.formats.tables import parse_table
from charlim.tui.lines import LineEditor
from charlim.tui.panes.base import vertical_step
from charlim.tui.panes.grid_view import WIDEST_CELL, GridView
from charlim.tui.questions import Flow, Question
from charlim.tui.sheets import pasting
from charlim.tui.sheets.base import Change
from charlim.tui.sheets.import_preview import preview
from charlim.tui.sheets.records import RowSheet
from charlim.tui.sheets.row_import import RowImport, recogniser
from charlim.views.text import width_of

_MOVES = {"left": (0, -1), "right": (0, 1), "up": (-1, 0), "down": (1, 0)}
_COMMITS = {"enter": (1, 0), "down": (1, 0), "up": (-1, 0), "tab": (0, 1), "shift+tab": (0, -1)}


class Grid(GridView, can_focus=True):
    def hint(self) -> str:
        if self.problem or not self.sheet.row_count:
            return self.problem
        row, column = self.cursor.row, self.cursor.column
        shown = self.sheet.cell(row, column).shown
        if self.editor is None and width_of(shown) > WIDEST_CELL:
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
                self.editor.selected = False
                return False
            self.host.edit(project)
        self.editor = None
        return True

    def claims(self, key: str, character: str | None) -> bool:
        if self.editor is None:
            return key == "tab" and self._is_tabbing()
        ends_edit = key in (*_COMMITS, "escape")
        return ends_edit or self.editor.takes(key, character)

    def _is_tabbing(self) -> bool:
        """After Tab has ended an edit, it goes on along the row, so that a cell can be skipped."""
        cursor = self.cursor
        return cursor.home_column is not None and cursor.column < len(self.sheet.headings) - 1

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
        if self.editor:
            self._press_in_editor(self.editor, key, character)
            return
        if not sheet.row_count:
            return
        if key == "tab" and self._is_tabbing():
            cursor.column += 1
            return
        extend, key = key.startswith("shift+"), key.removeprefix("shift+")
        if key in _MOVES:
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

    def paste(self, text: str) -> Flow[None]:
        sheet, (rows, columns) = self.sheet, self.selection
        if not sheet.row_count:
            return
        if not pasting.is_one_cell(sheet, text):
            self.editor = None
            if isinstance(sheet, RowSheet):
                table = parse_table(text, recogniser(sheet))
                plan = RowImport.proposed(sheet, table, rows.start, columns.start)
                self.take((yield from preview(plan, "Paste")))
            else:
                table = parse_table(text, lambda heading: False)
                self.take(pasting.paste(sheet, table, rows.start, columns.start))
        elif self.editor:
            self.editor.insert(text.strip())
        else:
            self.host.edit(sheet.fill(Change(row, c, text) for row in rows for c in columns))

    def take(self, pasted: pasting.Pasted) -> None:
        self.host.edit(pasted.project)
        self.unselect()
        self.host.tell(pasted.message, "warning" if pasted.doubts else "success")
