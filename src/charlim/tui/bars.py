"""The lines around the panes: file and pages above, status and keys below."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from charlim.tui.jobs import Jobs
from charlim.tui.keymap import Keymap
from charlim.tui.lines import Line, cut, length, padded, wrapped
from charlim.tui.questions import Question
from charlim.tui.session import Session
from charlim.tui.widgets.grid import Grid
from charlim.tui.workbench import Workbench
from charlim.views.text import bar, fitted, printable, width_of

NAME: Line = [(" charlim ", "accent reverse bold")]
_ROOM_FOR_THE_FILE = 34
_SHORTEST_TAB = 5


class Button(NamedTuple):
    """A part of a bar, and what a click on it does."""

    line: Line
    run: Callable[[], Any] | None = None


def width_of_buttons(buttons: Sequence[Button]) -> int:
    return sum(length(button.line) for button in buttons)


def _tabs(bench: Workbench, longest: int) -> list[Button]:
    tabs = []
    for number, name in enumerate(bench.pages, 1):
        is_current, label = name == bench.page.name, printable(bench.pages[name].label)
        label = fitted(label, min(width_of(label), 24 if is_current else longest))
        text = (f"[{label}] ", "accent bold") if is_current else (f" {label}  ", "muted")
        key = (str(number) if number < 10 else "", "accent bold" if is_current else "bold")
        tabs.append(Button([key, text], partial(bench.open_number, number)))
    return tabs


def _file(session: Session, width: int) -> Line:
    mark = " (unsaved)" if session.is_unsaved else ""
    name = printable(Path(session.project.origin.path).name or "new project")
    room = width - len(mark) - 11
    title_room = room - width_of(name)
    title = fitted(f"  {printable(session.project.title)}", title_room) if title_room > 12 else ""
    line = [(" " + fitted(name, max(room, 1)).rstrip(), "bold"), (mark, "warning")]
    return padded([*NAME, *line, (title, "muted")], width)


def header(session: Session, bench: Workbench, keymap: Keymap, width: int) -> list[list[Button]]:
    """Tabs that do not fit beside the file's name get lines of their own; none is left out."""
    key = Button([(f"{keymap.label('next_page')} ", "accent bold")], partial(bench.turn, 1))
    tabs = [key, *_tabs(bench, 24)]
    if width_of_buttons(tabs) <= width - _ROOM_FOR_THE_FILE:
        return [[Button(_file(session, width - width_of_buttons(tabs))), *tabs]]
    for longest in range(24, _SHORTEST_TAB - 1, -1):
        tabs = [Button([(" ", "")]), key, *_tabs(bench, longest)]
        if width_of_buttons(tabs) <= width:
            break
    rows: list[list[Button]] = [[Button(_file(session, width))], []]
    for tab in tabs:
        if rows[-1] and width_of_buttons([*rows[-1], tab]) > width:
            rows.append([])
        rows[-1].append(tab)
    return rows


def message(text: str, style: str, width: int) -> list[Line]:
    return wrapped(text, width, style, "! " if style == "error" else " ")[:4]


def progress(jobs: Jobs, keymap: Keymap, ascii_only: bool) -> Line:
    done = bar(jobs.fraction, 24, not ascii_only)
    words = f"] {100 * jobs.fraction:3.0f} %   {keymap.label('go_back')} cancels"
    return [(f" {jobs.label} [", ""), (f"{done:24}", "accent"), (words, "")]


def hint(session: Session, bench: Workbench, width: int) -> Line:
    """An error that the results have no room for, or else what the pane says."""
    problem, results, pane = session.outcome.problem, bench.fittings.results, bench.active
    if problem and session.result and results.region.height < 2 + len(session.result.outputs):
        return [(fitted(f"! {printable(problem.message)}", width), "error")]
    is_hidden = not results.region.height or (pane is results and results.top > 0)
    if bench.page.shows_results and is_hidden and (doubt := results.doubt_line()):
        return cut(doubt, width)
    is_at_work = isinstance(pane, Grid) or pane is results or pane.completion
    warnings = [one for one in results.result.notices if not one.is_doubt] if results.result else []
    if warnings and not (problem or is_at_work):
        return [(fitted(f"! {printable(warnings[0].message)}", width), "warning")]
    return [(fitted(f" {printable(pane.hint())}", width), "muted")]


def dialog_keys(question: Question) -> list[tuple[str, str]]:
    offered = {
        ("down", "Select"): question.has_list,
        ("tab", "Complete"): question.lookup,
        ("enter", "Accept"): True,
        ("escape", "Cancel"): not question.fills_window,
    }
    return [key for key, applies in offered.items() if applies]


def footer(keys: Sequence[tuple[str, str, str]], press: Callable[[str], Any]) -> list[Button]:
    """Each key comes with its label and what it does."""
    return [
        Button([(f" {label}", "accent bold"), (f" {words} ", "")], partial(press, key))
        for key, label, words in keys
    ]
