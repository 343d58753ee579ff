"""A spectrum to pan and zoom, with a cursor, the region, the peaks and the fit."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from charlim.core.results.exhibits import BlockReport, Plot, Series
from charlim.core.results.result import SymbolResult
from charlim.numerics.arrays import Array, as_array
from charlim.project.blocks.spectra import SpectrumRegion
from charlim.project.spectrum import Spectrum
from charlim.tui.lines import Line, wrapped
from charlim.tui.themes import Appearance
from charlim.tui.widgets.pane import Pane
from charlim.tui.widgets.plots import plot_lines
from charlim.views.rounding import general

_NARROWEST = 16  # channels
_LOWEST, _AXIS_WIDTH = 6, 6
OnAxis = Callable[[ArrayLike], Array]  # from channels


class SpectrumPane(Pane):
    spectrum: Spectrum
    scopes: tuple[str, ...] = ("spectrum",)

    def __init__(self, appearance: Appearance) -> None:
        self.appearance = appearance
        self.is_logarithmic = self.in_energy = True
        self._report: BlockReport | None = None
        self.cursor = self.first = 0
        self.span = 1
        self._positions: dict[str, float] = {}  # the channel of each label
        self.counts = np.zeros(0)
        self._shown: tuple[str, str] | None = None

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

    def press(self, key: str, character: str | None) -> None:
        if self.spectrum.problem:
            return
        step = max(1, self.span // max(self.region.width - 10, 1))
        spans = {"up": self.span // 2, "down": 2 * self.span, "home": len(self.counts)}
        if key in ("left", "right"):
            self.look_at(self.cursor + (step if key == "right" else -step))
        elif key in ("pageup", "pagedown"):
            self.look_at(
                self.cursor + (1 if key == "pagedown" else -1) * (self.span // 4), self.span
            )
        elif key in spans:
            self.look_at(self.cursor, spans[key])

    def copied(self) -> str:
        return self._readout() if len(self.counts) else ""

    def _readout(self) -> str:
        energy = self.spectrum.energy(self.cursor)
        counts = general(self.counts[self.cursor - self.spectrum.first_channel])
        return (
            f"{'' if energy is None else f'{energy:.1f} keV, '}channel {self.cursor}: {counts}"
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
        series += self._fits(on_axis) if stride == 1 else []
        series.append(Series("cursor", on_axis([self.cursor]), (), "marks"))
        series += [*self._regions(on_axis), self._labels(on_axis)]
        label = "keV" if in_energy else "channel"
        return Plot(
            "", label, "counts", series, self.is_logarithmic, x_range=(min(ends), max(ends))
        )

    def _fits(self, on_axis: OnAxis) -> list[Series]:
        return []

    def _regions(self, on_axis: OnAxis) -> list[Series]:
        return []

    def _labels(self, on_axis: OnAxis) -> Series:
        """Each peak's name, above its highest channel."""
        shown = {
            name: round(at) - self.spectrum.first_channel
            for name, at in self._positions.items()
            if self.first <= round(at) < self.first + self.span
        }
        tops = [max(self.counts[max(at - 2, 0) : at + 3].max(), 0.5) for at in shown.values()]
        places = on_axis([self._positions[name] for name in shown])
        return Series("", places, as_array(tops), "labels", notes=list(shown))

    def click(self, x: int, y: int, had_focus: bool) -> None:
        share = (x - _AXIS_WIDTH) / max(self.region.width - _AXIS_WIDTH, 1)
        self.look_at(self.first + round(min(max(share, 0), 1) * (self.span - 1)))

    def scroll(self, direction: int) -> None:
        self.press("down" if direction > 0 else "up", None)

    def lines(self, width: int, height: int) -> list[Line]:
        if self.spectrum.problem:
            return wrapped(self.spectrum.problem, width, "error", "! ")
        self.title = f"Spectrum  ·  {self._readout()}"
        if height < _LOWEST:
            return []
        return plot_lines(self._plot(width), width, height + 1, self.appearance)[1:]


class RegionPane(SpectrumPane):
    """With one region's peaks and fit."""

    block: SpectrumRegion
    scopes = ("spectrum", "region")
    explanation = (
        "Left and Right move the cursor, PgUp and PgDn pan, Up and Down zoom, Home shows all. Put"
        " the cursor on a peak and add it: its position and width are estimated from the data,"
        " and can be corrected in the table. Without a region, the fit takes 4 FWHM below the"
        " peaks and 3 above."
    )

    @property
    def _region(self) -> tuple[int, ...]:
        """As stated, or else as the fit chose it."""
        return self.block.region or (self._report.details["region"] if self._report else ())

    def show(
        self, block: SpectrumRegion, report: BlockReport | None, symbols: Mapping[str, SymbolResult]
    ) -> None:
        self.block, self._report, self.title = block, report, self.title or "Spectrum"
        self.spectrum = block.spectrum
        self.in_energy &= bool(block.spectrum.energy_coefficients or block.spectrum.problem)
        self._positions = {}
        for peak in block.peaks:
            named = symbols.get(str(peak.position).lower())
            position = named.value if named else peak.position
            if isinstance(position, float):
                self._positions[peak.name] = position
        if self._shown != (block.name, block.spectrum.checksum):
            self._shown = block.name, block.spectrum.checksum
            self.counts = np.array(block.spectrum.counts)
            first, last = self._region or (self.spectrum.first_channel, self.spectrum.last_channel)
            self.look_at((first + last) // 2, 3 * (last - first + 1))

    def _fits(self, on_axis: OnAxis) -> list[Series]:
        report, series = self._report, []
        fitted = report.plots[0].series if report else ()
        curves = [curve for curve in fitted if curve.style == "line"]
        for line in curves[:2]:
            x, y = as_array(line.x), as_array(line.y)
            x = self.spectrum.channels_at(x) if self.spectrum.energy_coefficients else x
            if (inside := (x >= self.first) & (x < self.first + self.span)).any():
                series.append(Series(line.label, on_axis(x[inside]), y[inside]))
        return series

    def _regions(self, on_axis: OnAxis) -> list[Series]:
        return [Series("region", on_axis(self._region), (), "marks")] if self._region else []
