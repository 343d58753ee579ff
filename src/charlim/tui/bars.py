"""The lines around the panes: file and pages above, status and keys below."""

from pathlib import Path
from typing import TYPE_CHECKING

from charlim.tui.lines import Line, length, padded, wrapped
from charlim.tui.workbench import READING
from charlim.views.text import bar, fitted, printable

if TYPE_CHECKING:
    from charlim.tui.app import CharlimApp


def header(app: "CharlimApp", width: int) -> Line:
    if app.is_starting:
        return [(" charlim ", "accent reverse bold")]
    session, bench = app.session, app.workbench
    names = bench.page_names()
    tabs: list[Line] = [
        [
            (f"[{name.strip()}]", "accent bold")
            if name == bench.page
            else (f" {name.strip()} ", "muted")
        ]
        for name in names
    ]
    current = names.index(bench.page) if bench.page in names else 0
    while sum(map(length, tabs)) > width - 32 and len(tabs) > 1:
        tabs.pop(0 if current > len(tabs) / 2 else -1)
        current -= current > (len(tabs) + 1) / 2
    right = [
        (f"{app.keymap.label('next_page')} ", "bold"),
        *(piece for tab in tabs for piece in tab),
    ]
    mark = " (unsaved)" if session.is_unsaved else ""
    name = Path(session.project.origin.path).name or "new project"
    room = width - length(right) - len(mark) - 11
    title = f"  {printable(session.project.title)}"
    left = [
        (" charlim ", "accent reverse bold"),
        (" " + fitted(printable(name), max(room, 1)).rstrip(), "bold"),
        (mark, "warning"),
        (fitted(title, room - len(name)) if room - len(name) > 12 else "", "muted"),
    ]
    return padded(left, width - length(right)) + right


def status(app: "CharlimApp", width: int) -> list[Line]:
    session, bench, jobs = app.session, app.workbench, app.jobs
    if app.message:
        text, style = app.message
        return wrapped(text, width, style, "! " if style == "error" else " ")[:4]
    if app.dialog.question:
        return [[]]
    if jobs.is_busy:
        done = bar(jobs.fraction, 24, not app.ascii_only)
        words = f"] {100 * jobs.fraction:3.0f} %   {app.keymap.label('go_back')} cancels"
        return [[(f" {jobs.label} [", ""), (f"{done:24}", "accent"), (words, "")]]
    problem, result = session.outcome.problem, bench.results.result
    is_editing = getattr(bench.active, "editor", None) is not None
    if problem and session.result and bench.results.size.height < 2 + len(session.result.outputs):
        return [[(fitted(f"! {printable(problem.message)}", width), "error")]]
    if (
        result
        and result.notices
        and not problem
        and not is_editing
        and bench.page != READING
        and bench.active in (bench.equations, bench.document)
    ):
        return [[(fitted(f"! {printable(result.notices[0].message)}", width), "warning")]]
    return [[(fitted(f" {printable(bench.active.hint())}", width), "muted")]]


def footer(app: "CharlimApp", width: int) -> Line:
    if question := app.dialog.question:
        offered = {
            ("Up Down", "Select"): question.options or question.lookup,
            ("Tab", "Complete"): question.lookup,
            ("Enter", "Accept"): True,
            ("Esc", "Cancel"): True,
            (app.keymap.label("quit", short=True), "Quit"): app.is_starting,
        }
        keys = [key for key, applies in offered.items() if applies]
    else:
        keys = app.keymap.footer(app.workbench.active.scopes, width)
    return [
        piece for key, label in keys for piece in ((f" {key}", "accent bold"), (f" {label} ", ""))
    ]
