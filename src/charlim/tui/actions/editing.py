"""Changing things: undo, the clipboard, cells and rows, renaming, the external editor."""

import os
import shlex
import subprocess
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from textual.app import SuspendNotSupported

from charlim import bounds
from charlim.errors import CharlimError
from charlim.formats.tables import load_table
from charlim.formats.text import decode_text, read_bytes
from charlim.project import edits
from charlim.tui.actions.paths import pick_file
from charlim.tui.actions.registry import action
from charlim.tui.panes.grid import Grid
from charlim.tui.questions import Flow, Option, Question, ask
from charlim.tui.sheets.base import Change
from charlim.tui.sheets.import_preview import preview
from charlim.tui.sheets.records import RowSheet
from charlim.tui.sheets.row_import import RowImport, recogniser
from charlim.tui.sheets.symbols import SymbolSheet

if TYPE_CHECKING:
    from charlim.tui.app import CharlimApp


def _grid(app: "CharlimApp") -> Grid:
    grid = app.workbench.active
    assert isinstance(grid, Grid)
    if not grid.sheet.row_count:
        raise CharlimError("this table is empty")
    return grid


def _travel(app: "CharlimApp", backward: bool) -> None:
    if not app.session.travel(backward):
        raise CharlimError(f"there is nothing to {'undo' if backward else 'redo'}")
    app.changed()
    app.tell("Undone" if backward else "Redone")


@action("Undo", "ctrl+z", footer="Undo", rank=4)
def undo(app: "CharlimApp") -> None:
    _travel(app, backward=True)


@action("Redo", "ctrl+y")
def redo(app: "CharlimApp") -> None:
    _travel(app, backward=False)


def _to_clipboard(app: "CharlimApp", text: str) -> None:
    if not text:
        raise CharlimError("there is nothing current to copy here")
    app.copy_to_clipboard(text)
    lines = text.count("\n") + 1
    app.tell(f"Copied {lines} lines" if lines > 1 else f"Copied: {text[:200]}")


@action("Copy the selection, cell, line or result", "ctrl+c")
def copy(app: "CharlimApp") -> None:
    _to_clipboard(app, app.workbench.active.copied())


@action("Copy the results")
def copy_results(app: "CharlimApp") -> None:
    _to_clipboard(app, app.workbench.results.copied())


@action("Paste what was copied here", "ctrl+v")
def paste(app: "CharlimApp") -> Flow[None] | None:
    if not app.clipboard:
        raise CharlimError("to paste from another program, use your terminal's own paste key")
    return app.workbench.active.paste(app.clipboard)


@action("Edit the cell, or list its choices", "enter", scope="table")
def edit_cell(app: "CharlimApp") -> Flow[None]:
    return _grid(app).begin_edit()


@action("Clear the cells", "delete", "backspace", scope="table")
def clear_cells(app: "CharlimApp") -> None:
    grid = _grid(app)
    rows, columns = grid.selection
    if columns.start == 0:
        delete_rows(app)
    else:
        app.edit(grid.sheet.fill(Change(row, column, "") for row in rows for column in columns))
        grid.unselect()


@action("Insert a row", "ctrl+t", "insert", scope="rows", footer="Insert", rank=2)
def insert_row(app: "CharlimApp") -> None:
    app.edit(_grid(app).sheet.insert(_grid(app).cursor.row))


@action("Delete the rows", "ctrl+x", scope="table", footer="Delete", rank=6)
def delete_rows(app: "CharlimApp") -> None:
    grid = _grid(app)
    app.edit(grid.sheet.delete(grid.selection[0]))
    grid.unselect()


@action("Fill the column with this cell's value", "ctrl+d", scope="rows", footer="Fill", rank=2)
def fill_column(app: "CharlimApp") -> None:
    grid = _grid(app)
    sheet, (rows, columns) = grid.sheet, grid.selection
    source = rows.start
    rows = rows if len(rows) > 1 else range(sheet.row_count - 1)
    if not any(sheet.text(source, column) for column in columns):
        raise CharlimError("put the cursor on the value to fill the column with")
    app.edit(
        sheet.fill(
            Change(row, column, sheet.text(source, column)) for row in rows for column in columns
        )
    )
    grid.unselect()
    app.tell(f"Filled {len(rows)} rows")


