"""What a project's file holds, in a few words, for the lists that offer it."""

import os

from charlim.core.evaluation import evaluate
from charlim.core.results.result import Result
from charlim.errors import CharlimError
from charlim.formats import storage
from charlim.tui.session import Session
from charlim.tui.widgets.result_lines import summary
from charlim.views.outputs import headline


def _evaluated(session: Session, path: str) -> Result:
    project, spellings = storage.load(path), session.project.origin.unit_spellings
    project = project.but(origin=project.origin.but(unit_spellings=spellings))
    return evaluate(project, check_units=False)


def _is_project(path: str) -> bool:
    return os.path.isfile(path) and not path.lower().endswith(".spe")


def lines(session: Session, path: str) -> list[str]:
    if not _is_project(path):
        return []
    try:
        result = _evaluated(session, path)
    except CharlimError as error:
        return [f"! {error.message.removeprefix(f'{path}: ')}"]
    results = ["".join(text for text, _ in summary(one)) for one in result.outputs.values()]
    words = " ".join(result.project.description[:1000].split()) or result.project.title[:200]
    return [*results[:3], words]


def first_result(session: Session, path: str) -> str:
    try:
        outputs = _evaluated(session, path).outputs.values() if _is_project(path) else ()
    except CharlimError:
        return "unfinished"
    return next(map(headline, outputs), "")
