"""What stands beside the activities: one line's fit, the whole spectrum, and the measurement."""

from collections.abc import Callable, Iterator
from pathlib import PurePath
from typing import Any

import numpy as np

from charlim.core.results.exhibits import BlockReport, Plot, Series
from charlim.errors import Place
from charlim.numerics.least_squares import polynomial_through
from charlim.project.blocks.efficiencies import Efficiency
from charlim.project.blocks.gamma import GammaSpectrum
from charlim.project.editing import gamma_edits
from charlim.project.editing.cells import cell_text
from charlim.project.spectrum import Spectrum
from charlim.tui.lines import Line, cut, wrapped
from charlim.tui.session import Session
from charlim.tui.themes import Appearance
from charlim.tui.widgets.pane import Pane
from charlim.tui.widgets.plots import plot_lines
from charlim.tui.widgets.spectrum import OnAxis, SpectrumPane
from charlim.views.rounding import general
from charlim.views.text import printable

_LOWEST_PLOT = 5
_CLOSE_UP = 600  # channels; in a wider view, the regions' ends would hide the spectrum


class FitPane(Pane):
    def __init__(self, appearance: Appearance) -> None:
        self.appearance = appearance
        self.plot: Plot | None = None
        self._drawn: tuple[Plot | None, object, list[Line]] = None, None, []

    def lines(self, width: int, height: int) -> list[Line]:
        if not self.plot or height < _LOWEST_PLOT:
            return []
        key = width, height, self.appearance.look
        if self._drawn[0] is not self.plot or self._drawn[1] != key:
            untitled = plot_lines(self.plot, width - 1, height + 1, self.appearance)[1:]
            self._drawn = self.plot, key, untitled
        return self._drawn[2]


def _calibrated(block: GammaSpectrum) -> Spectrum:
    """With the stated calibration in place of the file's."""
    if len({pair[0] for pair in block.energies}) < 2:
        return block.spectrum
    x, y = zip(*block.energies, strict=True)
    coefficients = polynomial_through(x, y, degree=2 if len(x) >= 4 else 1).coef
    return block.spectrum.but(energy_coefficients=tuple(map(float, coefficients)))


