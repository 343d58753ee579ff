"""Opening, saving and quitting, without ever losing work."""

import os
from functools import partial
from pathlib import Path

from charlim.errors import Cancelled, CharlimError
from charlim.formats import storage
from charlim.formats.paths import is_same_file, seen_from
from charlim.formats.spectrum_formats import SUFFIXES, is_named_like_a_spectrum
from charlim.project.blocks.gamma import GammaSpectrum
from charlim.project.records import Origin, Project
from charlim.project.settings import Settings
from charlim.tui import file_preview
from charlim.tui.file_dialogs import (
    SPECTRA,
    beside_project,
    name_file,
    pick_file,
    sample_file,
    shortened,
)
from charlim.tui.keymap import Keymap, action
from charlim.tui.questions import Flow, Option, Question, choose
from charlim.tui.services import Services, Terminal
from charlim.tui.session import Session
from charlim.tui.status import Status
from charlim.workflows.configuration import remember_file
from charlim.workflows.examples import PROCEDURES, is_shipped
from charlim.workflows.recovery import keep_discarded

NEW_PROJECT = Project(
    settings=Settings(convert_units=True, notation="plus_minus", coverage_factor="student")
)
_SPECTRUM = " spectrum"
_PROJECT_SUFFIXES = (".toml", ".txp", ".csv", *SUFFIXES)


def _for_spectrum(path: Path) -> Project:
    block = GammaSpectrum("spectrum", seen_from(Path.cwd(), path))
    project = storage.with_spectra(NEW_PROJECT.but(blocks=(block,)))
    problem = project.block(block.name).spectrum.problem
    # Of a file with several spectra, the page asks for the number of one.
    second = (
        storage.with_spectra(NEW_PROJECT.but(blocks=(block.but(record=2),))) if problem else project
    )
    if second.block(block.name).spectrum.problem:
        raise CharlimError(problem)
    return project


def read_for_editing(path: Path, status: Status) -> Project:
    """A spectrum, or a .toml that is not there yet, starts a new project."""
    if is_named_like_a_spectrum(path):
        return _for_spectrum(path)
    if path.suffix.lower() == ".toml" and not os.path.lexists(path) and os.path.isdir(path.parent):
        status.tell(f"{path.name} is a new file")
        return NEW_PROJECT.but(origin=Origin(str(path.absolute())))
    project = storage.load_for_editing(path)
    if not is_shipped(project):
        remember_file(project.origin.path)
    return project


def open_file(services: Services, path: Path) -> Flow[None]:
    """Asks about unsaved work only once the other file has proved readable."""

    def flow(session: Session, status: Status) -> Flow[None]:
        if session.is_unsaved:
            read_for_editing(path, Status())
            yield from services.call(settle_unsaved)
        session.start(read_for_editing(path, status))  # it may be the one just saved

    yield from services.call(flow)


def start_sample(session: Session, project: Project, is_saved: bool = True) -> None:
    """As a new file that is named by its ID, so that saving cannot replace where it came from."""
    path = sample_file(session, project.sample.id)
    project = storage.relocated(project, path.parent)
    session.start(project.but(origin=project.origin.but(path=str(path), checksum="")), is_saved)


def browse(session: Session, services: Services, folder: Path | None = None) -> Flow[None]:
    preview = partial(file_preview.lines, session)
    path = yield from pick_file(
        session, "Open", _PROJECT_SUFFIXES, preview, folder, partial(file_preview.columns, session)
    )
    yield from open_file(services, path)


