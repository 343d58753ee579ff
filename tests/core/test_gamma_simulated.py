"""Many simulated spectra: do the decisions and uncertainties mean what they say?"""

from datetime import datetime

import numpy as np
from pytest import approx
from simulated_spectra import Count, Detector, Source, noise

from charlim import (
    BackgroundSpectrum,
    Efficiency,
    EfficiencyPoint,
    GammaSpectrum,
    ListedNuclide,
    Output,
    Project,
)
from charlim.core.evaluation import evaluate
from charlim.project.spectrum import Spectrum

# From 560 to 880 keV.
DETECTOR = Detector(640, (560.0, 0.5), (3.2, 5e-4))
REFERENCE_DATE = datetime(2026, 1, 1)
SAMPLE = Count(datetime(2026, 1, 20), 50_000, 52_000)
BACKGROUND = Count(datetime(2026, 1, 10), 100_000, 100_100)
# The room has a peak under Mn-54's only line, which is absent from the sample.
ROOM = DETECTOR.room({834.85: 0.004}, continuum=0.4)
PRESENT, AT_LIMIT = Source("Cs-134", 0.8), "Cs-137"
ABSENT = ("Mn-54", "Co-58", "Nb-95", "Nb-94")


def symbol(nuclide):
    return nuclide.replace("-", "")


def spectrum(file, count, counts):
    return Spectrum(
        file,
        tuple(map(float, counts)),
        energy_coefficients=DETECTOR.energy_coefficients,
        fwhm_coefficients=DETECTOR.width_coefficients,
        **count._asdict(),
    )


def outputs_of(counts, background_counts):
    nuclides = (PRESENT.nuclide, AT_LIMIT, *ABSENT)
    names = list(map(symbol, nuclides))
    points = tuple(
        EfficiencyPoint(energy, DETECTOR.efficiency(energy), "0.1 %")
        for energy in (500.0, 600.0, 700.0, 800.0, 900.0)
    )
    block = GammaSpectrum(
        "sample",
        "sample",
        "curve",
        REFERENCE_DATE,
        BackgroundSpectrum("room", spectrum=spectrum("room", BACKGROUND, background_counts)),
        # The simulated peaks are just where and as wide as the calibration says.
        u_position=0.0,
        u_fwhm=0.0,
        nuclides=tuple(map(ListedNuclide, nuclides)),
        spectrum=spectrum("sample", SAMPLE, counts),
    )
    project = Project(
        equations="\n".join(f"{name} = A_{name}" for name in names),
        outputs=(Output(names[0]), *(Output(name, signal=f"A_{name}") for name in names[1:])),
        blocks=(Efficiency("curve", points=points), block),
    )
    return evaluate(project, check_units=False).outputs


def study(spectra, seed):
    """The outputs for each pair of a sample's spectrum and a background's."""
    room, random = BACKGROUND.live_time * ROOM, noise(seed)
    without = outputs_of(SAMPLE.expected(DETECTOR, [PRESENT], ROOM, REFERENCE_DATE), room)
    at_limit = Source(AT_LIMIT, without[symbol(AT_LIMIT)].detection_limit)
    expected = SAMPLE.expected(DETECTOR, [PRESENT, at_limit], ROOM, REFERENCE_DATE)
    return [outputs_of(random.poisson(expected), random.poisson(room)) for _ in range(spectra)]


def test_spectra_with_known_activities():
    """Each tolerance is about three standard deviations of its figure."""
    results = study(120, seed=1)

    def detected(*nuclides):
        return np.mean([one[symbol(name)].detected for one in results for name in nuclides])

    assert detected(*ABSENT) == approx(0.05, abs=0.03)
    assert detected(AT_LIMIT) == approx(0.95, abs=0.06)
    present = [one[symbol(PRESENT.nuclide)] for one in results]
    errors = [(one.value - PRESENT.activity) / one.uncertainty for one in present]
    assert np.mean(errors) == approx(0, abs=0.27)
    assert np.std(errors) == approx(1, abs=0.2)
