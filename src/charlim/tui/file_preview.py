"""What a project's file holds, in a few words, for the lists that offer it."""

import os
from datetime import date

from charlim.core.evaluation import evaluate
from charlim.core.results.result import Result
from charlim.errors import CharlimError
from charlim.formats import storage
from charlim.project.records import Project
from charlim.tui.questions import Option
from charlim.tui.session import Session
from charlim.tui.widgets.result_lines import summary
from charlim.views.outputs import headline
from charlim.views.text import fitted, printable
from charlim.workflows.examples import example_paths, topic_of

_ID_WIDTH = 11
_UNFINISHED = "unfinished"


def _evaluated(session: Session, project: Project) -> Result:
    return evaluate(session.with_spellings(project), check_units=False)


def _is_project(path: str) -> bool:
    return os.path.isfile(path) and not path.lower().endswith(".spe")


def lines(session: Session, path: str) -> list[str]:
    if not _is_project(path):
        return []
    try:
        result = _evaluated(session, storage.load(path))
    except CharlimError as error:
        return [f"! {error.message.removeprefix(f'{path}: ')}"]
    settings = result.project.settings
    results = [
        "".join(text for text, _ in summary(one, settings)) for one in result.outputs.values()
    ]
    words = " ".join(result.project.description[:1000].split()) or result.project.title[:200]
    return [*results[:3], words]


def _first_headline(session: Session, project: Project) -> str:
    try:
        outputs = _evaluated(session, project).outputs.values()
    except CharlimError:
        return _UNFINISHED
    return next((headline(one, project.settings) for one in outputs), "")


def first_result(session: Session, path: str) -> str:
    try:
        return _first_headline(session, storage.load(path)) if _is_project(path) else ""
    except CharlimError:
        return _UNFINISHED


def columns(session: Session, path: str) -> str:
    """The sample's ID, the day on which it was saved, and its first result."""
    if not _is_project(path):
        return ""
    try:
        project, day = storage.load(path), date.fromtimestamp(os.path.getmtime(path))
    except (CharlimError, OSError, ValueError, OverflowError):
        return ""
    sample_id = fitted(printable(project.sample.id), _ID_WIDTH)
    return f"{sample_id} {day}  {_first_headline(session, project)}"


def examples() -> list[Option]:
    """Each with its topic as its group."""
    options = []
    for name, path in example_paths().items():
        project = storage.load(path)
        sentence = " ".join(project.description.split()).partition(". ")[0]
        options.append(Option(project.title, str(path), sentence, name, topic_of(project)))
    return options
