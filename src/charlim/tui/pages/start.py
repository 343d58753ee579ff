"""The start screen, and the work that an earlier run has left."""

from functools import partial
from pathlib import Path

from charlim.errors import CharlimError
from charlim.tui import file_preview
from charlim.tui.actions.files import browse, new_project, open_file, settle_unsaved
from charlim.tui.file_dialogs import shortened
from charlim.tui.keymap import action
from charlim.tui.questions import Flow, Option, Question, choose
from charlim.tui.services import Services, Terminal
from charlim.tui.session import Session
from charlim.workflows.configuration import recent_files
from charlim.workflows.examples import TOPICS
from charlim.workflows.recovery import Abandoned, abandoned_work

_NEW, _OPEN = " new", " open"


def _name_of(work: Abandoned) -> str:
    project = work.project
    name = Path(project.origin.path).name or project.title or "a new project"
    is_named_by_id = Path(name).stem == project.sample.id
    return f"{project.sample.id} in {name}" if project.sample.id and not is_named_by_id else name


def _recover(work: Abandoned, session: Session, terminal: Terminal) -> None:
    session.start(work.project, is_saved=False)
    if terminal.keep_work():
        work.remove()


def _offer_recovery(session: Session, terminal: Terminal) -> Flow[None]:
    opened = session.project.origin.path
    for work in sorted(abandoned_work(), key=lambda work: work.project.origin.path != opened):
        text = f"Unsaved work on {_name_of(work)} was left on {work.time:%Y-%m-%d at %H:%M}."
        answers = ("Recover it", "Keep it for later", "Discard it")
        answer = yield from choose("Recover unsaved work", text, *answers, interrupts=True)
        if answer == "Recover it":
            _recover(work, session, terminal)
            return
        if answer == "Discard it":
            work.discard()


@action("Recover discarded or unsaved work")
def recover_work(session: Session, services: Services, terminal: Terminal) -> Flow[None]:
    options = [
        Option(_name_of(work), work, f"{work.time:%Y-%m-%d %H:%M}")
        for work in abandoned_work(with_discarded=True)
    ]
    if not options:
        raise CharlimError("there is no work to recover")
    chosen = yield Question("Recover which work?", options=options, entry="")
    yield from services.call(settle_unsaved)
    _recover(chosen, session, terminal)


def begin(session: Session, services: Services, folder: Path | None) -> Flow[None]:
    yield from services.call(_offer_recovery)
    if folder and not session.is_unsaved:
        yield from browse(session, services, folder)


def _examples() -> list[Option]:
    options = sorted(file_preview.examples(), key=lambda option: TOPICS.index(option.group))
    return [option._replace(group=f"Examples: {option.group}") for option in options]


def _question(session: Session, title: str, options: list[Option]) -> Question:
    return Question(
        title,
        options=options,
        entry="",
        preview=partial(file_preview.lines, session),
        remark=partial(file_preview.first_result, session),
    )


def start_screen(session: Session, services: Services) -> Flow[None]:
    options = [
        Option(path.name, str(path), f"in {shortened(path.parent)}/", group="Recent work")
        for path in map(Path, recent_files())
    ]
    options += [
        Option("New project", _NEW, "Empty, or from a procedure", group="Start"),
        Option("Open ...", _OPEN, "A project, one of UncertRadio's, or a spectrum", group="Start"),
    ]
    title = "Measurement uncertainty and the limits of ISO 11929"
    question = _question(session, title, options + _examples())
    question.fills_window = True
    choice = yield question
    if choice == _NEW:
        yield from services.call(new_project)
    elif choice == _OPEN:
        yield from browse(session, services)
    else:
        yield from open_file(services, Path(choice))


@action("Open an example")
def open_example(session: Session, services: Services) -> Flow[None]:
    yield from open_file(services, Path((yield _question(session, "Examples", _examples()))))