@action("Start or end a selection (also Shift+arrows)", "f7", scope="table")
def select_cells(app: "CharlimApp") -> None:
    grid = _grid(app)
    if not grid.unselect():
        grid.cursor.is_marking, grid.cursor.anchor = True, (grid.cursor.row, grid.cursor.column)
        app.tell("The arrow keys now select; Esc ends it")


@action("Copy the row", scope="table")
def copy_row(app: "CharlimApp") -> None:
    grid = _grid(app)
    _to_clipboard(
        app, grid.text_of(grid.selection[0], range(grid.sheet.frozen, len(grid.sheet.headings)))
    )


@action("Copy the column", scope="table")
def copy_column(app: "CharlimApp") -> None:
    grid = _grid(app)
    _to_clipboard(
        app, grid.text_of(range(grid.sheet.row_count - grid.sheet.grows), grid.selection[1])
    )


@action("Import rows from a file (CSV, TSV, xlsx)", scope="rows")
def import_rows(app: "CharlimApp") -> Flow[None]:
    grid = _grid(app)
    path = yield from pick_file(app, "Import rows", (".csv", ".tsv", ".txt", ".xlsx", ".dat"))
    sheet = grid.sheet
    assert isinstance(sheet, RowSheet)
    plan = RowImport.proposed(sheet, load_table(path, recogniser(sheet)), 0, sheet.first_column)
    plan.cursor_row = grid.cursor.row
    grid.take((yield from preview(plan, "Import")))


@action("Show correlations or covariances", "ctrl+t", scope="covariances", footer="r/cov", rank=2)
def switch_covariance_view(app: "CharlimApp") -> None:
    bench = app.workbench
    bench.covariance_kind = (
        "covariance" if bench.covariance_kind == "correlation" else "correlation"
    )


@action("Add a mean or a computed symbol to the grid", "insert", scope="covariances")
def add_to_covariances(app: "CharlimApp") -> Flow[None]:
    outline = app.session.outline
    options = [Option(outline.name(key), key) for key in outline.spellings]
    app.workbench.added_to_covariances.append(
        (yield Question("Add to the grid", options=options, entry=""))
    )


@action("Rename a symbol everywhere", "ctrl+r", footer="Rename", rank=9)
def rename_symbol(app: "CharlimApp") -> Flow[None]:
    pane, outline = app.workbench.active, app.session.outline
    old = app.workbench.equations.word_at_cursor() if pane is app.workbench.equations else ""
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
        f"Rename {old}", "", old, lambda new: edits.rename_symbol(app.session.project, old, new)
    )
    app.edit(project)


@action("Edit the equations in $EDITOR", "f4")
def external_editor(app: "CharlimApp") -> None:
    with tempfile.TemporaryDirectory(prefix="charlim-") as folder:
        path = Path(folder, "equations.txt")
        try:
            command = shlex.split(os.environ.get("VISUAL") or os.environ.get("EDITOR") or "vi")
            path.write_text(app.session.project.equations, encoding="utf-8", errors="replace")
            status = _run_suspended(app, [*command, str(path)])
        except (OSError, ValueError, SuspendNotSupported) as error:
            raise CharlimError(f"the editor cannot be started ({error}); set EDITOR") from None
        text = decode_text(read_bytes(path, bounds.PROJECT_BYTES))
    app.edit(app.session.project.but(equations=text))
    if status:
        app.tell(
            f"The editor ended with status {status}; undo if that text was not meant", "warning"
        )


def _run_suspended(app: "CharlimApp", command: list[str]) -> int:
    failure = None
    with app.suspend():  # it resumes only if nothing is raised inside
        try:
            status = subprocess.run(command, check=False).returncode
        except OSError as error:
            failure = error
    if failure:
        raise failure
    return status
