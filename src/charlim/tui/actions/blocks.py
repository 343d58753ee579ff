"""Adding, visiting and removing blocks of data."""

from charlim.errors import CharlimError, listing
from charlim.formats.paths import seen_from
from charlim.formats.storage import folder_of
from charlim.project.blocks import KINDS
from charlim.project.blocks.base import BlockRecord
from charlim.project.blocks.chains import Chain
from charlim.project.blocks.fits import DecayFit
from charlim.project.editing import edits
from charlim.project.fields import fields_of
from charlim.project.nuclides.in_blocks import chain_of, fit_of
from charlim.project.records import Origin
from charlim.tui.actions.files import settle_unsaved
from charlim.tui.file_dialogs import SPECTRA, pick_file
from charlim.tui.keymap import Keymap, action
from charlim.tui.nuclide_dialogs import ask_chain, ask_nuclides
from charlim.tui.questions import Flow, Option, Question, ask
from charlim.tui.session import Session
from charlim.tui.status import Status
from charlim.tui.workbench import Workbench


def _with_nuclides(session: Session, block: BlockRecord) -> Flow[BlockRecord]:
    """Where the user names none, the block keeps its symbols for half-lives."""
    own, outline = session.project.nuclides, session.outline
    if isinstance(block, DecayFit):
        text = "Each gets a term that decays with its half-life. Add any ingrowth yourself."
        names = yield from ask_nuclides(
            own, "Which nuclide decays?", text, "I will type a half-life"
        )
        return fit_of(block, names, {*outline.equations, *outline.owners}) if names else block
    if isinstance(block, Chain) and (members := (yield from ask_chain(own))):
        return chain_of(block, members)
    return block


def add_block(
    session: Session, bench: Workbench, status: Status, kind: type[BlockRecord]
) -> Flow[None]:
    project = session.project

    def started(name: str) -> BlockRecord:
        block = kind.starter(name)
        edits.add_block(project, block)
        outline = session.outline
        if taken := [
            symbol for symbol in block.defines() if outline.kind(symbol.lower()) != "input"
        ]:
            raise CharlimError(f"{listing(taken)} is defined already")
        return block

    block = yield from ask(
        f"Name of the new {kind.label.lower()}", kind.explanation, kind.usual_name, started
    )
    block = yield from _with_nuclides(session, block)
    if "file" in fields_of(kind):
        path = yield from pick_file(session, "The block's file", SPECTRA)
        block = block.but(file=seen_from(folder_of(project), path))
    session.edit(edits.with_first_equation(edits.add_block(project, block), block))
    bench.open(block.name)
    usage = f"; the equations can use {block.usage()}" if block.usage() else ""
    status.tell(f"Type or paste the data{usage}")


def new_block_options() -> list[Option]:
    return [Option(f"New: {kind.label}", kind, kind.summary, kind.kind) for kind in KINDS.values()]


@action("Data: open or add a fit, spectrum, mean ...", "f3", footer="Data", rank=5)
def show_blocks(session: Session, bench: Workbench, status: Status) -> Flow[None]:
    options = [Option(block.name, block.name, block.label) for block in session.project.blocks]
    options += new_block_options()

    def explanation(choice: str | type[BlockRecord]) -> list[str]:
        return [(session.project.block(choice) if isinstance(choice, str) else choice).explanation]

    choice = yield Question("Data", options=options, entry="", preview=explanation)
    if isinstance(choice, str):
        bench.open(choice)
    else:
        yield from add_block(session, bench, status, choice)


def _pick_block(bench: Workbench, title: str, names: list[str]) -> Flow[str]:
    if not names:
        raise CharlimError("the project has no block for that")
    if bench.page.name in names:
        return bench.page.name
    name: str = yield Question(title, options=[Option(name, name) for name in names])
    return name


@action("Delete a block")
def delete_block(session: Session, bench: Workbench, status: Status, keymap: Keymap) -> Flow[None]:
    project = session.project
    name = yield from _pick_block(
        bench, "Delete which block?", [block.name for block in project.blocks]
    )
    session.edit(edits.delete_block(project, name))
    status.tell(f"{name} is deleted; {keymap.label('undo')} brings it back")


@action("Next project with the new historic estimates")
def carry_over(session: Session, bench: Workbench, status: Status) -> Flow[None]:
    reports = session.current_outcome().reports.values()
    successors = [report.successor for report in reports if report.successor]
    if not successors:
        raise CharlimError("only evaluated aliquots have historic estimates to carry over")
    yield from settle_unsaved(session, status)
    project = session.project
    for block in successors:
        project = edits.with_block(project, block)
    session.start(project.but(origin=Origin()), is_saved=False)
    bench.open(successors[0].name)
    status.tell("A new project, with the pooled estimates and the same schedule; enter its counts")
