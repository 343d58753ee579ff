"""A spectrum to pan and zoom, with a cursor, the region, the peaks and the fit."""

import numpy as np
from numpy.typing import ArrayLike

from charlim.core.results.exhibits import BlockReport, Plot, Series
from charlim.numerics.arrays import Array, as_array
from charlim.project.blocks.spectra import Spectrum, SpectrumRegion
from charlim.tui.lines import Line, wrapped
from charlim.tui.panes.document import PlotPane
from charlim.views.rounding import general

_NARROWEST = 16


class SpectrumPane(PlotPane, can_focus=True):
    block: SpectrumRegion
    explanation = (
        "Left and Right move the cursor, PgUp and PgDn pan, Up and Down zoom, Home shows all. Put"
        " the cursor on a peak and add it: its position and width are estimated from the data,"
        " and can be corrected in the table. Without a region, the fit takes 4 FWHM below the"
        " peaks and 3 above."
    )

    def __init__(self, id: str) -> None:
        super().__init__(id=id)
        self.scopes = ("spectrum",)
        self.is_logarithmic, self.in_energy = True, False
        self.cursor = self.first = 0
        self.span = 1
        self._shown: tuple[str, str] | None = None

    @property
    def spectrum(self) -> Spectrum:
        return self.block.spectrum

    @property
    def _report(self) -> BlockReport | None:
        return self.host.session.outcome.reports.get(self.block.name)

    @property
    def _region(self) -> tuple[int, ...]:
        """As stated, or else as the fit chose it."""
        return self.block.region or (self._report.details["region"] if self._report else ())

    def show(self, block: SpectrumRegion) -> None:
        self.block = block
        if self._shown != (block.name, block.spectrum.checksum):
            self._shown = block.name, block.spectrum.checksum
            self.counts = np.array(block.spectrum.counts)
            first, last = self._region or (self.spectrum.first_channel, self.spectrum.last_channel)
            self.look_at((first + last) // 2, 3 * (last - first + 1))

    def look_at(self, channel: int, span: int | None = None) -> None:
        """Moves the cursor; with a span, it is put in the middle."""
        spectrum = self.spectrum
        self.cursor = int(max(spectrum.first_channel, min(channel, spectrum.last_channel)))
        if span is not None or not self.first <= self.cursor < self.first + self.span:
            self.span = int(min(max(span or self.span, _NARROWEST), len(spectrum.counts)))
            self.first = max(
                spectrum.first_channel,
                min(self.cursor - self.span // 2, spectrum.last_channel + 1 - self.span),
            )

    def hint(self) -> str:
        return "Left, Right: cursor. Up, Down: zoom. PgUp, PgDn: pan. Home: all. Tab: tables."

    async def press(self, key: str, character: str | None) -> None:
        step = max(1, self.span // max(self.size.width - 10, 1))
        if key in ("left", "right"):
            self.look_at(self.cursor + (step if key == "right" else -step))
        elif key in ("pageup", "pagedown"):
            self.look_at(
                self.cursor + (1 if key == "pagedown" else -1) * (self.span // 4), self.span
            )
        elif key in ("up", "down", "home"):
            self.look_at(
                self.cursor,
                {"up": self.span // 2, "down": 2 * self.span}.get(key, len(self.counts)),
            )

    def copied(self) -> str:
        return self._readout() if len(self.counts) else ""

    def _readout(self) -> str:
        energy = self.spectrum.energy(self.cursor)
        counts = general(self.counts[self.cursor - self.spectrum.first_channel])
        return (
            f"channel {self.cursor}{'' if energy is None else f', {energy:.1f} keV'}: {counts}"
            " counts"
        )

    def _plot(self, width: int) -> Plot:
        in_energy = self.in_energy and bool(self.spectrum.energy_coefficients)

        def on_axis(channels: ArrayLike) -> Array:
            return self.spectrum.energies(as_array(channels)) if in_energy else as_array(channels)

        # Where channels share a column, the highest stands for them, so that no peak is lost.
        offset, stride = self.first - self.spectrum.first_channel, max(1, self.span // (2 * width))
        starts = np.arange(0, self.span, stride)
        heights = np.maximum.reduceat(self.counts[offset : offset + self.span], starts)
        heights = np.maximum(heights, 0.5) if self.is_logarithmic else heights
        series = [Series("counts", on_axis(self.first + starts + (stride - 1) / 2), heights)]
        ends = on_axis([self.first - 0.5, self.first + self.span - 0.5])
        report = self._report
        for line in report.plots[0].series[:2] if report and stride == 1 else ():
            x, y = np.asarray(line.x), np.asarray(line.y)
            if (
                line.style == "line"
                and (inside := (x >= self.first) & (x < self.first + self.span)).any()
            ):
                series.append(Series(line.label, on_axis(x[inside]), y[inside]))
        series.append(Series("cursor", on_axis([self.cursor]), (), "marks"))
        if region := self._region:
            series.append(Series("region", on_axis(region), (), "marks"))
        label = "keV" if in_energy else "channel"
        return Plot(
            "", label, "counts", series, self.is_logarithmic, x_range=(min(ends), max(ends))
        )

    def compose_lines(self, width: int, height: int) -> list[Line]:
        if self.spectrum.problem:
            self.set_caption("Spectrum")
            return wrapped(self.spectrum.problem, width, "error", "! ")
        self.set_caption(f"Spectrum  ·  {self._readout()}")
        return self.plot_lines(self._plot(width), width, height + 1)[1:] if height >= 6 else []
