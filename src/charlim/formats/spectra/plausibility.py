"""What holds for a spectrum of any format: no placeholder and no absurd number gets past."""

import math

from charlim import bounds
from charlim.errors import CharlimError
from charlim.formats.spectra.source import Source
from charlim.notices import of_spectra
from charlim.project.spectrum import Spectrum

_SHORTEST_TIME, _LONGEST_TIME = 1e-6, 1e10  # seconds
_HIGHEST_ENERGY = 1e8  # keV
_YEARS = range(1950, 2200)


def _without_last_zeros(coefficients: tuple[float, ...]) -> tuple[float, ...]:
    return coefficients[: max((n for n, one in enumerate(coefficients, 1) if one), default=0)]


def is_energy_calibration(coefficients: tuple[float, ...]) -> bool:
    """An uncalibrated instrument writes (0, 0) or (0, 1)."""
    return any(coefficients[1:]) and _without_last_zeros(coefficients) != (0, 1)


def _time(seconds: float | None, key: str, source: Source) -> float | None:
    if seconds and not _SHORTEST_TIME <= seconds <= _LONGEST_TIME:
        message = f"a {key.replace('_', ' ')} of {seconds:g} s is impossible, and is not used"
        source.note(of_spectra.SPECTRUM_TIME_NOT_USED, message, key)
        return None
    return seconds or None


def _energies(spectrum: Spectrum, source: Source) -> tuple[float, ...]:
    coefficients = spectrum.energy_coefficients
    if not is_energy_calibration(coefficients):
        return ()
    reach = float(max(abs(spectrum.first_channel), spectrum.last_channel, 1))
    if sum(abs(one) * reach**power for power, one in enumerate(coefficients)) <= _HIGHEST_ENERGY:
        return coefficients
    message = "the energy calibration gives impossible energies, and is not used"
    source.note(of_spectra.CALIBRATION_NOT_USED, message, "energies")
    return ()


def _widths(coefficients: tuple[float, ...]) -> tuple[float, ...]:
    """An uncalibrated instrument writes (0, 0, 0) or (1, 0, 0)."""
    is_placeholder = _without_last_zeros(coefficients) in ((), (1,))
    return () if is_placeholder or not all(map(math.isfinite, coefficients)) else coefficients


def plausible(spectrum: Spectrum, source: Source) -> Spectrum:
    if not spectrum.counts:
        raise CharlimError("the file holds no counts")
    bounds.refuse_above(bounds.CHANNELS, len(spectrum.counts), "channels")
    if abs(spectrum.first_channel) > bounds.CHANNELS:
        raise CharlimError(
            f"the first channel has the number {spectrum.first_channel:.7g}; the limit is"
            f" {bounds.CHANNELS:,}"
        )
    start = spectrum.start
    if start and start.year not in _YEARS:
        message = f"a start in the year {start.year} is impossible, and is not used"
        source.note(of_spectra.SPECTRUM_TIME_NOT_USED, message, "start")
        start = None
    return spectrum.but(
        live_time=_time(spectrum.live_time, "live_time", source),
        real_time=_time(spectrum.real_time, "real_time", source),
        start=start,
        energy_coefficients=_energies(spectrum, source),
        fwhm_coefficients=_widths(spectrum.fwhm_coefficients),
        root_width=_widths(spectrum.root_width),
    )
