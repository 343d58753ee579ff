"""A region of a spectrum: a block's page, under the spectrum itself."""

import numpy as np

from charlim.core.peak_placement import with_peak
from charlim.errors import CharlimError
from charlim.language.numbers import parse_number
from charlim.project.blocks.spectra import SpectrumRegion
from charlim.project.editing import edits
from charlim.tui.keymap import action
from charlim.tui.layout import WIDE, Columns, Layout, Rows, Slot
from charlim.tui.page import Fittings
from charlim.tui.pages.block import BlockPage
from charlim.tui.questions import Flow, ask
from charlim.tui.session import Session
from charlim.tui.status import Status
from charlim.tui.widgets.pane import Pane
from charlim.tui.widgets.spectrum import RegionPane, SpectrumPane
from charlim.tui.workbench import Workbench

_CLOSE_UP = 120


class SpectrumPage(BlockPage):
    block_class = SpectrumRegion

    def __init__(self, name: str, fittings: Fittings) -> None:
        super().__init__(name, fittings)
        self.spectrum = RegionPane(fittings.appearance)

    @property
    def label(self) -> str:
        """Several regions are told apart by the energy of their first peak."""
        block = self.block
        if isinstance(block, SpectrumRegion) and len(self.names(self.session)) > 1:
            position = block.peaks[0].position if block.peaks else None
            if isinstance(position, float) and (energy := block.spectrum.energy(position)):
                return f"{energy:.0f} keV"
        return self.name

    def load(self) -> list[Pane]:
        block, outcome = self.block, self.session.outcome
        assert isinstance(block, SpectrumRegion)
        self.spectrum.show(block, outcome.reports.get(self.name), outcome.symbols)
        return [self.spectrum, *super().load()]

    def data_layout(self, width: int) -> Layout:
        peaks = Slot(self.grids[0], least=4 if width >= WIDE else 2, usable=4)
        options = Slot(self.grids[1], least=0)
        spectrum = Slot(self.spectrum, least=0, usable=11, stretches=True, most=20)
        if width < WIDE:
            options.modest = 0
            return Rows(spectrum, peaks, options)
        spectrum.least, options.modest, options.most = 9, 4, 4
        return Rows(spectrum, Columns(peaks, options, 0.5))

    def data_panes(self) -> list[Pane]:
        return [self.spectrum, *self.grids]


def _require_spectrum(pane: SpectrumPane) -> None:
    if pane.spectrum.problem:
        raise CharlimError(pane.spectrum.problem)


@action("Go to a channel or an energy", "g", scope="spectrum", footer="Go to", rank=2)
def go_to_channel(pane: SpectrumPane) -> Flow[None]:
    _require_spectrum(pane)
    spectrum = pane.spectrum
    calibrated = bool(spectrum.energy_coefficients)

    def channel_of(text: str) -> int:
        channel = parse_number(text.lower().removesuffix("kev").removesuffix("ch"))
        if text.lower().endswith("kev") or (pane.in_energy and not text.lower().endswith("ch")):
            if not calibrated:
                raise CharlimError("this spectrum has no energy calibration; give a channel")
            channels = np.arange(spectrum.first_channel, spectrum.last_channel + 1, dtype=float)
            channel = np.interp(channel, spectrum.energies(channels), channels, -1, np.inf)
        if not spectrum.first_channel <= channel <= spectrum.last_channel:
            raise CharlimError(f"{text} lies outside the spectrum")
        return round(channel)

    text = "A channel, or an energy such as 661.7 keV." if calibrated else "A channel."
    if pane.in_energy:
        text = "An energy in keV, or a channel such as 1748 ch."
    pane.look_at((yield from ask("Go to", text, "", channel_of)), min(pane.span, _CLOSE_UP))


@action("Add a peak at the cursor", "p", scope="region", footer="Add peak", rank=2)
def add_peak(pane: RegionPane, session: Session, bench: Workbench, status: Status) -> None:
    """A peak far from this region gets one of its own, and so another page."""
    _require_spectrum(pane)
    added = with_peak(session.project, pane.block.name, pane.cursor)
    session.edit(added.project)
    bench.open(added.block_name)
    if isinstance(bench.page, SpectrumPage) and bench.page.spectrum is not pane:
        bench.page.spectrum.look_at(pane.cursor, min(pane.span, _CLOSE_UP))
        bench.focus(bench.page.spectrum)
    status.tell(added.remark)


def _set_region(pane: RegionPane, session: Session, status: Status, end: int) -> None:
    _require_spectrum(pane)
    region = list(pane.block.region or (pane.cursor, pane.cursor))
    region[end] = pane.cursor
    region = region if region[0] <= region[1] else [pane.cursor] * 2
    session.edit(edits.with_block(session.project, pane.block.but(region=tuple(region))))
    status.tell(f"The region is channels {region[0]} to {region[1]}")


@action(
    "Start the region at the cursor", "left_square_bracket", scope="region", footer="From", rank=2
)
def start_region(pane: RegionPane, session: Session, status: Status) -> None:
    _set_region(pane, session, status, 0)


@action("End the region at the cursor", "right_square_bracket", scope="region", footer="To", rank=2)
def end_region(pane: RegionPane, session: Session, status: Status) -> None:
    _set_region(pane, session, status, 1)


@action("Zoom in (also Up)", "plus", scope="spectrum")
def zoom_in(pane: SpectrumPane) -> None:
    _require_spectrum(pane)
    pane.look_at(pane.cursor, pane.span // 2)


@action("Zoom out (also Down)", "minus", scope="spectrum")
def zoom_out(pane: SpectrumPane) -> None:
    _require_spectrum(pane)
    pane.look_at(pane.cursor, pane.span * 2)


@action("Linear or logarithmic counts", "l", scope="spectrum", footer="Log", rank=2)
def switch_spectrum_scale(pane: SpectrumPane) -> None:
    pane.is_logarithmic ^= True


@action("Channels or keV", "k", scope="spectrum", footer="keV", rank=2)
def switch_energy_axis(pane: SpectrumPane) -> None:
    _require_spectrum(pane)
    if not pane.spectrum.energy_coefficients:
        raise CharlimError("this spectrum has no energy calibration")
    pane.in_energy ^= True
