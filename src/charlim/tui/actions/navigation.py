"""Getting about: help, palette, pages, panes, themes."""

import re
from collections.abc import Generator
from typing import TYPE_CHECKING

from charlim.core.results.exhibits import Cell, Table
from charlim.errors import CharlimError, Notice, quoted
from charlim.tui.actions.registry import ACTIONS, Action, action
from charlim.tui.panes.document import DocumentPane
from charlim.tui.panes.grid import Grid
from charlim.tui.questions import Flow, Option, Question, ask
from charlim.tui.workbench import MODEL, OUTPUTS, READING
from charlim.views.report import Heading, Part
from charlim.workflows.configuration import remember

if TYPE_CHECKING:
    from charlim.tui.app import CharlimApp

_TERMS = (
    "Decision threshold: a result above it means that the effect is recognised. Without an"
    " effect, that happens with the probability alpha.\nDetection limit: the smallest true value"
    " that is missed with no more than the probability beta.\nGuideline value: the detection"
    " limit that a procedure must reach to be suitable.\nBest estimate: the result, given that"
    " the true value cannot be negative.\nCoverage interval: holds the true value with the"
    " probability 1 - gamma; either symmetric in probability, or the shortest.\nSignal: the"
    " symbol that carries the sample's activity, such as the gross counts."
)


@action("Help", "f1", "question_mark", footer="Help", rank=0)
def show_help(app: "CharlimApp") -> None:
    bench = app.workbench
    if bench.page == READING and bench.reading and bench.reading.title.startswith("Help"):
        go_back(app)
        return
    pane, keymap = bench.active, app.keymap
    keyed = [one for one in keymap.available(pane.scopes) if keymap.keys[one.name]]
    own = (one for one in keyed if one.scope)
    main = [ACTIONS["undo"], ACTIONS["redo"], *own, ACTIONS["next_pane"], ACTIONS["show_palette"]]

    def table(title: str, actions: list[Action]) -> Table:
        rows: list[list[Cell]] = [[keymap.labels(one.name), one.title] for one in actions]
        return Table(title, ["", ""], rows)

    parts: list[Part] = [table("", main), pane.explanation]
    parts += [
        Heading("Terms of ISO 11929"),
        _TERMS,
        table("Other keys", [one for one in keyed if one not in main]),
    ]
    if description := app.session.project.description.strip():
        parts += [Heading("About this project"), description]
    subject = re.split(r"  |:| \(", pane.caption)[0]  # without the caption's remarks
    bench.read(f"Help: {subject}", parts)


@action("Palette of all actions", "ctrl+p", footer="Menu", rank=0)
def show_palette(app: "CharlimApp") -> Flow[None]:
    here = app.keymap.available(app.workbench.active.scopes)
    elsewhere = [one for one in ACTIONS.values() if one not in here]
    options = [
        Option(one.title, one, app.keymap.labels(one.name))
        for one in here
        if one.name != "show_palette"
    ]
    options += [
        Option(one.title, one, f"{app.keymap.labels(one.name)} (in {one.scope})".strip())
        for one in elsewhere
    ]
    outcome = app.perform((yield Question("Actions", options=options, entry="")))
    if isinstance(outcome, Generator):
        yield from outcome


@action("Next pane", "tab")
def next_pane(app: "CharlimApp") -> None:
    app.workbench.step(1)


@action("Previous pane", "shift+tab")
def previous_pane(app: "CharlimApp") -> None:
    app.workbench.step(-1)


@action("Outputs and settings", "f2", footer="Output", rank=3)
def show_outputs(app: "CharlimApp") -> None:
    app.workbench.open(MODEL if app.workbench.page == OUTPUTS else OUTPUTS)


@action("Next page", "f6")
def next_page(app: "CharlimApp") -> None:
    names, page = app.workbench.page_names(), app.workbench.page
    app.workbench.open(names[(names.index(page) + 1) % len(names)] if page in names else MODEL)


@action("Enlarge or restore the pane", "f9", footer="Enlarge", rank=7)
def enlarge_pane(app: "CharlimApp") -> None:
    app.workbench.is_enlarged ^= True


@action("Cancel, or go back to the model", "escape")
def go_back(app: "CharlimApp") -> None:
    bench = app.workbench
    if isinstance(bench.active, Grid) and bench.active.unselect():
        return
    if bench.page == READING and bench.reading:
        bench.open(bench.reading.back)
    elif app.jobs.is_busy:
        app.tell(f"{app.jobs.label} was cancelled", "warning")
        app.jobs.cancel()
    elif bench.is_enlarged:
        bench.is_enlarged = False
    else:
        bench.open(MODEL)


@action("Go to the cause of this line", "enter", scope="results", footer="Go to cause", rank=2)
def go_to_cause(app: "CharlimApp") -> None:
    if not app.workbench.go_to(app.workbench.results.place()):
        raise CharlimError("this line leads nowhere")


@action("Go to the error or a warning", "ctrl+g", footer="Problems", rank=8)
def go_to_problem(app: "CharlimApp") -> Flow[None]:
    problem, result = app.current_outcome().problem, app.workbench.results.result
    said = (
        [Notice(problem.message, problem.place)]
        if problem
        else list(result.notices if result else ())
    )
    if not said:
        app.tell("There is no error and no warning")
        return
    options = [Option(notice.message, notice) for notice in said]
    notice = (
        said[0]
        if len(said) == 1
        else (yield Question("Warnings", options=options, preview=lambda one: [one.message]))
    )
    app.workbench.go_to(notice.place)
    app.tell(notice.message, "error" if problem else "warning")


@action("Search in the table or page", "ctrl+f", "slash")
def search(app: "CharlimApp") -> Flow[None]:
    pane = app.workbench.active
    if not isinstance(pane, Grid | DocumentPane):
        raise CharlimError("search works in tables and reports")
    app.search_text = yield from ask(
        "Search", "Enter alone repeats the last search.", app.search_text, str
    )
    if not pane.find(app.search_text):
        raise CharlimError(f"{quoted(app.search_text)} is not here")


@action("Choose a theme")
def choose_theme(app: "CharlimApp") -> Flow[None]:
    names = list(app.looks)
    options = [Option(name, name) for name in names]
    name = yield Question("Theme", options=options, entry="", selected=names.index(app.look.name))
    app.use_look(name)
    app.workbench.equations.notify_style_update()
    remember(theme=name, configured=app.configuration.theme)