def save_to(session: Session, status: Status, path: Path | None) -> Flow[None]:
    """Goes on until the project is saved, or the user leaves by Escape."""
    overwrite, origin = False, session.project.origin
    # A copy is kept of a file that holds another sample, or someone else's version.
    saved_id = session.saved.sample.id if session.saved else ""
    keeps_old = saved_id not in ("", session.project.sample.id)
    # A file that this project was never read from or saved to is someone else's.
    if path and os.path.lexists(path) and not (origin.checksum and is_same_file(origin.path, path)):
        path = None
    while True:
        if path is None:
            proposal, protected = beside_project(session, ".toml"), list(session.protected)
            path = yield from name_file("Save as", "", proposal, inputs=protected)
            overwrite, keeps_old = True, False  # naming the file has kept one
        try:
            saved = storage.save(session.project, path, overwrite, keeps_old)
            break
        except storage.ChangedOnDisk:
            text = f"Someone else has changed {path.name} since you opened it."
            answers = (
                "Save mine under another name",
                "Overwrite their version",
                "Load theirs (undo brings mine back)",
            )
            answer = yield from choose(
                "The file has changed", text, *answers, destructive=answers[1:]
            )
            if answer == answers[2]:
                theirs = session.with_spellings(storage.load_for_editing(path))
                session.edit(theirs)
                saved = storage.Saved(theirs, None)
                break
            path, overwrite = (path, True) if answer == answers[1] else (None, False)
            keeps_old = True
        except CharlimError as error:
            text = f"{error.message}. Your work is still here."
            answer = yield from choose("Not saved", text, "Save elsewhere", "Try again")
            if answer == "Save elsewhere":
                path = None
    session.mark_saved(saved.project)
    remember_file(saved.project.origin.path)
    remark = (
        f"; what it held, comments included, is now {shortened(saved.backup)}"
        if saved.backup
        else ""
    )
    status.tell(f"{shortened(path)} is saved{remark}")


@action("Save", "ctrl+s", "f12", footer="Save", rank=1)
def save(session: Session, status: Status) -> Flow[None]:
    project = session.project
    path = Path(project.origin.path) if project.origin.path and not is_shipped(project) else None
    if path and project.origin.uncertradio:
        path = beside_project(session, ".toml")
    elif project.sample.id and not project.origin.checksum:  # its ID may have been corrected
        path = sample_file(session, project.sample.id)
    elif path and session.saved and (old := session.saved.sample.id) not in ("", project.sample.id):
        own = sample_file(session, project.sample.id)
        ways = {f"Save as {own.name}": own, f"Replace {old} in {path.name}": path}
        title = "The sample's ID has changed"
        path = ways[(yield from choose(title, "", *ways, destructive=list(ways)[1:]))]
    yield from save_to(session, status, path)


@action("Save as ...")
def save_as(session: Session, status: Status) -> Flow[None]:
    return save_to(session, status, None)


def settle_unsaved(session: Session, status: Status) -> Flow[None]:
    """Ends only if the project may be left; otherwise it closes the flow that asked."""
    if session.is_unsaved:
        text, answers = "Save your changes first?", ("Save", "Discard them", "Cancel")
        answer = yield from choose("Unsaved work", text, *answers, destructive=["Discard them"])
        if answer == "Cancel":
            raise Cancelled
        if answer == "Save":
            yield from save(session, status)
        else:
            keep_discarded(session.project)


@action("New project", "ctrl+n", footer="New", rank=10)
def new_project(session: Session, status: Status, keymap: Keymap) -> Flow[None]:
    options = [
        Option("Empty project", "", "Start from the equations"),
        Option("Gamma spectrometry", _SPECTRUM, "Start from a spectrum's file"),
    ]
    procedures = (example for example in file_preview.examples() if example.group == PROCEDURES)
    options += [option._replace(group="Or start from a procedure") for option in procedures]

    def preview(path: str) -> list[str]:
        return (
            [GammaSpectrum.explanation] if path == _SPECTRUM else file_preview.lines(session, path)
        )

    path = yield Question("New project", "", options, "", preview=preview)
    if path == _SPECTRUM:
        project = _for_spectrum((yield from pick_file(session, "The sample's spectrum", SPECTRA)))
        yield from settle_unsaved(session, status)
        session.start(project)
        return
    yield from settle_unsaved(session, status)
    session.start(storage.load(path) if path else NEW_PROJECT)
    if path:
        status.tell(
            "All numbers are invented: enter your own on the Model page. Here,"
            f" {keymap.label('next_sample')} starts your first sample",
            "warning",
        )


@action("Open, or browse a folder", "ctrl+o", footer="Open", rank=8)
def open_project(session: Session, services: Services) -> Flow[None]:
    return browse(session, services)


@action("Quit", "ctrl+q", "f10", footer="Quit", rank=1)
def quit(services: Services, terminal: Terminal) -> Flow[None]:
    yield from services.call(settle_unsaved)
    terminal.leave()
