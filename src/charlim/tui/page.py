"""What every page declares: its panes, their layout, and when a project has it."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from textual.geometry import Size

from charlim.errors import Place
from charlim.tui.layout import Layout, Slot
from charlim.tui.session import Session
from charlim.tui.status import Status
from charlim.tui.themes import Appearance
from charlim.tui.widgets.equations import EquationText
from charlim.tui.widgets.pane import Pane
from charlim.tui.widgets.results import ResultsPane

# A block's page has the block's name, which cannot start with a blank.
MODEL, OUTPUTS, SAMPLE, MONTE_CARLO = " Model", " Outputs", " Sample", " Monte Carlo"


class Fittings(NamedTuple):
    """What all pages share."""

    session: Session
    status: Status
    appearance: Appearance
    key_label: Callable[[str], str]  # of an action, by its name
    results: ResultsPane
    equation_text: EquationText


class Page:
    scopes: tuple[str, ...] = ()  # of the actions that work in all its panes
    # It closes when it is left, as the help does.
    is_passing = False
    shows_results = True

    def __init__(self, name: str, fittings: Fittings) -> None:
        self.name, self.fittings, self.session = name, fittings, fittings.session
        self.panes: list[Pane] = []  # as `load` last gave them
        self.focused: Pane | None = None
        self.is_boxed = False
        self.size = Size()  # of its room, which may decide what panes it has

    @classmethod
    def names(cls, session: Session) -> Iterable[str]:
        """The pages of this kind that the session has now."""
        return ()

    @classmethod
    def leading(cls, session: Session) -> Iterable[str]:
        """Those of them on which the project should open."""
        return ()

    def load(self) -> list[Pane]:
        """Its own panes in the order of Tab, with what the session holds now."""
        raise NotImplementedError

    def layout(self, size: Size) -> Layout:
        """Of its panes and the results."""
        raise NotImplementedError

    @property
    def label(self) -> str:
        """On its tab."""
        return self.name.strip()

    def holds(self, place: Place) -> bool:
        return place.section == self.name

    def next_plot(self) -> None:
        """For a page with plots."""

    def results_strip(self, width: int) -> Slot:
        """A line for each output, until it has the focus."""
        results = self.fittings.results
        height = results.summary_height(width - 2 * self.is_boxed)
        return Slot(results, least=height, usable=10, modest=height, most=height)

    def full_results(self, size: Size) -> Slot:
        """The figures, the budget and the warnings."""
        results, least = self.fittings.results, 5 if size.height > 18 else 2
        height = max(results.main_height(size.width - 2 * self.is_boxed), least)
        return Slot(results, least, usable=7, modest=height, most=height)
