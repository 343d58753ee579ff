"""Germanium spectra with known activities. Of charlim, this uses only the nuclide library."""

import math
from datetime import datetime
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from charlim.project.nuclides.library import library

FWHM_IN_SIGMAS = math.sqrt(8 * math.log(2))
ELECTRON_MASS = 510.999


class Source(NamedTuple):
    """`activity` is in Bq at the reference date. The progeny are in equilibrium with it."""

    nuclide: str
    activity: float
    progeny: tuple[str, ...] = ()
    decays_as: str = ""

    @property
    def half_life(self):
        return library()[self.decays_as or self.nuclide].half_life

    def mean_activity(self, age, real_time):
        """During a count that starts `age` seconds after the reference date."""
        constant = math.log(2) / self.half_life
        during = -math.expm1(-constant * real_time) / (constant * real_time)
        return self.activity * math.exp(-constant * age) * during

    def share_of(self, member, parent=None):
        """The late limit of Bateman's solution: a member's activity over the parent's."""
        parent = parent or self.nuclide
        if parent == member:
            return 1.0
        share = 0.0
        for daughter in library()[parent].daughters:
            lag = library()[daughter.name].half_life / self.half_life
            if lag < 1:
                share += daughter.fraction / (1 - lag) * self.share_of(member, daughter.name)
        return share

    def photons(self):
        """Each line's energy, and its photons for one decay of the nuclide."""
        for member in (self.nuclide, *self.progeny):
            share = self.share_of(member)
            yield from ((line.energy, share * line.emission) for line in library()[member].lines)


class Detector(NamedTuple):
    channels: int = 4096
    energy_coefficients: tuple[float, ...] = (0.3, 0.45)  # keV at a channel's centre
    width_coefficients: tuple[float, ...] = (2.5, 7.2e-4, -4.0e-8)  # FWHM in channels
    # ln(efficiency) against ln(E / 1000 keV)
    efficiency_coefficients: tuple[float, ...] = (-4.1, -0.82, 0.02, 0.065)
    peak_to_total: float = 0.25

    def energies(self):
        return np.polyval(self.energy_coefficients[::-1], np.arange(self.channels))

    def efficiency(self, energy):
        return math.exp(np.polyval(self.efficiency_coefficients[::-1], math.log(energy / 1000)))

    def peak(self, energy):
        """A Gaussian of unit area, integrated over each channel."""
        offset, gain = self.energy_coefficients
        centre = (energy - offset) / gain
        fwhm = np.polyval(self.width_coefficients[::-1], min(centre, self.channels))
        # A calibration gives the width as it is seen, to which the channels add 1/12 in variance.
        sigma = math.sqrt((fwhm / FWHM_IN_SIGMAS) ** 2 - 1 / 12)
        return np.diff(ndtr((np.arange(self.channels + 1) - 0.5 - centre) / sigma))

    def scattered(self, energy):
        """A plateau of unit area up to a blurred Compton edge."""
        edge = energy / (1 + ELECTRON_MASS / (2 * energy))
        blur = 30 + 0.1 * edge
        return ndtr((edge - self.energies()) / blur) * self.energy_coefficients[1] / max(edge, blur)

    def rates(self, source, age=0.0, real_time=1.0):
        """Counts a second of live time, in each channel."""
        rates = np.zeros(self.channels)
        for energy, photons in source.photons():
            shape = self.peak(energy) + self.scattered(energy) * (1 / self.peak_to_total - 1)
            rates += photons * self.efficiency(energy) * shape
        return rates * source.mean_activity(age, real_time)

    def room(self, peaks, continuum):
        """`peaks` maps keV to counts a second; `continuum` is in counts a second in all."""
        slope = np.exp(-self.energies() / 350) + 0.02
        lines = sum(rate * self.peak(energy) for energy, rate in peaks.items())
        return continuum * slope / slope.sum() + lines


class Count(NamedTuple):
    start: datetime
    live_time: float
    real_time: float

    def expected(self, detector, sources, room, reference_date):
        age = (self.start - reference_date).total_seconds()
        rates = (detector.rates(source, age, self.real_time) for source in sources)
        return self.live_time * (room + sum(rates))


def noise(seed):
    """Its `poisson` gives the same counts in every release of numpy."""
    return np.random.RandomState(seed)


def spe_text(detector, count, counts):
    lines = [
        "$SPEC_ID:",
        "Simulated",
        "$DATE_MEA:",
        f"{count.start:%m/%d/%Y %H:%M:%S}",
        "$MEAS_TIM:",
        f"{count.live_time:g} {count.real_time:g}",
        "$DATA:",
        f"0 {len(counts) - 1}",
        *map(str, counts),
    ]
    for name, terms in (
        ("MCA", detector.energy_coefficients),
        ("SHAPE", detector.width_coefficients),
    ):
        lines += [f"${name}_CAL:", str(len(terms)), " ".join(map(repr, terms))]
    return "\n".join(lines) + "\n"
