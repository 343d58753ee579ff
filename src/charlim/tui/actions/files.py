"""Starting, opening, saving and quitting, without ever losing work."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from charlim.core.evaluation import evaluate
from charlim.errors import Cancelled, CharlimError
from charlim.formats import storage
from charlim.project.blocks.spectra import SpectrumRegion
from charlim.project.records import Origin, Project, Settings
from charlim.tui.actions.paths import (
    beside_project,
    name_file,
    pick_file,
    shortened,
)
from charlim.tui.actions.registry import action
from charlim.tui.panes.results import summary
from charlim.tui.questions import Flow, Option, Question, choose
from charlim.tui.workbench import MODEL
from charlim.workflows.configuration import recent_files, remember_file
from charlim.workflows.examples import example_paths, is_shipped
from charlim.workflows.recovery import abandoned_work

if TYPE_CHECKING:
    from charlim.tui.app import CharlimApp

NEW_PROJECT = Project(settings=Settings(convert_units=True))
_PROJECT_SUFFIXES = (".toml", ".txp", ".csv", ".spe")


def read_for_editing(app: "CharlimApp", path: Path) -> Project:
    """A spectrum, or a .toml that is not there yet, starts a new project."""
    if path.suffix.lower() == ".spe":
        block = SpectrumRegion("spectrum", str(path.absolute()), "plsq")
        project = storage.relocated(
            storage.with_spectra(NEW_PROJECT.but(blocks=(block,))), Path.cwd()
        )
        if problem := project.block("spectrum").spectrum.problem:
            raise CharlimError(problem)
        keys = map(app.keymap.label, ("go_to_channel", "add_peak"))
        app.tell("Go to a peak with the arrow keys or {}, and add it with {}".format(*keys))
        return project
    if path.suffix.lower() == ".toml" and not os.path.lexists(path) and os.path.isdir(path.parent):
        app.tell(f"{path.name} is a new file")
        return NEW_PROJECT.but(origin=Origin(str(path.absolute())))
    project = storage.load(path)
    if not is_shipped(project):
        remember_file(project.origin.path)
    return project


def show_first_page(app: "CharlimApp") -> None:
    project, bench = app.session.project, app.workbench
    if project.blocks and not project.equations:
        bench.open(project.blocks[0].name)
    else:
        bench.open(MODEL, bench.grids[0] if project.equations else bench.equations)


def _preview(app: "CharlimApp", path: str) -> list[str]:
    if not os.path.isfile(path) or path.lower().endswith(".spe"):
        return []
    lines = []
    try:
        project = app.configuration.open(path)
        lines.append(project.title[:80])
        for output in evaluate(project, check_units=False).outputs.values():
            lines.append("".join(text for text, _ in summary(output)))
    except CharlimError as error:
        lines.append(f"! {error.message.removeprefix(f'{path}: ')}")
    return lines


def _browse(app: "CharlimApp", folder: Path | None = None) -> Flow[None]:
    path = yield from pick_file(
        app, "Open", _PROJECT_SUFFIXES, lambda path: _preview(app, path), folder
    )
    app.replace_session(read_for_editing(app, path))


def _example_options() -> list[Option]:
    return [
        Option(f"Example: {name}", str(path), storage.load(path).title)
        for name, path in example_paths().items()
    ]


def _offer_recovery(app: "CharlimApp") -> Flow[None]:
    opened = app.session.project.origin.path
    for work in sorted(abandoned_work(), key=lambda work: work.project.origin.path != opened):
        name = Path(work.project.origin.path).name or work.project.title or "a new project"
        text = f"Unsaved work on {name} was left on {work.time:%Y-%m-%d at %H:%M}."
        answer = yield from choose(
            "Recover unsaved work",
            text,
            "Recover it",
            "Keep it for later",
            "Discard it",
            interrupts=True,
        )
        if answer == "Recover it":
            app.replace_session(work.project)
            app.session.saved = None
            if app.keep_work():
                work.discard()
            return
        if answer == "Discard it":
            work.discard()


def start(app: "CharlimApp") -> Flow[None]:
    yield from _offer_recovery(app)
    if app.is_starting and app.start_path:
        yield from _browse(app, app.start_path)


def start_screen(app: "CharlimApp") -> Flow[None]:
    options = [Option("New project", "new"), Option("Open a project or a spectrum ...", "open")]
    options += [
        Option(f"Recent: {Path(path).name}", path, shortened(Path(path).parent))
        for path in recent_files()
    ]
    text = "Measurement uncertainty and the characteristic limits of ISO 11929."
    choice = yield Question(
        "Start", text, options + _example_options(), "", preview=lambda path: _preview(app, path)
    )
    if choice == "open":
        yield from _browse(app)
    else:
        app.replace_session(NEW_PROJECT if choice == "new" else read_for_editing(app, Path(choice)))


def _save_to(app: "CharlimApp", path: Path | None) -> Flow[None]:
    """Goes on until the project is saved, or the user leaves by Escape."""
    overwrite = False
    while True:
        if path is None:
            path, overwrite = (
                (yield from name_file("Save as", "", beside_project(app, ".toml"))),
                True,
            )
        try:
            saved = storage.save(app.session.project, path, overwrite)
            break
        except storage.ChangedOnDisk:
            text = f"Someone else has changed {path.name} since you opened it."
            answers = (
                "Save mine under another name",
                "Overwrite their version",
                "Load theirs (undo brings mine back)",
            )
            answer = yield from choose("The file has changed", text, *answers)
            if answer == answers[2]:
                theirs = app.configuration.open(path)
                app.edit(theirs)
                saved = storage.Saved(theirs, None)
                break
            path, overwrite = (path, True) if answer == answers[1] else (None, False)
        except CharlimError as error:
            text = f"{error.message}. Your work is still here."
            if (
                yield from choose("Not saved", text, "Save elsewhere", "Try again")
            ) == "Save elsewhere":
                path = None
    app.session.mark_saved(saved.project)
    app.changed()
    remember_file(saved.project.origin.path)
    remark = (
        f"; its comments could not be kept, so the original is now {saved.backup.name}"
        if saved.backup
        else ""
    )
    app.tell(f"{shortened(path)} is saved{remark}")


@action("Save", "ctrl+s", "f12", footer="Save", rank=1)
def save(app: "CharlimApp") -> Flow[None]:
    project = app.session.project
    path = Path(project.origin.path) if project.origin.path and not is_shipped(project) else None
    if path and project.origin.uncertradio:
        beside = beside_project(app, ".toml")
        path = None if os.path.lexists(beside) else beside
    return _save_to(app, path)


@action("Save as ...")
def save_as(app: "CharlimApp") -> Flow[None]:
    return _save_to(app, None)


def settle_unsaved(app: "CharlimApp") -> Flow[None]:
    """Ends only if the project may be left; otherwise it closes the flow that asked."""
    if app.session.is_unsaved:
        answer = yield from choose(
            "Unsaved work", "Save your changes first?", "Save", "Discard them", "Cancel"
        )
        if answer == "Cancel":
            raise Cancelled
        if answer == "Save":
            yield from save(app)


@action("New project", "ctrl+n")
def new_project(app: "CharlimApp") -> Flow[None]:
    yield from settle_unsaved(app)
    app.replace_session(NEW_PROJECT)


@action("Open, or browse a folder", "ctrl+o", footer="Open", rank=8)
def open_project(app: "CharlimApp") -> Flow[None]:
    yield from settle_unsaved(app)
    yield from _browse(app)


@action("Open an example")
def open_example(app: "CharlimApp") -> Flow[None]:
    yield from settle_unsaved(app)
    path = yield Question(
        "Examples", options=_example_options(), entry="", preview=lambda path: _preview(app, path)
    )
    app.replace_session(read_for_editing(app, Path(path)))


@action("Quit", "ctrl+q", "f10", footer="Quit", rank=1)
def quit(app: "CharlimApp") -> Flow[None]:
    yield from settle_unsaved(app)
    app.has_quit = True
    app.jobs.cancel()
    app.exit()
