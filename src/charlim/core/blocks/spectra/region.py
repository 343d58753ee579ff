"""What both methods take from a spectrum: its counts and its live time."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from charlim.core.blocks.base import Block
from charlim.errors import Place
from charlim.notices import of_blocks
from charlim.notices.record import Notice
from charlim.numerics.arrays import Array
from charlim.project.blocks.spectra import Peak, SpectrumRegion
from charlim.project.spectrum import notices_about_file, notices_about_live_time


class Region(Block):
    record: SpectrumRegion

    def __init__(self, record: SpectrumRegion) -> None:
        super().__init__(record.kind, record.name)
        self.record = record
        self.peaks = [peak for peak in record.peaks if peak.name]

    def counts(
        self, first: int, last: int, what: str = "the region", place: Place | None = None
    ) -> Array:
        spectrum = self.record.spectrum
        if spectrum.problem:
            raise self.refusal(spectrum.problem, self.option("file"))
        if first < spectrum.first_channel or last > spectrum.last_channel:
            raise self.refusal(
                f"{what}, channels {first} to {last}, lies outside the spectrum"
                f" ({spectrum.first_channel} to {spectrum.last_channel})",
                place or self.option("region"),
            )
        offset = spectrum.first_channel
        return np.array(spectrum.counts[first - offset : last - offset + 1])

    @property
    def live_time(self) -> float:
        time = self.record.live_time or self.record.spectrum.live_time
        if not time:
            raise self.refusal(
                f"{self.record.file} gives no live time; state live_time", self.option("live_time")
            )
        return time

    def file_notices(self) -> list[Notice]:
        """The notices about the spectrum's file, and about the live time that goes with it."""
        notices = list(notices_about_file(self.record, self.option))
        spectrum, real_time = self.record.spectrum, self.record.spectrum.real_time
        place = self.option("live_time")
        notices += notices_about_live_time(spectrum, self.live_time, real_time, place)
        # Instruments round the two times separately.
        if real_time is not None and self.live_time > real_time + 1:
            message = (
                f"the live time, {self.live_time:g} s, exceeds the real time of {self.record.file},"
                f" {real_time:g} s; state the right live_time"
            )
            notices.append(self.notice(of_blocks.LIVE_TIME_EXCEEDS_REAL, message, place))
        return notices

    def peak_cell(self, peak: Peak, field: str) -> Place:
        return self.cell("peaks", self.record.peaks.index(peak) + 1, field)

    def axis(self, first: int, last: int) -> tuple[str, Callable[[ArrayLike], Array]]:
        """The plots' unit, and how channels become that: keV, if the calibration rises here."""
        spectrum = self.record.spectrum
        if (spectrum.energy(last) or 0.0) > (spectrum.energy(first) or 0.0):
            return "keV", lambda channels: spectrum.energies(np.asarray(channels, dtype=float))
        return "channel", lambda channels: np.asarray(channels, dtype=float)

    def source(self, region: tuple[int, int]) -> dict[str, object]:
        spectrum = self.record.spectrum
        return {
            "file": self.record.file,
            "checksum": spectrum.checksum,
            "live_time": self.live_time,
            "region": region,
            "region_keV": [spectrum.energy(channel) for channel in region],
            "format": spectrum.format,
            "start": spectrum.start.isoformat() if spectrum.start else None,
            "real_time": spectrum.real_time,
        }
