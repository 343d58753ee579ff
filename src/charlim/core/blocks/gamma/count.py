"""One count, the sample's or the background's: its file, with what the project states instead."""

from datetime import datetime
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from charlim.core.blocks.gamma.scale import FoundLine, Scale, find_line
from charlim.core.model.block_symbols import DataOwner
from charlim.errors import CharlimError, Place
from charlim.notices import of_blocks, of_gamma, of_spectra
from charlim.notices.record import Code, Notice
from charlim.numerics.arrays import Array, as_array
from charlim.numerics.least_squares import polynomial_through
from charlim.project.blocks.gamma import GammaSpectrum
from charlim.project.spectrum import notices_about_file, notices_about_live_time

# Instruments round the live time and the real time separately.
_ROUNDING_OF_TIMES = 1.0
_FEW_CHANNELS = 2.0


class Count:
    def __init__(self, block: GammaSpectrum, is_background: bool = False) -> None:
        self._owner = DataOwner(block.kind, block.name)
        self._prefix = "background." if is_background else ""
        self.stated = stated = block.background if is_background else block
        self.spectrum = spectrum = stated.spectrum
        if spectrum.problem:
            raise self.refusal(spectrum.problem, "file")
        self.notices = list(notices_about_file(stated, self.option))
        if spectrum.checksum == block.spectrum.checksum:  # a file with both leaves no choice
            code = of_spectra.BACKGROUND_RECORD.name
            self.notices = [notice for notice in self.notices if notice.code != code]
        self.counts = np.array(spectrum.counts)
        self.start: datetime | None = stated.start or spectrum.start
        self.real_time = stated.real_time or spectrum.real_time
        self.live_time = self._live_time()
        self.scale = self._scale(stated.energies or block.energies, stated.fwhm or block.fwhm)
        self.refit = self._refit()
        if self.refit:
            self.scale = self.scale.corrected(self.refit)
            self._require_rise(self.scale, "refit")

    def key(self, field: str) -> str:
        return self._prefix + field

    def option(self, field: str) -> Place:
        return self._owner.option(self.key(field))

    def refusal(self, cause: str, field: str) -> CharlimError:
        return self._owner.refusal(cause, self.option(field))

    def _notice(self, code: Code, message: str, field: str) -> Notice:
        return self._owner.notice(code, message, self.option(field))

    def _live_time(self) -> float:
        file, time = self.stated.file, self.stated.live_time or self.spectrum.live_time
        if not time:
            cause = f"{file} gives no live time; state {self.key('live_time')}"
            raise self.refusal(cause, "live_time")
        if self.real_time and time > self.real_time + _ROUNDING_OF_TIMES:
            cause = (
                f"the live time of {file}, {time:g} s, exceeds its real time, {self.real_time:g} s"
            )
            message = f"{cause}; state the right {self.key('live_time')} or {self.key('real_time')}"
            if not self.stated.real_time:
                raise self.refusal(message, "real_time")
            self.notices.append(
                self._notice(of_blocks.LIVE_TIME_EXCEEDS_REAL, message, "real_time")
            )
        place = self.option("live_time")
        self.notices += notices_about_live_time(self.spectrum, time, self.real_time, place)
        return time

    def _scale(
        self,
        energy_pairs: tuple[tuple[float, ...], ...],
        width_pairs: tuple[tuple[float, ...], ...],
    ) -> Scale:
        spectrum, file = self.spectrum, self.stated.file
        channels = np.arange(spectrum.first_channel, spectrum.last_channel + 1.0)
        if len({pair[0] for pair in energy_pairs}) > 1:
            x, y = zip(*energy_pairs, strict=True)
            energies = polynomial_through(x, y, 2 if len(x) >= 4 else 1)
        elif spectrum.energy_coefficients and not energy_pairs:
            energies = Polynomial(spectrum.energy_coefficients)
        else:
            lack = "" if energy_pairs else f"{file} has no energy calibration; "
            cure = f"{self.key('energies')} needs two or more pairs of a channel and its keV"
            raise self.refusal(lack + cure, "energies")
        scale = Scale(channels, energies, spectrum.widths)
        self._require_rise(scale, "energies")
        if width_pairs:
            x, y = zip(*width_pairs, strict=True)
            square = polynomial_through(x, [width * abs(width) for width in y], 1)
            return Scale(
                channels, energies, lambda c: np.sqrt(square(energies(c))) / scale.slopes(c)
            )
        if np.isnan(spectrum.widths(channels)).all():
            raise self.refusal(f"{file} has no width calibration; {self._width_cure}", "fwhm")
        return scale

    @property
    def _width_cure(self) -> str:
        return f"state {self.key('fwhm')} as pairs of an energy and the FWHM there, both in keV"

    def _require_rise(self, scale: Scale, field: str) -> None:
        if not scale.rises:
            cause = f"the energies of {self.stated.file} do not rise with its channels"
            raise self.refusal(f"{cause}; state the right {self.key(field)}", field)

    def require_sensible_widths(self, energies: Array) -> None:
        channels = self.scale.channels_at(energies)
        widths, (least, most) = self.scale.widths(channels), self.scale.width_bounds(channels)
        for index in np.flatnonzero(~((widths >= least) & (widths <= most)))[:1]:
            size = f"{widths[index]:.3g} channels" if np.isfinite(widths[index]) else "no number"
            raise self.refusal(
                f"the FWHM of {self.stated.file} at {energies[index]:.1f} keV is {size}, but must"
                f" be from 1 channel to a fifth of the energy; {self._width_cure}",
                "fwhm",
            )

    def narrow_peaks(self, energies: Array) -> list[Notice]:
        widths = self.scale.widths(self.scale.channels_at(energies))
        message = (
            f"the peak of {self.stated.file} at {energies[widths.argmin()]:.1f} keV is only"
            f" {widths.min():.2f} channels wide; below 2, its area may be wrong"
        )
        is_narrow = widths.min() < _FEW_CHANNELS
        return [self._notice(of_gamma.NARROW_PEAK, message, "fwhm")] if is_narrow else []

    def _refit(self) -> list[FoundLine]:
        found: list[FoundLine] = []
        for energy in dict.fromkeys(self.stated.refit):
            line = None
            if np.isfinite(self.scale.channels_at(as_array(energy))):
                self.require_sensible_widths(np.array([energy]))
                line = find_line(self.scale, self.counts, energy)
            if line and all(abs(line.channel - other.channel) > other.fwhm for other in found):
                found.append(line)
            else:
                cause = f"{self.stated.file} has no strong peak of its own near {energy:g} keV"
                message = f"the refit skips a line: {cause}"
                self.notices.append(self._notice(of_gamma.REFIT_LINE_SKIPPED, message, "refit"))
        return found

    def counts_in(self, channels: Array) -> Array:
        return as_array(self.counts[channels.astype(np.intp) - self.spectrum.first_channel])

    @property
    def details(self) -> dict[str, Any]:
        return {
            "file": self.stated.file,
            "checksum": self.spectrum.checksum,
            "format": self.spectrum.format,
            "live_time": self.live_time,
            "real_time": self.real_time,
            "start": self.start and self.start.isoformat(),
        }
