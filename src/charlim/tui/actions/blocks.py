"""Adding, visiting and removing blocks of data."""

import os
from typing import TYPE_CHECKING

from charlim.errors import CharlimError, listing
from charlim.formats.storage import folder_of
from charlim.project import edits
from charlim.project.blocks import KINDS
from charlim.project.blocks.base import BlockRecord
from charlim.project.fields import fields_of
from charlim.project.records import Origin, Output, Project
from charlim.tui.actions.files import settle_unsaved
from charlim.tui.actions.paths import pick_file
from charlim.tui.actions.registry import action
from charlim.tui.questions import Flow, Option, Question, ask

if TYPE_CHECKING:
    from charlim.tui.app import CharlimApp


def with_first_equation(project: Project, block: BlockRecord) -> Project:
    """An empty project gets an output that uses the block, so that results appear at once."""
    if project.equations.strip() or not block.usage():
        return project
    signal = block.usage() if block.gives_base_units else ""
    name = "y" if block.usage().lower() != "y" else "result"
    return project.but(
        equations=f"{name} = {block.usage()}\n", outputs=(Output(name, signal=signal),)
    )


def _add_block(app: "CharlimApp", kind: type[BlockRecord]) -> Flow[None]:
    project = app.session.project

    def started(name: str) -> BlockRecord:
        block = kind.starter(name)
        edits.add_block(project, block)
        outline = app.session.outline
        if taken := [
            symbol for symbol in block.defines() if outline.kind(symbol.lower()) != "input"
        ]:
            raise CharlimError(f"{listing(taken)} is defined already")
        return block

    block = yield from ask(
        f"Name of the new {kind.label.lower()}", kind.explanation, kind.usual_name, started
    )
    if "file" in fields_of(kind):
        path = yield from pick_file(
            app, "The block's file", (".spe", ".csv", ".tsv", ".txt", ".dat", ".xlsx")
        )
        block = block.but(file=os.path.relpath(path.resolve(), folder_of(project).resolve()))
    app.edit(with_first_equation(edits.add_block(project, block), block))
    app.workbench.open(block.name)
    usage = f"; the equations can use {block.usage()}" if block.usage() else ""
    app.tell(f"Type or paste the data{usage}")


@action("Data: open or add a fit, spectrum, mean ...", "f3", footer="Data", rank=5)
def show_blocks(app: "CharlimApp") -> Flow[None]:
    options = [Option(block.name, block.name, block.label) for block in app.session.project.blocks]
    options += [Option(f"New: {kind.label}", kind) for kind in KINDS.values()]

    def explanation(choice: str | type[BlockRecord]) -> list[str]:
        return [
            (app.session.project.block(choice) if isinstance(choice, str) else choice).explanation
        ]

    choice = yield Question("Data", options=options, entry="", preview=explanation)
    if isinstance(choice, str):
        app.workbench.open(choice)
    else:
        yield from _add_block(app, choice)


def _pick_block(app: "CharlimApp", title: str, names: list[str]) -> Flow[str]:
    if not names:
        raise CharlimError("the project has no block for that")
    if app.workbench.page in names:
        return app.workbench.page
    name: str = yield Question(title, options=[Option(name, name) for name in names])
    return name


@action("Delete a block")
def delete_block(app: "CharlimApp") -> Flow[None]:
    project = app.session.project
    name = yield from _pick_block(
        app, "Delete which block?", [block.name for block in project.blocks]
    )
    app.edit(edits.delete_block(project, name))
    app.tell(f"{name} is deleted; {app.keymap.label('undo')} brings it back")


@action("Next project with the new historic estimates")
def carry_over(app: "CharlimApp") -> Flow[None]:
    reports = app.current_outcome().reports.values()
    successors = [report.successor for report in reports if report.successor]
    if not successors:
        raise CharlimError("only evaluated aliquots have historic estimates to carry over")
    yield from settle_unsaved(app)
    project = app.session.project
    for block in successors:
        project = edits.with_block(project, block)
    app.replace_session(project.but(origin=Origin()))
    app.session.saved = None
    app.workbench.open(successors[0].name)
    app.tell("A new project, with the pooled estimates and the same schedule; enter its counts")
