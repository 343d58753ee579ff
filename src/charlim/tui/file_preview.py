"""What a project's file holds, in a few words, for the lists that offer it."""

import os
from datetime import date
from pathlib import Path

from charlim.core.evaluation import evaluate
from charlim.core.results.result import Result
from charlim.errors import CharlimError
from charlim.formats import storage
from charlim.formats.spectrum_formats import FORMATS, is_named_like_a_spectrum
from charlim.notices.record import open_doubts
from charlim.project.records import Project
from charlim.tui.lines import Line
from charlim.tui.questions import Option
from charlim.tui.session import Session
from charlim.tui.widgets.result_lines import headline, summary
from charlim.views.statement import statements_of
from charlim.views.text import fitted, printable
from charlim.workflows.examples import example_paths, topic_of

_ID_WIDTH = 11
_UNFINISHED = "unfinished"


def _evaluated(session: Session, project: Project) -> Result:
    return evaluate(session.with_spellings(project))


def _text(line: Line) -> str:
    return "".join(text for text, _ in line)


def _is_project(path: str) -> bool:
    return os.path.isfile(path) and not is_named_like_a_spectrum(Path(path))


def _spectrum_lines(path: Path) -> list[str]:
    from charlim.formats.spectra import load_spectrum

    spectrum = load_spectrum(Path(), str(path))
    if spectrum.problem:
        return [f"! {spectrum.problem.removeprefix(f'{path}: ')}"]
    times = [
        f"started {spectrum.start}" if spectrum.start else "no start",
        f"live time {spectrum.live_time:g} s" if spectrum.live_time else "no live time",
    ]
    kind = f"Spectrum: {FORMATS[spectrum.format].name}, {len(spectrum.counts)} channels"
    return [kind, ", ".join(times)]


def lines(session: Session, path: str) -> list[str]:
    if not _is_project(path):
        return _spectrum_lines(Path(path)) if os.path.isfile(path) else []
    try:
        result = _evaluated(session, storage.load(path))
    except CharlimError as error:
        return [f"! {error.message.removeprefix(f'{path}: ')}"]
    results = [_text(summary(statement)[0]) for statement in statements_of(result)]
    results[:0] = [f"? {doubt.message}" for doubt in open_doubts(result.notices)[:1]]
    words = " ".join(result.project.description[:1000].split()) or result.project.title[:200]
    return [*results[:3], words]


def _first_headline(session: Session, project: Project) -> str:
    try:
        statements = statements_of(_evaluated(session, project))
    except CharlimError:
        return _UNFINISHED
    return next((_text(headline(statement)) for statement in statements), "")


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
