"""Working in a spectrum."""

import itertools
from typing import TYPE_CHECKING

import numpy as np

from charlim.core.peak_search import guess_peak
from charlim.errors import CharlimError
from charlim.language.numbers import parse_number
from charlim.project import edits
from charlim.project.blocks.spectra import Peak
from charlim.tui.actions.blocks import with_first_equation
from charlim.tui.actions.registry import action
from charlim.tui.panes.spectrum import SpectrumPane
from charlim.tui.questions import Flow, ask

if TYPE_CHECKING:
    from charlim.tui.app import CharlimApp

_USUAL_FWHM = 4.0
_CLOSE_UP = 120


def _pane(app: "CharlimApp") -> SpectrumPane:
    pane = app.workbench.spectrum
    if pane.spectrum.problem:
        raise CharlimError(pane.spectrum.problem)
    return pane


@action("Go to a channel or an energy", "g", scope="spectrum", footer="Go to", rank=2)
def go_to_channel(app: "CharlimApp") -> Flow[None]:
    pane = _pane(app)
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


@action("Add a peak at the cursor", "p", scope="spectrum", footer="Add peak", rank=2)
def add_peak(app: "CharlimApp") -> None:
    pane = _pane(app)
    block, taken = pane.block, app.session.outline.spellings
    name = next(
        name for number in itertools.count(1) if (name := f"R{number}").lower() not in taken
    )
    calibrated = pane.spectrum.fwhm(pane.cursor)
    guess = guess_peak(pane.spectrum, pane.cursor, calibrated)
    position, fwhm = guess or (float(pane.cursor), round(calibrated or _USUAL_FWHM, 2))
    block = block.but(peaks=(*block.peaks, Peak(name, position, fwhm)))
    app.edit(with_first_equation(edits.with_block(app.session.project, block), block))
    where = "as the data suggest" if guess else "where no peak stands out"
    width = "from the file" if calibrated else "a guess; enter your own"
    app.tell(f"{name}: channel {position:g}, {where}; FWHM {fwhm:g}, {width}")


def _set_region(app: "CharlimApp", end: int) -> None:
    pane = _pane(app)
    region = list(pane.block.region or (pane.cursor, pane.cursor))
    region[end] = pane.cursor
    region = region if region[0] <= region[1] else [pane.cursor] * 2
    app.edit(edits.with_block(app.session.project, pane.block.but(region=tuple(region))))
    app.tell(f"The region is channels {region[0]} to {region[1]}")


@action(
    "Start the region at the cursor", "left_square_bracket", scope="spectrum", footer="From", rank=2
)
def start_region(app: "CharlimApp") -> None:
    _set_region(app, 0)


@action(
    "End the region at the cursor", "right_square_bracket", scope="spectrum", footer="To", rank=2
)
def end_region(app: "CharlimApp") -> None:
    _set_region(app, 1)


@action("Zoom in (also Up)", "plus", scope="spectrum")
def zoom_in(app: "CharlimApp") -> None:
    pane = _pane(app)
    pane.look_at(pane.cursor, pane.span // 2)


@action("Zoom out (also Down)", "minus", scope="spectrum")
def zoom_out(app: "CharlimApp") -> None:
    pane = _pane(app)
    pane.look_at(pane.cursor, pane.span * 2)


@action("Linear or logarithmic counts", "l", scope="spectrum", footer="Log", rank=2)
def switch_spectrum_scale(app: "CharlimApp") -> None:
    _pane(app).is_logarithmic ^= True


@action("Channels or keV", "k", scope="spectrum", footer="keV", rank=2)
def switch_energy_axis(app: "CharlimApp") -> None:
    pane = _pane(app)
    if not pane.spectrum.energy_coefficients:
        raise CharlimError("this spectrum has no energy calibration")
    pane.in_energy ^= True
