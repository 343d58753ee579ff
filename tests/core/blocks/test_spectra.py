import numpy as np
import pytest
from pytest import approx
from scipy import stats
from support import evaluated, example, main_figures, project, refusal, simulated, with_block

import charlim
from charlim.core.evaluation import preview
from charlim.core.peak_search import guess_peak
from charlim.formats.storage import with_spectra
from charlim.project.blocks.spectra import Step
from charlim.project.editing.edits import change_symbol
from charlim.project.spectrum import Spectrum

FREE = ("position", "fwhm")


@pytest.mark.parametrize("name", ["peak-sum", "peak-fit"])
def test_monte_carlo_agrees(name):
    stated = example(name)
    found, expected = simulated(stated, 30_000), evaluated(stated)
    assert found.value == approx(expected.value, abs=0.06 * expected.uncertainty)
    assert main_figures(found)[1:] == approx(main_figures(expected)[1:], rel=0.04)


def test_narrow_priors_give_the_linear_fit():
    linear = example("peak-fit")
    for name in ("c_Cs", "c_Bi", "h"):
        linear = change_symbol(linear, name, "u", 1e-5)
    assert main_figures(evaluated(with_block(linear, free=FREE))) == approx(
        main_figures(evaluated(linear)), rel=1e-6
    )


def test_free_shapes_find_a_misplaced_peak_and_are_simulated():
    stated = charlim.assign(example("peak-fit"), [("c_Cs", "1322.4"), ("u(c_Cs)", "2")])
    free = with_block(stated, free=FREE)
    shapes = charlim.evaluate(free).details["soil"]["shapes"]
    assert shapes["c_Cs"]["value"] == approx(1323.4, abs=3 * shapes["c_Cs"]["uncertainty"])
    assert shapes["c_Cs"]["uncertainty"] < 0.3
    assert main_figures(simulated(free, 4000))[:2] == approx(
        main_figures(evaluated(free))[:2], rel=0.04
    )


@pytest.mark.parametrize("method", ["plsq", "pmle"])
def test_400_spectra_with_free_shapes(method):
    """The manual chapter's row for PMLE; the margins are four standard errors of a difference."""
    peaks = (
        '[{ name = "a1", position = "c1", fwhm = "h" }, { name = "a2", position = "c2", fwhm ='
        ' "h" }]'
    )
    table = (
        f'[spectra.s]\nmethod = "{method}"\nregion = [1, 150]\ncontinuum_degree = 0\nfree ='
        f" {list(FREE)}\npeaks = {peaks}"
    )
    base = project("y = a1", table, c1=(30, 30), c2=(90, 30), h=(12, 30))
    channels = np.arange(1, 151)
    expected = 4 + 150 * (stats.norm.pdf(channels, 30, 5.1) + stats.norm.pdf(channels, 90, 5.1))
    found = []
    for counts in np.random.default_rng(8).poisson(expected, (400, 150)).astype(float):
        spectrum = Spectrum(counts=tuple(counts), first_channel=1, live_time=1.0)
        coefficients = preview(with_block(base, spectrum=spectrum))[1]["s"].details["coefficients"]
        found.append([[one["value"], one["uncertainty"]] for one in coefficients.values()])
    values, uncertainties = np.array(found).T
    assert values[:2].mean(axis=1) == approx([151.9, 149.2], abs=4.8)
    assert values[2].mean() == approx(4.009, abs=0.06)
    assert uncertainties.mean(axis=1) == approx([16.89, 16.79, 0.207], rel=0.015)
    assert values.std(axis=1) == approx([16.9, 17.4, 0.210], rel=0.15)


def test_a_fitted_step_is_a_column_of_its_own():
    coefficients = charlim.evaluate(with_block(example("peak-fit"), step=Step("fit", 0.5))).details[
        "soil"
    ]["coefficients"]
    assert {"step of R_Cs", "step of R_Bi"} < set(coefficients)


def test_the_default_region():
    assert charlim.evaluate(with_block(example("peak-fit"), region=())).details["soil"][
        "region"
    ] == [1308, 1343]


def test_bad_regions_files_and_priors_are_named():
    assert "2040 to 2060, lies outside the spectrum (0 to 2047)" in refusal(
        with_block(example("peak-fit"), region=(2040, 2060))
    )
    assert "with its sides" in refusal(with_block(example("peak-sum"), region=(2, 9)))
    assert "gone.spe: no such file" in refusal(
        with_spectra(with_block(example("peak-fit"), file="gone.spe"))
    )
    exact = change_symbol(with_block(example("peak-fit"), free=FREE), "h", "u", None)
    assert "the fwhm of R_Cs must be a symbol with an uncertainty" in refusal(exact)


def test_the_guess_at_a_peak():
    spectrum = example("peak-fit").blocks[0].spectrum
    assert guess_peak(spectrum, 1218) == approx((1218.6, 3.72), abs=0.4)
    assert guess_peak(spectrum, 1600, 4.0) is None