class WholeSpectrumPane(SpectrumPane):
    scopes = ("spectrum", "whole spectrum")
    explanation = (
        "Left and Right move the cursor, PgUp and PgDn pan, Up and Down zoom, Home shows all. The"
        " cursor follows the line that is chosen among the activities. Zoom in to see the regions"
        " and their fits. A peak of something that is not listed can be made a neighbour."
    )

    def __init__(self, appearance: Appearance) -> None:
        super().__init__(appearance)
        self._followed: float | None = None

    def show(
        self, block: GammaSpectrum, report: BlockReport | None, peak: dict[str, Any] | None
    ) -> None:
        self._report, self.title = report, self.title or "Spectrum"
        was_calibrated = self._shown and self.spectrum.energy_coefficients
        self.spectrum = _calibrated(block)
        self.in_energy = bool(self.spectrum.energy_coefficients) and (
            self.in_energy or not was_calibrated
        )
        if self._shown != (shown := (str(block.record), block.spectrum.checksum)):
            self._shown, self.counts = shown, np.array(block.spectrum.counts)
            self.look_at(len(self.counts) // 2, len(self.counts))
        if peak and peak["energy"] != self._followed:
            self._followed = peak["energy"]
            self.look_at(round(peak["channel"]))

    def _lines(self) -> Iterator[tuple[str, float]]:
        """From afar, only each nuclide's strongest line is named."""
        details = self._report.details if self._report else {}
        is_far = self.span > len(self.counts) // 4
        for nuclide in details.get("nuclides", ()):
            for index in nuclide["peaks"][: 1 if is_far else None]:
                peak = details["peaks"][index]
                close = f"{peak['emitters']} {peak['energy']:.1f}"
                yield nuclide["nuclide"] if is_far else close, peak["channel"]

    def _labels(self, on_axis: OnAxis) -> Series:
        self._positions = dict(self._lines())
        return super()._labels(on_axis)

    def _in_view(self) -> Iterator[tuple[list[int], Plot]]:
        if self._report and self.span <= _CLOSE_UP:
            for region, plot in zip(
                self._report.details["regions"], self._report.plots[1:], strict=False
            ):
                first, last = region["channels"]
                if last >= self.first and first < self.first + self.span:
                    yield [first, last], plot

    def _fits(self, on_axis: OnAxis) -> list[Series]:
        """As one curve, with gaps between the regions."""
        channels = np.arange(self.first, self.first + self.span)
        heights = np.full(self.span, np.nan)
        for ends, plot in self._in_view():
            fit = next(series for series in plot.series if series.label == "fit")
            inside = (channels >= ends[0]) & (channels <= ends[1])
            heights[inside] = np.interp(
                channels[inside], np.linspace(ends[0], ends[1], len(fit.y)), fit.y
            )
        if np.isnan(heights).all():
            return []
        return [Series("fit", on_axis(channels), heights)]

    def _regions(self, on_axis: OnAxis) -> list[Series]:
        ends = [end for pair, _ in self._in_view() for end in pair]
        return [Series("regions", on_axis(ends), (), "marks")] if ends else []


class MeasurementPane(Pane):
    """What the results rest on, and the next thing that they lack."""

    title = "Measurement"
    block: GammaSpectrum

    def __init__(self, session: Session, key_label: Callable[[str], str]) -> None:
        self.session, self._key = session, key_label

    def _facts(self) -> Iterator[tuple[str, str, str]]:
        block, project, key = self.block, self.session.project, self._key
        spectrum, curve = block.spectrum, project.block(block.efficiency)
        live_time, start = block.live_time or spectrum.live_time, block.start or spectrum.start
        yield "spectrum", PurePath(block.file).name or "none", ""
        yield "start", cell_text(start) or "not known", ""
        yield "live time", f"{general(live_time)} s" if live_time else "not known", ""
        if isinstance(curve, Efficiency):
            yield (
                "efficiency",
                f"from {curve.source}" if curve.source else f"{len(curve.points)} points",
                "",
            )
        elif not gamma_edits.is_source(project, block):
            yield "efficiency", f"paste points, or {key('choose_efficiency')}", "warning"
        for amount in self._amounts():
            yield "sample", amount, ""
        background = PurePath(block.background.file).name
        yield "background", background or f"none ({key('choose_background')})", ""
        date = cell_text(block.reference_date)
        yield "reference", date or f"the start ({key('choose_reference_date')})", ""

    def _amounts(self) -> Iterator[str]:
        for divisor in gamma_edits.divisors_of(self.session.project, self.block.name):
            if divisor.value is not None:
                yield f"{cell_text(divisor.value)} {divisor.unit}".strip()

    def _messages(self) -> Iterator[tuple[str, str, str]]:
        block, outcome = self.block, self.session.outcome
        if block.spectrum.problem and not (block.nuclides and outcome.problem):
            yield (
                f"{block.spectrum.problem} ({self._key('edit_nuclide')} goes there)",
                "error bold",
                "! ",
            )
        elif not block.nuclides:
            key = self._key("fit_single_peaks")
            yield f"To fit single peaks without nuclides, press {key}.", "muted", ""
        elif outcome.problem and outcome.problem.place == Place(block.name, field="efficiency"):
            key = self._key("choose_efficiency")
            yield f"The efficiency is missing: paste its points, or press {key}", "error bold", "! "
        elif outcome.problem:
            way = f" ({self._key('go_to_problem')} goes there)"
            message = outcome.problem.message
            yield message + way if outcome.problem.place.section else message, "error bold", "! "
        for notice in outcome.result.notices if outcome.result else ():
            yield notice.message, "warning", "! "

    def in_brief(self) -> str:
        """For a title, where there is no room for the pane."""
        block = self.block
        date = cell_text(block.reference_date) or "the count's start"
        background = "less background" if block.background.file else "no background"
        return ", ".join([*self._amounts(), background, f"at {date}"])

    def wanted_height(self, width: int) -> int:
        return len(self._all_lines(width))

    def _all_lines(self, width: int) -> list[Line]:
        facts = [
            cut([(f"{label:11}", "muted"), (printable(text), style)], width - 1)
            for label, text, style in self._facts()
        ]
        said = [
            line
            for text, style, mark in self._messages()
            for line in wrapped(text, width - 1, style, mark)
        ]
        is_stuck = self.block.spectrum.problem or (self.session.is_stale and self.block.nuclides)
        return said + facts if is_stuck else facts + said

    def lines(self, width: int, height: int) -> list[Line]:
        lines = self._all_lines(width)
        self.remark = f"· {self._key('go_to_problem')}: more" if len(lines) > height else ""
        return [[(" ", ""), *line] for line in lines[:height]]
