"""Monte Carlo: its histograms, and its figures beside the analytical ones."""

from typing import NamedTuple

from textual.geometry import Size

from charlim.core.diagnostics import comparison
from charlim.core.results.exhibits import Plot, Table
from charlim.core.results.result import Result
from charlim.errors import Place
from charlim.notices.of_results import FIGURES_DIFFER
from charlim.tui.keymap import action
from charlim.tui.layout import WIDE, Columns, Layout, Rows, Slot
from charlim.tui.live_results import LiveResults
from charlim.tui.page import MONTE_CARLO, Fittings, Page
from charlim.tui.session import Session
from charlim.tui.status import Status
from charlim.tui.widgets.document import DocumentPane
from charlim.tui.widgets.pane import Pane
from charlim.tui.widgets.plots import PlotsPane
from charlim.tui.workbench import Workbench
from charlim.views import simulation
from charlim.views.notices import tally
from charlim.views.report import Part, notice_parts
from charlim.views.statement import statements_of
from charlim.workflows.configuration import remember

_EXPLANATION = (
    "Monte Carlo draws all inputs from their distributions and evaluates the equations for each"
    " trial, so it needs no linearisation. The histograms show the output as measured, at a true"
    " value of zero (the decision threshold is its upper quantile), and at the detection limit."
    " The curves are the analytical Gaussians, and +- is the simulation's own uncertainty."
    " Trials, runs and seed are among the settings."
)
_TABLE_WIDTH = 56
_TWO_PLOTS_HIGH = 30


class _Exhibit(NamedTuple):
    name: str
    title: str
    verdict: str
    plots: list[Plot]
    parts: list[Part]


def _exhibits(result: Result) -> list[_Exhibit]:
    # That the figures differ, each output's own sentence says.
    notices = [one for one in result.simulation_notices if one.code != FIGURES_DIFFER.name]
    exhibits, count = [], f"  ·  {tally(notices)}" if notices else ""
    for statement in statements_of(result):
        output, settings = statement.output, statement.settings
        if simulated := output.monte_carlo:
            table = simulation.comparison_table(output, simulated)
            differences = comparison.differences(output, simulated)
            parts: list[Part] = [Table("", table.headings, table.rows)]
            parts.append(comparison.agreement(output, simulated, settings) + ".")
            parts += simulation.remarks(statement)
            if "conformity" in differences:
                parts.insert(0, parts.pop())
            parts += notice_parts(notices)
            plots = simulation.histogram_plots(output, simulated, settings)
            title = f"Monte Carlo: {simulation.simulation_title(simulated)}{count}"
            verdict = "differ" if differences else "agree"
            exhibits.append(_Exhibit(output.name, title, verdict, plots, parts))
    return exhibits


class MonteCarloPage(Page):
    """One output at a time. Given room, the histograms of its limits have their own row."""

    scopes = ("plots",)

    def __init__(self, name: str, fittings: Fittings) -> None:
        super().__init__(name, fittings)
        self.histograms = PlotsPane(fittings.appearance, _EXPLANATION)
        self.limits = PlotsPane(fittings.appearance, _EXPLANATION)
        self.figures = DocumentPane(fittings.appearance, _EXPLANATION)
        self._result: Result | None = None
        self._exhibits: list[_Exhibit] = []
        self._index = 0

    @classmethod
    def names(cls, session: Session) -> list[str]:
        return [MONTE_CARLO] if session.has_simulated else []

    def holds(self, place: Place) -> bool:
        return place.section == MONTE_CARLO.strip()

    def load(self) -> list[Pane]:
        session, size = self.session, self.size
        if session.simulation is not self._result:
            self._result = session.simulation
            self._exhibits = _exhibits(self._result) if self._result else []
        if not self._exhibits:
            self.histograms.show("Monte Carlo", (), [("No run has finished yet.", "")])
            return [self.histograms]
        self._index %= len(self._exhibits)
        name, title, verdict, plots, parts = self._exhibits[self._index]
        stale = "" if session.current_simulation else "(stale) "
        several = f" ({self._index + 1} of {len(self._exhibits)})" if self._exhibits[1:] else ""
        has_own_row = size.width >= WIDE and size.height >= _TWO_PLOTS_HIGH and len(plots) > 1
        self.histograms.show(stale + title, plots[:1] if has_own_row else plots)
        self.limits.show(f"{stale}Decision threshold and detection limit", plots[1:])
        self.figures.show(f"{stale}{name}{several}: the two methods {verdict}", parts)
        return [self.histograms, self.figures, *([self.limits] if has_own_row else [])]

    def layout(self, size: Size) -> Layout:
        strip = self.results_strip(size.width)
        histograms = Slot(self.histograms, least=4, usable=12, stretches=True)
        if self.figures not in self.panes:
            return Rows(histograms, strip)
        if size.width < WIDE:
            is_reading = self.focused is self.figures
            histograms.least = 0 if is_reading else min(12, size.height // 2 + 2)
            return Rows(histograms, Slot(self.figures, least=2, usable=14), strip)
        upper = Columns(histograms, Slot(self.figures), 1 - _TABLE_WIDTH / size.width)
        if self.limits not in self.panes:
            return Rows(upper, strip)
        return Rows(upper, Slot(self.limits, least=4, usable=12, stretches=True), strip)

    def next_plot(self) -> None:
        self.histograms.turn()
        self._index += not self.histograms.first


@action("Run Monte Carlo", "f5", footer="Monte Carlo", rank=3)
def run_monte_carlo(session: Session, live: LiveResults, bench: Workbench) -> None:
    session.require_results()
    live.simulate()
    bench.open(MONTE_CARLO)


@action("Monte Carlo after each edit: on or off")
def switch_automatic_monte_carlo(live: LiveResults, status: Status) -> None:
    live.simulates_always ^= True
    remember(simulates_always=live.simulates_always)
    status.tell(f"Monte Carlo after each edit is {'on' if live.simulates_always else 'off'}")
    live.evaluate()
