"""A sheet, edited in place as in a spreadsheet."""

from charlim.errors import CharlimError
from charlim.formats.tables import parse_table
from charlim.tui.completion import LONGEST_LIST, Completion, name_completion
from charlim.tui.questions import Flow, Option, Question
from charlim.tui.ranking import matching
from charlim.tui.sheets import pasting
from charlim.tui.sheets.base import Change
from charlim.tui.sheets.import_preview import preview
from charlim.tui.sheets.records import RowSheet
from charlim.tui.sheets.row_import import RowImport, recogniser
from charlim.tui.status import Status
from charlim.tui.widgets.grid_view import WIDEST_CELL, GridView
from charlim.tui.widgets.line_input import LineInput
from charlim.tui.widgets.pane import WHEEL_STEP, Reaction, vertical_step
from charlim.views.text import width_of

_MOVES = {"left": (0, -1), "right": (0, 1), "up": (-1, 0), "down": (1, 0)}
_COMMITS = {"enter": (1, 0), "down": (1, 0), "up": (-1, 0), "tab": (0, 1), "shift+tab": (0, -1)}
_CARET_MOVES = ("left", "right", "home", "end", "ctrl+a", "ctrl+e")


class Grid(GridView):
    def __init__(self, status: Status) -> None:
        super().__init__()
        self.status = status
        self._choices: list[Option] = []  # of the cell that is being edited
        # The edit began with a text, or its caret was moved: it is corrected, and not just typed.
        self._is_correcting = False
        self._completed_text = ""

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

    def _commit(self) -> Reaction:
        """Ends the edit, and gives whatever the sheet asks about it."""
        editor, self.completion = self.editor, None
        sheet, row, column = self.sheet, self.cursor.row, self.cursor.column
        if editor is None or editor.value == sheet.text(row, column):
            self.editor = None
            return None
        change = Change(row, column, editor.value)
        try:
            project = sheet.fill([change])
        except CharlimError as error:
            raise CharlimError(f"{error.message} (Esc drops the edit)") from None
        self.editor = None
        sheet.session.edit(project)
        return self.sheet.follow_up(change)

    def settle(self) -> None:
        self._commit()

    def claims(self, key: str, character: str | None) -> bool:
        if self.editor is None:
            return key == "tab" and self._is_tabbing()
        return key in (*_COMMITS, "escape") or self.editor.takes(key, character)

    def _is_tabbing(self) -> bool:
        """After Tab has ended an edit, it goes on along the row, so that a cell can be skipped."""
        cursor = self.cursor
        return cursor.home_column is not None and cursor.column < len(self.sheet.headings) - 1

    def leaves_to_overlay(self, key: str, character: str | None) -> bool:
        # As in a spreadsheet, Right after plain typing moves on.
        if self.editor is None or (key == "right" and not self._is_correcting):
            return False
        return self.editor.takes(key, character)

    def follow_overlay(self, key: str, character: str | None) -> None:
        self.completion = None
        if not key or key.endswith(_CARET_MOVES):
            self._is_correcting = True
        elif self.editor and self.editor.value != self._completed_text:
            self._complete(self.editor)

    def _complete(self, editor: LineInput) -> None:
        field, outline = self.sheet.field(self.cursor.row, self.cursor.column), self.sheet.outline
        self.completion, self._completed_text = None, editor.value
        if not editor.cursor_at_end or not editor.value.strip():
            return
        if self._choices:
            options = matching(self._choices, editor.value, scattered=False)[:LONGEST_LIST]
            self.completion = Completion(options, editor.value) if options else None
        elif field and field.role in ("formula", "spread"):
            known = map(outline.name, outline.spellings)
            self.completion = name_completion(editor.value, outline, known)

    def _press_in_editor(self, editor: LineInput, key: str) -> Reaction:
        """Answers the keys that end the edit, or that belong to its list of completions."""
        cursor, offered = self.cursor, self.completion
        if offered and len(offered.options) > 1 and offered.moves(key):
            return None
        self.completion = None
        step = (0, 1) if key == "right" else _COMMITS.get(key)
        # Only a choice among fixed ones is taken by any key that ends the edit.
        if offered and (key == "tab" or (step and self._choices)):
            caret = editor.cursor_position
            editor.replace(offered.chosen, caret - len(offered.typed), caret)
            if not self._choices:
                return None
        if key == "escape":
            self.editor = editor if offered and not self._choices else None
        elif step:
            follow_up = self._commit()
            home = cursor.column if cursor.home_column is None else cursor.home_column
            self.move_to(cursor.row + step[0], home if key == "enter" else cursor.column + step[1])
            cursor.home_column = home if key == "tab" else None
            return follow_up
        return None

    def press(self, key: str, character: str | None) -> Reaction:
        cursor, sheet = self.cursor, self.sheet
        if self.editor:
            return self._press_in_editor(self.editor, key)
        if not sheet.row_count:
            return None
        extend, plain = key.startswith("shift+"), key.removeprefix("shift+")
        step = vertical_step(plain.removeprefix("ctrl+"), self.region.height - 1, sheet.row_count)
        if key == "tab" and self._is_tabbing():
            cursor.column += 1
        elif plain in _MOVES:
            self.move_to(cursor.row + _MOVES[plain][0], cursor.column + _MOVES[plain][1], extend)
        elif plain in ("home", "end"):
            self.move_to(cursor.row, 0 if plain == "home" else len(sheet.headings), extend)
        elif step:
            self.move_to(cursor.row + step, cursor.column, extend)
        elif character and not sheet.is_read_only:
            self.unselect()
            self.editor, self._is_correcting = LineInput(character.strip()), False
            self._choices = sheet.completions(cursor.row, cursor.column)
            self._complete(self.editor)
        return None

    def click(self, x: int, y: int, had_focus: bool) -> Reaction:
        """A second click on a cell edits it."""
        cell = self.cell_at(x, y)
        if cell == (self.cursor.row, self.cursor.column) and had_focus:
            return self.begin_edit()
        if cell:
            self.move_to(*cell)
        return None

    def scroll(self, direction: int) -> None:
        if not self.editor:
            self.move_to(self.cursor.row + WHEEL_STEP * direction, self.cursor.column)

    def begin_edit(self) -> Flow[None]:
        sheet, row, column = self.sheet, self.cursor.row, self.cursor.column
        if not sheet.row_count or sheet.is_read_only:
            return
        options, text = sheet.choices(row, column), sheet.text(row, column)
        if not options:
            self.editor, self._is_correcting = LineInput(text, is_proposal=True), True
            self._choices, self._completed_text = [], text
            return
        field = sheet.field(row, column)
        selected = next((i for i, option in enumerate(options) if text and option.value == text), 0)
        title, description = sheet.place_name(row, column), field.description if field else ""
        answer = yield Question(title, description, options, "", selected=selected)
        change = Change(row, column, answer)
        sheet.session.edit(sheet.fill([change]))
        yield from self.sheet.follow_up(change) or ()

    def paste(self, text: str) -> Flow[None]:
        sheet, (rows, columns) = self.sheet, self.selection
        if not sheet.row_count or sheet.is_read_only:
            return
        self.completion = None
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
            self.editor.paste(text)
        else:
            sheet.session.edit(sheet.fill(Change(row, c, text) for row in rows for c in columns))

    def delete_selected_rows(self) -> None:
        self.sheet.session.edit(self.sheet.delete(self.selection[0]))
        self.unselect()

    def take(self, pasted: pasting.Pasted) -> None:
        self.sheet.session.edit(pasted.project)
        self.unselect()
        self.status.tell(pasted.summary, "warning" if pasted.notices else "success")
