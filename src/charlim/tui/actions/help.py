"""The help and the palette, both made from the actions' declarations."""

from collections.abc import Iterator
from functools import partial

from charlim.core.results.exhibits import Cell, Table
from charlim.tui.actions.blocks import add_block, new_block_options
from charlim.tui.conversation import Conversation
from charlim.tui.keymap import ACTIONS, Action, Keymap, action
from charlim.tui.pages.outputs import setting_options
from charlim.tui.pages.reading import ReadingPage
from charlim.tui.questions import Option, Question
from charlim.tui.services import Services
from charlim.tui.session import Session
from charlim.tui.status import Status
from charlim.tui.workbench import Workbench
from charlim.views.report import Heading, Part

_TERMS = (
    "Decision threshold: a result above it means that the effect is recognised. Without an"
    " effect, that happens with the probability alpha.\nDetection limit: the smallest true value"
    " that is missed with no more than the probability beta.\nGuideline value: the detection"
    " limit that a procedure must reach to be suitable.\nBest estimate: the result, given that"
    " the true value cannot be negative.\nCoverage interval: holds the true value with the"
    " probability 1 - gamma; either symmetric in probability, or the shortest.\nSignal: the"
    " symbol that carries the sample's activity, such as the gross counts."
)


class HelpPage(ReadingPage):
    is_passing = True


@action("Help", "f1", "question_mark", footer="Help", rank=0)
def show_help(session: Session, bench: Workbench, keymap: Keymap) -> None:
    if isinstance(bench.page, HelpPage):
        bench.back()
        return
    keyed = [one for one in keymap.available(bench.scopes) if keymap.keys[one.name]]
    own = (one for one in keyed if one.scope)
    main = [ACTIONS["undo"], ACTIONS["redo"], *own, ACTIONS["next_pane"], ACTIONS["show_palette"]]

    def table(title: str, actions: list[Action]) -> Table:
        rows: list[list[Cell]] = [[keymap.labels(one.name), one.title] for one in actions]
        return Table(title, ["", ""], rows)

    parts: list[Part] = [table("", main), bench.active.explanation]
    parts += [
        Heading("Terms of ISO 11929"),
        _TERMS,
        table("Other keys", [one for one in keyed if one not in main]),
    ]
    if description := session.project.description.strip():
        parts += [Heading("About this project"), description]
    subject = bench.active.title.partition(":")[0].partition(" (")[0].partition("  ")[0]
    bench.show(HelpPage(" Help", bench.fittings, f"Help: {subject}", parts))


def _actions(bench: Workbench, keymap: Keymap, services: Services) -> Iterator[Option]:
    """Those that work here come first."""
    here = keymap.available(bench.scopes)
    for one in (*here, *(one for one in ACTIONS.values() if one not in here)):
        keys = keymap.labels(one.name)
        if one not in here:
            keys = f"{keys} (in {one.scope})".strip()
        if one.name != "show_palette":
            yield Option(one.title, partial(services.perform, one), keys, one.name)


@action("Palette of all actions and settings", "ctrl+p", footer="Menu", rank=0)
def show_palette(
    session: Session,
    bench: Workbench,
    status: Status,
    keymap: Keymap,
    services: Services,
    conversation: Conversation,
) -> None:
    options = [*_actions(bench, keymap, services), *setting_options(session, bench)]
    options += [
        one._replace(value=partial(add_block, session, bench, status, one.value))
        for one in new_block_options()
    ]
    for number, name in enumerate(bench.pages, 1):
        key = f"Alt+{number}" if number < 10 else ""
        options.append(Option(f"Page: {name.strip()}", partial(bench.open, name), key))
    conversation.show_palette(Question("Actions and settings", options=options, entry=""))
