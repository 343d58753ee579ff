"""Changing things: undo, the clipboard, cells and rows, renaming."""

from charlim.errors import CharlimError
from charlim.formats.tables import load_table
from charlim.project.editing import edits
from charlim.tui.conversation import Conversation
from charlim.tui.file_dialogs import TABLES, pick_file
from charlim.tui.keymap import action
from charlim.tui.questions import Flow, Option, Question, ask
from charlim.tui.services import Terminal
from charlim.tui.session import Session
from charlim.tui.sheets.base import Change
from charlim.tui.sheets.import_preview import preview
from charlim.tui.sheets.records import RowSheet
from charlim.tui.sheets.row_import import RowImport, recogniser
from charlim.tui.sheets.symbols import SymbolSheet
from charlim.tui.status import Status
from charlim.tui.widgets.equations import EquationEditor
from charlim.tui.widgets.grid import Grid
from charlim.tui.widgets.pane import Reaction
from charlim.tui.workbench import Workbench


def _travel(session: Session, status: Status, backward: bool) -> None:
    if not session.travel(backward):
        raise CharlimError(f"there is nothing to {'undo' if backward else 'redo'}")
    status.tell("Undone" if backward else "Redone")


@action("Undo", "ctrl+z", footer="Undo", rank=4)
def undo(session: Session, status: Status) -> None:
    _travel(session, status, backward=True)


@action("Redo", "ctrl+y")
def redo(session: Session, status: Status) -> None:
    _travel(session, status, backward=False)


def _to_clipboard(terminal: Terminal, status: Status, text: str) -> None:
    if not text:
        raise CharlimError("there is nothing current to copy here")
    terminal.copy_to_clipboard(text)
    lines = text.count("\n") + 1
    status.tell(f"Copied {lines} lines" if lines > 1 else f"Copied: {text[:200]}")


@action("Copy the selection, cell, line or result", "ctrl+c")
def copy(bench: Workbench, status: Status, terminal: Terminal) -> None:
    _to_clipboard(terminal, status, bench.active.copied())


@action("Copy the results")
def copy_results(bench: Workbench, status: Status, terminal: Terminal) -> None:
    _to_clipboard(terminal, status, bench.fittings.results.copied())


@action("Paste what was copied here", "ctrl+v", settles=False)
def paste(bench: Workbench, conversation: Conversation, terminal: Terminal) -> Reaction:
    if not terminal.clipboard:
        raise CharlimError("to paste from another program, use your terminal's own paste key")
    return (conversation.dialog or bench.active).paste(terminal.clipboard)


@action("Edit the cell, or list its choices", "enter", scope="table")
def edit_cell(grid: Grid) -> Flow[None]:
    return grid.begin_edit()


@action("Clear the cells", "delete", "backspace", scope="table")
def clear_cells(session: Session, grid: Grid) -> None:
    rows, columns = grid.selection
    if columns.start == 0:
        grid.delete_selected_rows()
    else:
        session.edit(grid.sheet.fill(Change(row, column, "") for row in rows for column in columns))
        grid.unselect()


@action("Insert a row", "ctrl+t", "insert", scope="rows", footer="Insert", rank=2)
def insert_row(session: Session, grid: Grid) -> None:
    session.edit(grid.sheet.insert(grid.cursor.row))


@action("Delete the rows", "ctrl+x", scope="table", footer="Delete", rank=6)
def delete_rows(grid: Grid) -> None:
    grid.delete_selected_rows()


@action("Fill the column with this cell's value", "ctrl+d", scope="rows", footer="Fill", rank=2)
def fill_column(session: Session, status: Status, grid: Grid) -> None:
    sheet, (rows, columns) = grid.sheet, grid.selection
    source = rows.start
    rows = rows if len(rows) > 1 else range(sheet.row_count - 1)
    if not any(sheet.text(source, column) for column in columns):
        raise CharlimError("put the cursor on the value to fill the column with")
    session.edit(
        sheet.fill(
            Change(row, column, sheet.text(source, column)) for row in rows for column in columns
        )
    )
    grid.unselect()
    status.tell(f"Filled {len(rows)} rows")


@action("Start or end a selection (also Shift+arrows)", "f7", scope="table")
def select_cells(status: Status, grid: Grid) -> None:
    if not grid.unselect():
        grid.cursor.is_marking, grid.cursor.anchor = True, (grid.cursor.row, grid.cursor.column)
        status.tell("The arrow keys now select; Esc ends it")


@action("Copy the row", scope="table")
def copy_row(status: Status, terminal: Terminal, grid: Grid) -> None:
    columns = range(grid.sheet.frozen, len(grid.sheet.headings))
    _to_clipboard(terminal, status, grid.text_of(grid.selection[0], columns))


@action("Copy the column", scope="table")
def copy_column(status: Status, terminal: Terminal, grid: Grid) -> None:
    rows = range(grid.sheet.row_count - grid.sheet.grows)
    _to_clipboard(terminal, status, grid.text_of(rows, grid.selection[1]))


@action("Import rows from a file (CSV, TSV, xlsx)", scope="rows")
def import_rows(session: Session, grid: Grid) -> Flow[None]:
    path = yield from pick_file(session, "Import rows", TABLES)
    sheet = grid.sheet
    assert isinstance(sheet, RowSheet)
    plan = RowImport.proposed(sheet, load_table(path, recogniser(sheet)), 0, sheet.first_column)
    plan.cursor_row = grid.cursor.row
    grid.take((yield from preview(plan, "Import")))


@action("Rename a symbol everywhere", "ctrl+r", footer="Rename", rank=9)
def rename_symbol(session: Session, bench: Workbench) -> Flow[None]:
    pane, outline = bench.active, session.outline
    old = pane.word_at_cursor() if isinstance(pane, EquationEditor) else ""
    if isinstance(pane, Grid) and isinstance(pane.sheet, SymbolSheet) and pane.sheet.row_count:
        old = pane.sheet.text(pane.cursor.row, 0)
    if old.lower() not in outline.spellings:
        names = map(outline.name, outline.spellings)
        old = yield Question(
            "Rename which symbol?",
            options=[Option(n, n) for n in names] or [Option("(none)", "")],
            entry="",
        )
    project = yield from ask(
        f"Rename {old}", "", old, lambda new: edits.rename_symbol(session.project, old, new)
    )
    session.edit(project)
