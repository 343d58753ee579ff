"""The pages, the panes on each, which of them has the keyboard, and where they all go."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from textual.geometry import Region

from charlim.errors import Place
from charlim.project.blocks.spectra import SpectrumRegion
from charlim.tui import layout, pages
from charlim.tui.layout import Claim
from charlim.tui.panes.base import Pane
from charlim.tui.panes.document import DocumentPane, Same
from charlim.tui.panes.equations import EquationEditor
from charlim.tui.panes.grid import Grid
from charlim.tui.panes.results import ResultsPane
from charlim.tui.panes.spectrum import SpectrumPane
from charlim.tui.sheets.base import Sheet
from charlim.tui.sheets.blocks import block_sheets
from charlim.tui.sheets.covariances import CovarianceSheet
from charlim.tui.sheets.outputs import OutputSheet, SettingSheet
from charlim.tui.sheets.symbols import SymbolSheet
from charlim.views.report import Part

if TYPE_CHECKING:
    from charlim.tui.app import CharlimApp

# A block's page has the block's name; these cannot be one.
MODEL, OUTPUTS, MONTE_CARLO, READING = " Model", " Outputs", " Monte Carlo", " Reading"
BOXED_HEIGHT = 30


class Reading(NamedTuple):
    """A page that is shown until Escape, such as the help."""

    title: str
    parts: Sequence[Part]
    back: str


class Workbench:
    def __init__(self, app: "CharlimApp") -> None:
        self.app = app
        self.equations = EquationEditor("equations")
        self.grids = [Grid(f"grid{number}") for number in range(3)]
        self.spectrum = SpectrumPane("spectrum")
        self.document = DocumentPane("document")
        self.results = ResultsPane("results")
        self.panes: list[Pane] = [
            self.equations,
            *self.grids,
            self.spectrum,
            self.document,
            self.results,
        ]
        for pane in self.panes:
            pane.add_class("framed")
        self.reset()

    def reset(self) -> None:
        self.page, self.is_enlarged = MODEL, False
        self.reading: Reading | None = None
        self.visible: list[Pane] = []
        self.covariance_kind = "correlation"
        self.added_to_covariances: list[str] = []
        self._active: dict[str, Pane] = {MODEL: self.equations}
        self._simulation: tuple[object, tuple[str, list[Part]]] = (None, ("", []))
        for grid in self.grids:
            grid.forget()

    @property
    def active(self) -> Pane:
        pane = self._active.get(self.page)
        return pane if pane and (pane in self.visible or not self.visible) else self.visible[0]

    def page_names(self) -> list[str]:
        session = self.app.session
        names = [MODEL, OUTPUTS, *(block.name for block in session.project.blocks)]
        return [*names, MONTE_CARLO] if session.simulation or self.page == MONTE_CARLO else names

    def open(self, page: str, pane: Pane | None = None) -> None:
        self.is_enlarged &= page == self.page
        self.page = page
        if pane:
            self._active[page] = pane
        self.load()

    def read(self, title: str, parts: Sequence[Part]) -> None:
        back = self.reading.back if self.reading and self.page == READING else self.page
        self.reading = Reading(title, parts, back)
        self.document.topic = ""
        self.open(READING, self.document)

    def step(self, direction: int) -> None:
        self._active[self.page] = self.visible[
            (self.visible.index(self.active) + direction) % len(self.visible)
        ]

    def clicked(self, pane: Pane) -> None:
        if not self.app.dialog.question and self.active.settle():
            self._active[self.page] = pane
        self.app.redraw()

    def go_to(self, place: Place) -> bool:
        """Shows the cause of an error, a warning or a budget line."""
        first, second, _ = self.grids
        spots: dict[str, tuple[str, EquationEditor | Grid]] = {
            "equations": (MODEL, self.equations),
            "symbols": (MODEL, first),
            "covariances": (MODEL, second),
            "outputs": (OUTPUTS, first),
        }
        if place.section == MONTE_CARLO.strip():
            self.open(MONTE_CARLO)
        elif place.section in spots or self.app.session.project.block(place.section):
            page, pane = spots.get(place.section, (place.section, first))
            self.open(page)
            if page not in (MODEL, OUTPUTS):
                grids = (grid for grid in self.grids if grid in self.visible)
                pane = next((grid for grid in grids if grid.sheet.holds(place)), pane)
            self.open(page, pane)
            pane.go_to(place)
        else:
            return False
        return True

    def _with_sheets(self, *sheets: Sheet) -> list[Pane]:
        for grid, sheet in zip(self.grids, sheets, strict=False):
            grid.show(sheet)
        return list(self.grids[: len(sheets)])

    def load(self) -> None:
        """Gives the page's panes what the session holds now."""
        session, document = self.app.session, self.document
        if self.page == READING and self.reading:
            document.show(READING, self.reading.title, self.reading.parts)
            self.visible = [document]
        elif self.page == MONTE_CARLO:
            is_running = self.app.jobs.is_busy and not session.simulation
            key = (Same(session.simulation), bool(session.current_simulation), is_running)
            if key != self._simulation[0]:  # new plots would be drawn anew
                self._simulation = key, pages.simulation_parts(session, is_running)
            document.show(MONTE_CARLO, *self._simulation[1], pages.MONTE_CARLO_EXPLANATION)
            self.visible = [document]
        elif self.page == OUTPUTS:
            self.visible = self._with_sheets(OutputSheet(session), SettingSheet(session))
        elif block := session.project.block(self.page):
            document.show(block.name, *pages.block_parts(session, block), block.explanation)
            self.visible = [*self._with_sheets(*block_sheets(session, block)), document]
            if isinstance(block, SpectrumRegion):
                self.spectrum.show(block)
                self.visible.insert(0, self.spectrum)
        else:
            self.page = MODEL
            covariances = CovarianceSheet(session, self.covariance_kind, self.added_to_covariances)
            self.visible = [self.equations, *self._with_sheets(SymbolSheet(session), covariances)]
        self.visible.append(self.results)

    def _regions(self, area: Region, frame: int) -> dict[str, Region]:
        active, results = self.active, self.results
        focused = active.id or ""

        def claim(least: int, *panes: Pane) -> Claim:
            wanted = max(
                pane.wanted_height(area.width // len(panes) - frame)
                for pane in panes
                if pane is active or pane is panes[0]
            )
            return Claim(tuple(pane.id or "" for pane in panes), least + frame, wanted + frame)

        least = results.summary_height(area.width - frame)
        brief = least + frame
        strip = claim(least, results) if active is results else Claim(("results",), brief, brief)
        others = self.visible[:-1]
        if self.is_enlarged:
            rows = [claim(1, active)] if active is results else [claim(1, active), strip]
            return layout.stack(rows, focused, area)
        if self.page in (MODEL, OUTPUTS):
            rows = [claim(3, pane) for pane in others]
            if self.page == MODEL:
                rows = [claim(3, others[0], others[2]), claim(4, others[1])]
            if area.width >= layout.VERY_WIDE:
                return layout.columns(rows, [claim(1, results)], focused, area, 0.58)
            return layout.stack(
                [*rows, claim(7 if area.height > 18 else 2, results)], focused, area
            )
        grids = [
            claim(3 if frame > 1 else 2 if pane is others[0] else 0, pane)
            for pane in others
            if isinstance(pane, Grid)
        ]
        plots = [
            claim(6 if frame > 1 else 0, pane) for pane in others if not isinstance(pane, Grid)
        ]
        if area.width < layout.WIDE or not grids or active is results:
            order = {pane.id: index for index, pane in enumerate(others)}
            return layout.stack(
                [*sorted(grids + plots, key=lambda one: order[one.panes[0]]), strip], focused, area
            )
        upper, lower = area.split_horizontal(area.height - brief)
        regions = {"results": lower}
        if len(plots) > 1:
            regions["spectrum"], upper = upper.split_horizontal(
                upper.height * (9 if active is self.spectrum else 6) // 20
            )
        return regions | layout.columns(
            grids, plots[-1:], focused, upper, 0.36 if active is self.document else 0.48
        )

    def arrange(self, area: Region, boxed: bool, hidden: bool) -> None:
        regions = {} if hidden else self._regions(area, 2 if boxed else 1)
        for pane in self.panes:
            region = regions.get(pane.id or "")
            pane.put(region)
            pane.set_class(pane is self.active, "active")
            pane.set_class(bool(region and region.x), "beside")
        if not hidden and self.app.focused is not self.active:
            self.app.screen.set_focus(self.active, scroll_visible=False)
        for pane in self.visible:
            pane.redraw()
