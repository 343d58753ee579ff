"""Getting about: pages, panes, causes, search, themes."""

from charlim.errors import CharlimError, quoted
from charlim.notices.of_signals import AMBIGUOUS_GROSS_INPUT
from charlim.notices.record import Notice, doubts_first
from charlim.tui.actions.nuclides import show_nuclide
from charlim.tui.jobs import Jobs
from charlim.tui.keymap import action
from charlim.tui.pages.reading import ReadingPage
from charlim.tui.questions import Flow, Option, Question, ask, pick_notice
from charlim.tui.services import Terminal
from charlim.tui.session import Session
from charlim.tui.sheets.outputs import pick_gross_input
from charlim.tui.status import Status
from charlim.tui.themes import Appearance
from charlim.tui.widgets.document import DocumentPane
from charlim.tui.widgets.grid import Grid
from charlim.tui.widgets.pane import Pane
from charlim.tui.widgets.results import ResultsPane
from charlim.tui.workbench import Workbench
from charlim.workflows.configuration import Configuration, remember


@action("Next pane", "tab")
def next_pane(bench: Workbench) -> None:
    bench.step(1)


@action("Previous pane", "shift+tab")
def previous_pane(bench: Workbench) -> None:
    bench.step(-1)


@action("Next page (Alt+1 to Alt+9 go straight to one)", "f6")
def next_page(bench: Workbench) -> None:
    bench.turn(1)


@action("Previous page", "shift+f6")
def previous_page(bench: Workbench) -> None:
    bench.turn(-1)


@action("Enlarge or restore the pane", "f9", footer="Enlarge", rank=7)
def enlarge_pane(bench: Workbench) -> None:
    bench.is_enlarged ^= True


@action("Cancel, or go back", "escape")
def go_back(bench: Workbench, jobs: Jobs, status: Status) -> None:
    if isinstance(bench.active, Grid) and bench.active.unselect():
        return
    if isinstance(bench.page, ReadingPage):
        bench.back()
    elif jobs.is_busy:
        status.tell(f"{jobs.label} was cancelled", "warning")
        jobs.cancel()
    elif bench.is_enlarged:
        bench.is_enlarged = False
    else:
        bench.go_home()


@action("Go to the cause of this line", "enter", scope="results", footer="Go to cause", rank=2)
def go_to_cause(results: ResultsPane, session: Session, bench: Workbench) -> Flow[None]:
    place = results.place()
    if place.section == "nuclides" and not bench.go_to(place):
        show_nuclide(session, bench, place.name)
    elif not bench.go_to(place):
        raise CharlimError("this line leads nowhere")
    notices = results.result.notices if results.result else ()
    if any(notice.place == place and _offers_choice(notice) for notice in notices):
        yield from pick_gross_input(session, place.name)


def _offers_choice(notice: Notice) -> bool:
    return notice.is_doubt and notice.code == AMBIGUOUS_GROSS_INPUT.name


@action("Go to the error, a doubt or a warning", "ctrl+g", footer="Problems", rank=8)
def go_to_problem(session: Session, bench: Workbench, status: Status) -> Flow[None]:
    problem, result = session.current_outcome().problem, bench.fittings.results.result
    said = (
        [Notice(problem.message, problem.place)]
        if problem
        else doubts_first(result.notices if result else ())
    )
    if not said:
        status.tell("There is no error and no warning")
        return
    notice = yield from pick_notice("Doubts and warnings", said)
    bench.go_to(notice.place)
    status.tell(notice.message, "error" if problem else "warning")
    if _offers_choice(notice):
        yield from pick_gross_input(session, notice.output)
        status.tell("")


@action("Search in the table or page", "ctrl+f", "slash")
def search(pane: Pane, session: Session) -> Flow[None]:
    if not isinstance(pane, Grid | DocumentPane):
        raise CharlimError("search works in tables and reports")
    text = "Enter alone repeats the last search."
    session.search_text = yield from ask("Search", text, session.search_text, str)
    if not pane.find(session.search_text):
        raise CharlimError(f"{quoted(session.search_text)} is not here")


@action("Choose a theme")
def choose_theme(
    appearance: Appearance, terminal: Terminal, configuration: Configuration
) -> Flow[None]:
    names = list(appearance.looks)
    options = [Option(name, name, look.description) for name, look in appearance.looks.items()]
    name = yield Question("Theme", "", options, "", selected=names.index(appearance.look.name))
    terminal.use_look(name)
    remember(theme=name, configured=configuration.theme)
