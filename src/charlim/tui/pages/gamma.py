"""Gamma spectrometry: the activities, with the fit of the line that the cursor is on."""

from textual.geometry import Size

from charlim.project.blocks.efficiencies import Efficiency
from charlim.project.blocks.gamma import GammaSpectrum
from charlim.project.editing import gamma_edits
from charlim.tui.gamma.grids import ActivityGrid, OptionGrid, PointGrid
from charlim.tui.gamma.panes import FitPane, MeasurementPane, WholeSpectrumPane
from charlim.tui.gamma.sheets import ActivitySheet, GammaOptions, NuclideRows
from charlim.tui.layout import WIDE, Columns, Layout, Rows, Slot
from charlim.tui.page import Fittings, Page
from charlim.tui.pages.block import BlockPage
from charlim.tui.session import Session
from charlim.tui.widgets.document import DocumentPane
from charlim.tui.widgets.grid import Grid
from charlim.tui.widgets.pane import Pane
from charlim.views.report import Part, notice_parts
from charlim.views.rounding import concise

_MEASUREMENT_WIDTH, _ROOMY_HEIGHT = 42, 30
_MEASUREMENT_AND_PLOT = 18  # lines


class GammaPage(Page):
    scopes = ("gamma",)

    def __init__(self, name: str, fittings: Fittings) -> None:
        super().__init__(name, fittings)
        status, appearance = fittings.status, fittings.appearance
        self.activities = ActivityGrid(status)
        self.nuclides, self.options = Grid(status), OptionGrid(status)
        self.fit, self.spectrum = FitPane(appearance), WholeSpectrumPane(appearance)
        self.measurement = MeasurementPane(self.session, fittings.key_label)
        self.details = DocumentPane(appearance, GammaSpectrum.explanation)
        self._results_had_focus = False

    @classmethod
    def names(cls, session: Session) -> list[str]:
        return [one.name for one in session.project.blocks if isinstance(one, GammaSpectrum)]

    @classmethod
    def leading(cls, session: Session) -> list[str]:
        """A sample's spectrum, unless it is still to be chosen on the Sample page."""
        project = session.project
        blocks = map(project.block, cls.names(session))
        return [one.name for one in blocks if one.file and not gamma_edits.is_source(project, one)]

    @property
    def block(self) -> GammaSpectrum:
        block: GammaSpectrum = self.session.project.block(self.name)
        return block

    def _show_fit(self) -> None:
        grid, self.fit.plot = self.activities, None
        report, peak, row = grid.sheet.report, grid.peak, grid.cursor.row
        if report and peak:
            self.fit.plot = report.plots[1 + peak["region"]]
            self.fit.title = (
                f"{self.block.nuclides[row].nuclide} at {peak['energy']:.1f} keV,"
                f" line {grid.line + 1} of {len(grid.sheet.peaks(row))}"
            )
            if peak["activity"] is not None and "+" not in peak["emitters"]:
                self.fit.title += f", alone {concise(peak['activity'], peak['u_activity'])} Bq"

    def _lead_results(self) -> None:
        """They open on the budget of the nuclide that the cursor is on."""
        results, row = self.fittings.results, self.activities.cursor.row
        has_focus = self.focused is results
        if has_focus and not self._results_had_focus and row < len(self.block.nuclides):
            output = gamma_edits.output_of(self.session.project, self.block.nuclides[row])
            results.wanted_output = output.name if output else ""
        self._results_had_focus = has_focus

    def load(self) -> list[Pane]:
        session, block = self.session, self.block
        self.activities.show(ActivitySheet(session, block))
        self.nuclides.show(NuclideRows(session, block))
        self.options.show(GammaOptions(session, block))
        report = self.activities.sheet.report
        self.spectrum.show(block, report, self.activities.peak)
        self.measurement.block = block
        if self.size.width < WIDE and report and not session.is_stale:
            self.activities.title += f"  ·  {self.measurement.in_brief()}"
        self._show_fit()
        self._lead_results()
        parts: list[Part] = [block.explanation]
        if report:
            # The result's copies know what the project accepts.
            result, own = session.outcome.result, {notice.message for notice in report.notices}
            notices = (
                [one for one in result.notices if one.message in own] if result else report.notices
            )
            parts = [
                *(f"{words}." for words in report.statements),
                *notice_parts(notices),
                *report.tables,
            ]
        self.details.show("Details", parts)
        return [self.activities, self.spectrum, self.nuclides, self.options, self.details]

    def layout(self, size: Size) -> Layout:
        """The activities stay in view; what has no room comes when Tab reaches it."""
        focused, results = self.focused or self.activities, self.fittings.results
        table = Slot(self.activities, least=3, usable=7)
        fit = Slot(self.fit, least=6, usable=10, modest=10, stretches=True, most=10)
        spectrum = Slot(self.spectrum, least=6, usable=10, modest=10, stretches=True, most=10)
        measurement = Slot(self.measurement, least=3, usable=7, modest=9)
        if focused is results:
            return Slot(results)
        is_wide = size.width >= WIDE
        top = Columns(table, measurement, 1 - _MEASUREMENT_WIDTH / size.width) if is_wide else table
        plots: Layout = spectrum
        if self.fit.plot:
            plots = Columns(fit, spectrum, 0.5) if is_wide else fit
        if is_wide and size.height >= _ROOMY_HEIGHT and focused is not self.details:
            nuclides = Slot(self.nuclides, least=3, usable=6, most=6)
            options = Slot(self.options, least=3, usable=6, most=6)
            plots = spectrum if focused is self.spectrum else plots
            share = 0.75 if focused is self.nuclides else 0.4 if focused is self.options else 0.58
            return Rows(top, plots, Columns(nuclides, options, share))
        is_stuck = self.session.is_stale or not self.fit.plot
        if focused is self.activities and is_stuck and not is_wide:
            has_room = size.height - len(self.block.nuclides) > _MEASUREMENT_AND_PLOT
            if has_room and not self.block.spectrum.problem:
                return Rows(top, measurement, plots)
            return Rows(top, Slot(self.measurement, least=3, usable=9, stretches=True))
        if focused is self.activities:
            return Rows(top, plots)
        visited = Slot(focused, least=6, usable=12, stretches=True)
        if is_stuck and not is_wide:
            return Rows(Slot(self.measurement, least=3, most=4), visited)
        return Rows(top, visited)


class EfficiencyPage(BlockPage):
    block_class = Efficiency

    def __init__(self, name: str, fittings: Fittings) -> None:
        super().__init__(name, fittings)
        self.grids[0] = PointGrid(fittings.status)
