"""The gamma block: the spec's checks, and spectra without noise whose answers are known."""

import json
import math
import re
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from pytest import approx
from support import ours, shared

import charlim
from charlim.core.batch import FIGURES, evaluate_rows
from charlim.core.blocks.gamma.analysis import analyse
from charlim.core.evaluation import evaluate
from charlim.core.model.graph import Columns
from charlim.errors import CharlimError
from charlim.project.blocks.efficiencies import Efficiency, EfficiencyPoint
from charlim.project.blocks.gamma import BackgroundSpectrum, GammaSpectrum, KeyLine, ListedNuclide
from charlim.project.nuclides.library import library
from charlim.project.nuclides.progeny import equilibrium_ratio
from charlim.project.nuclides.records import Daughter, Nuclide, PhotonLine
from charlim.project.spectrum import Spectrum

START, LIVE, YEAR = datetime(2026, 3, 1, 12), 1000.0, 3.15e7
OWN = (
    Nuclide("Cs-137", 30 * YEAR, lines=(PhotonLine(300, 0.5, "2 %"),)),
    Nuclide("Co-60", 5 * YEAR, lines=(PhotonLine(150, 0.8), PhotonLine(400, 0.4))),
    Nuclide("I-131", 86400, "1 %", lines=(PhotonLine(220, 0.6), PhotonLine(300.2, 0.02))),
    Nuclide("Ba-140", 4e5, daughters=(Daughter("La-140", 0.9), Daughter("Ce-140", 0.1))),
    Nuclide("La-140", 1e5, lines=(PhotonLine(350, 1.0),)),
)
FLAT = Efficiency("curve", degree=0, points=(EfficiencyPoint(100, 0.1, "3 %"),), range=(96, 500))


def spectrum(areas, continuum=20.0, gain=0.5, fwhm=4.0, **changes):
    channels, sigma = np.arange(1024.0), fwhm / math.sqrt(8 * math.log(2))
    counts = np.full(1024, continuum)
    for energy, area in areas.items():
        shape = np.exp(-(((channels - energy / gain) / sigma) ** 2) / 2)
        counts += area * shape / (sigma * math.sqrt(2 * math.pi))
    made = Spectrum("s", tuple(counts.tolist()), 0, LIVE, (0, 0.5), (4.0,), real_time=LIVE)
    return made.but(**{"start": START} | changes)


def measurement(areas, *nuclides, curve=FLAT, others=(), **options):
    listed = tuple(ListedNuclide(one) if isinstance(one, str) else one for one in nuclides)
    read = areas if isinstance(areas, Spectrum) else spectrum(areas)
    block = GammaSpectrum("sample", "s", "curve", nuclides=listed, spectrum=read).but(**options)
    return charlim.Project(
        equations="\n".join(f"y{n} = {one.symbol}" for n, one in enumerate(listed)),
        outputs=tuple(charlim.Output(f"y{n}", signal=one.symbol) for n, one in enumerate(listed)),
        blocks=(block, *others, curve),
        nuclides=OWN,
    )


def values(stated):
    return [output.value for output in evaluate(stated).outputs.values()]


def warnings(stated):
    return "\n".join(text for text in evaluate(stated).warnings if "extrapolates" not in text)


def doubts(stated):
    notices = evaluate(stated).notices
    return [(notice.code, notice.place.field) for notice in notices if notice.is_doubt]


def details(result, name="sample"):
    return result.to_dict()["details"][name]


@pytest.fixture(scope="module")
def soil():
    return charlim.load(ours("cases/gamma_soil.toml"))


def test_the_soil_s_intermediate_figures(soil):
    result = evaluate(soil)
    sample, curve = details(result), details(result, "curve")
    assert curve["coefficients"] == approx([-4.192285, -0.810736, 0.025208, 0.069032], abs=1e-6)
    powers = math.log(0.661655) ** np.arange(4)
    assert math.hypot((powers @ curve["covariance"] @ powers) ** 0.5, 0.02) == approx(
        0.021545, 1e-4
    )
    peaks = {round(peak["energy"]): peak for peak in sample["peaks"]}
    caesium, pair = peaks[662], peaks[186]
    figures = [caesium[key] for key in ("efficiency", "rate", "u_rate", "bg_rate", "u_bg_rate")]
    assert figures == approx([0.0211101, 0.0708503, 0.0014669, 5.549e-4, 1.404e-4], 2e-4)
    assert sample["regions"][caesium["region"]]["channels"] == [1777, 1818]
    assert sample["regions"][caesium["region"]]["peaks"] == approx([657, 661.655, 665.453], 1e-6)
    assert sample["regions"][pair["region"]]["channels"] == [495, 517]
    assert [pair["energy"], pair["rate"], pair["u_rate"]] == approx(
        [185.9655, 0.0676148, 0.0016759], 3e-5
    )
    activities = {one["nuclide"]: one["activity"] for one in sample["nuclides"]}
    for name, energy, response in (("U-235", 185.7, 0.9374), ("Ra-226", 186.2, 0.9308)):
        rate = activities[name] * library()[name].line_at(energy).emission * pair["efficiency"]
        assert pair["shares"][name] * pair["fitted"] / rate == approx(response, abs=3e-3)
    assert (len(peaks), len(sample["regions"])) == (29, 27)
    assert sample["chi_square"] == approx(8.64, abs=0.005)
    assert sample["background"]["file"] == "gamma_room.Spe"


def test_the_soil_by_monte_carlo(soil):
    wanted = tuple(one for one in soil.outputs if one.name in ("U235", "Co60"))
    for output in charlim.simulate(soil.but(outputs=wanted), 8000).outputs.values():
        for key in ("uncertainty", "decision_threshold", "detection_limit"):
            assert getattr(output.monte_carlo, key) == approx(getattr(output, key), 0.04)


def test_the_kelp_s_refit():
    result = evaluate(charlim.load(shared("cases/gamma_kelp.toml")))
    refit = details(result)["refit"]
    assert [one["channel"] for one in refit] == approx([630.448, 929.926, 1610.072, 3860.072], 1e-6)
    assert [one["width_ratio"] for one in refit] == approx([0.7480, 0.8648, 0.9140, 0.9905], 1e-4)
    assert "The peak of Bi-214 at 1764.5 keV" in "".join(result.warnings)


def test_the_milk_s_curve():
    curve = details(evaluate(charlim.load(ours("cases/gamma_milk.toml"))), "curve")
    powers = math.log(0.661655) ** np.arange(4)
    assert math.exp(powers @ curve["coefficients"]) == approx(0.0170111, 1e-5)
    assert (powers @ curve["covariance"] @ powers) ** 0.5 == approx(0.008205, 1e-4)
    assert curve["chi_square"] == approx(1.10, abs=0.005)


@pytest.mark.parametrize(
    ("parent", "daughter", "ratio"),
    [("Ba-140", "La-140", 1.151573), ("Th-228", "Tl-208", 0.361430)],
)
def test_equilibrium(parent, daughter, ratio):
    nuclides = library()
    half_life = nuclides[parent].half_life
    found = equilibrium_ratio((), nuclides[parent], nuclides[daughter], half_life)
    assert found == approx(ratio, abs=1e-6)


def test_one_line_gives_the_textbook_figures():
    stated = measurement({300: 5000}, "Cs-137", u_position=0.0, u_fwhm=0.0)
    result = evaluate(stated)
    output, peak = result.outputs["y0"], details(result)["peaks"][0]
    assert output.value == approx(5000 / LIVE / 0.5 / 0.1, 1e-6)
    assert output.uncertainty / 100 == approx(math.hypot(peak["u_rate"] / 5, 0.02, 0.03), 1e-5)
    assert {row.name for row in output.budget} == {
        "sample: counts",
        "curve: efficiency curve",
        "emission(Cs-137, 300)",
    }
    channels = np.arange(584.0, 613)
    shape = np.array(spectrum({300: 1}, continuum=0.0).counts)[584:613]
    columns = np.array([shape, channels**0, channels])
    at_zero = math.sqrt(20 * np.linalg.inv(columns @ columns.T)[0, 0]) / LIVE / 0.05
    assert output.decision_threshold == approx(1.6448536 * at_zero, 1e-6)
    assert json.dumps(result.to_dict(), allow_nan=False)


def test_an_interferer_s_weak_line_is_taken_off():
    decay = -math.expm1(-math.log(2) * LIVE / 86400) / (math.log(2) * LIVE / 86400)
    iodine = 1000 * LIVE * 0.1 * decay
    areas = {300: 500, 220: 0.6 * iodine, 300.2: 0.02 * iodine}
    assert values(measurement(areas, "Cs-137", "I-131")) == approx([10, 1000], 1e-5)


def test_decay_to_the_reference_date_and_its_uncertainty():
    at_start = evaluate(measurement({220: 6e4}, "I-131")).outputs["y0"]
    earlier = measurement({220: 6e4}, "I-131", reference_date=START - timedelta(days=3))
    output = evaluate(earlier).outputs["y0"]
    assert output.value == approx(8 * at_start.value)
    half_life = next(row for row in output.budget if row.name == "half_life(I-131)")
    elapsed = 3 + LIVE / 2 / 86400
    assert half_life.sensitivity == approx(-output.value * math.log(2) * elapsed / 86400, 1e-4)


def test_the_clocks_change_between_the_reference_date_and_the_count():
    read = spectrum({220: 6e4}, start=datetime(2026, 3, 29, 12))
    stated = measurement(read, "I-131", reference_date=datetime(2026, 3, 28, 12))
    zoned = stated.but(settings=charlim.Settings(time_zone="Europe/Berlin"))
    assert values(zoned)[0] / values(stated)[0] == approx(2 ** (-1 / 24))


def test_progeny_and_decays_as():
    barium = ListedNuclide("Ba-140", progeny=("La-140",), decays_as="Cs-137")
    ratio = 0.9 / (1 - 1e5 / (30 * YEAR))
    assert values(measurement({350: 1e4}, barium)) == approx([100 / ratio], 1e-5)


def test_the_background_is_subtracted_by_its_own_calibration():
    empty = spectrum({300: 4000}, gain=0.4, energy_coefficients=(0, 0.4), live_time=4 * LIVE)
    background = BackgroundSpectrum("s", spectrum=empty.but(real_time=None))
    stated = measurement({300: 3000}, "Cs-137", background=background)
    output = evaluate(stated).outputs["y0"]
    assert output.value == approx(40, 1e-5)
    assert "sample: background" in [row.name for row in output.budget]
    # At the true value 0 the sample still holds the background's peak, and so its scatter.
    assert output.decision_threshold > 1.6448 * math.sqrt(1000 + 4000 / 16) / LIVE / 0.05


def test_a_correction_may_be_a_formula():
    line = KeyLine(300, "2 * f", "4 %")
    stated = measurement({300: 5000}, ListedNuclide("Cs-137", lines=(line,)))
    stated = stated.but(symbols=(charlim.Symbol("f", 0.6, 0.03),))
    output = evaluate(stated).outputs["y0"]
    shares = {row.name: row.contribution / output.value for row in output.budget}
    assert output.value == approx(120, 1e-5)
    assert [shares["f"], shares["sample: correction of Cs-137 at 300 keV"]] == approx([0.05, 0.04])
    factors = [0.6, 0.3, -1, 0.6]
    rows = evaluate_rows(stated, Columns({"f": np.array(factors)}), 4)
    assert list(rows.errors) == [2]
    for row in (0, 1, 3):
        alone = evaluate(stated.but(symbols=(charlim.Symbol("f", factors[row], 0.03),)))
        limit = rows.figures[0, FIGURES.index("detection_limit"), row]
        assert limit == approx(alone.outputs["y0"].detection_limit, 1e-8)


def test_an_emission_is_the_same_input_in_the_equations():
    stated = measurement({300: 5000}, "Cs-137")
    stated = stated.but(equations="y0 = A_Cs137 * emission(Cs137, 300)")
    budget = {row.name: row.contribution for row in evaluate(stated).outputs["y0"].budget}
    assert budget["emission(Cs-137, 300)"] == approx(0, abs=1e-9)


def test_a_refit_follows_a_drift():
    drifted = spectrum({150: 8e4, 400: 4e4, 300: 5000}, gain=0.501, fwhm=4.4)
    stated = measurement(drifted, "Co-60", "Cs-137")
    assert "follow a drift with refit" in warnings(stated)
    stated = measurement(drifted, "Co-60", "Cs-137", refit=(150, 400, 250, 150.5))
    assert values(stated) == approx([1000, 100], 1e-4)
    assert warnings(stated).count("the refit skips a line") == 2


@pytest.mark.parametrize("gain", [0.46, 0.49, 0.4975, 0.51])
@pytest.mark.parametrize("nuclides", [("Cs-137", "Co-60"), ("Cs-137",)])
def test_a_drift_out_of_the_regions_is_noticed_and_its_cure_works(gain, nuclides):
    areas = {300: 5000} | ({150: 8e3, 400: 4e3} if nuclides[1:] else {})
    drifted = spectrum(areas, gain=gain)
    cure = re.search(
        r"have drifted.* state (\w+) = (.*)", warnings(measurement(drifted, *nuclides))
    )
    if gain == 0.46 and not nuclides[1:]:
        assert not cure  # one peak so far away may be anything
        return
    stated = tuple(tuple(one) if isinstance(one, list) else one for one in json.loads(cure[2]))
    cured = measurement(drifted, *nuclides, **{cure[1]: stated})
    assert values(cured)[0] == approx(100, 0.01)
    assert "drifted" not in warnings(cured)
    # A peak in the continuum's place also puts the result far below zero.
    assert set(doubts(measurement(drifted, *nuclides))) - {("far-below-zero", "name")} == {
        ("energy-drift", "energies")
    }
    assert doubts(cured) == []


def test_stated_calibrations_replace_the_file_s():
    bare = spectrum({300: 5000}, energy_coefficients=(), fwhm_coefficients=())
    pairs = {"energies": ((100, 50), (900, 450)), "fwhm": ((100, 1.0), (500, 7**0.5))}
    assert values(measurement(bare, "Cs-137", **pairs)) == approx([100], 1e-5)


def test_the_background_inherits_a_curved_calibration():
    def energy(channel):
        return 0.4 * channel + channel**2 / 6000

    def bare(area):
        return spectrum({300: area}, energy_coefficients=(), fwhm_coefficients=())

    pairs = {"energies": tuple((c, energy(c)) for c in (0, 300, 700, 1000)), "fwhm": ((1, 2.4),)}
    background = BackgroundSpectrum("s", spectrum=bare(1000))
    stated = measurement(bare(6000), "Cs-137", background=background, **pairs)
    assert values(stated) == approx([100], 1e-5)


def test_five_refitted_lines_correct_a_curvature():
    def drifted(energy):
        return energy + 1e-5 * (energy - 250) ** 2

    lines = (100, 170, 240, 370, 450)
    areas = {drifted(energy): 1e5 for energy in lines} | {drifted(300): 5000, 200: 60}
    result = evaluate(measurement(areas, "Cs-137", refit=(*lines, 200)))
    assert details(result)["peaks"][0]["channel"] == approx(2 * drifted(300), abs=2e-3)
    assert "no strong peak of its own near 200 keV" in "".join(result.warnings)


def test_a_negative_activity_is_imagined_as_none():
    def threshold(iodine):
        stated = measurement({220: iodine}, "Cs-137", "I-131")
        return evaluate(stated).outputs["y0"].decision_threshold

    assert threshold(-60) == approx(threshold(0), 1e-7)
    assert threshold(60) > 1.001 * threshold(0)


def test_lines_without_a_peak_are_no_misfit_and_have_the_nearest_known_efficiency():
    weak = Nuclide("Cs-137", 30 * YEAR, lines=(PhotonLine(300, 0.5), PhotonLine(301.5, 0.04)))
    points = (EfficiencyPoint(100, 0.3, "1 %"), EfficiencyPoint(300, 0.1, "1 %"))
    curve = Efficiency("curve", degree=1, points=points, range=(100, 300))
    stated = measurement({300: 5e5, 301.5: 4e4}, "Cs-137", curve=curve).but(nuclides=(weak,))
    result = evaluate(stated)
    assert result.outputs["y0"].value == approx(1e4, 1e-6)
    assert details(result)["regions"][0]["chi_square"] == approx(0, abs=1e-6)


def test_an_energy_picks_the_line_that_gives_most_counts():
    parent = OWN[3].but(lines=(PhotonLine(349.9, 1.1),))
    barium = ListedNuclide("Ba-140", ("La-140",), lines=(KeyLine(349.9),))
    stated = measurement({}, barium).but(nuclides=(parent, OWN[4]))
    assert details(evaluate(stated))["peaks"][0]["emitters"] == "La-140"


def test_a_neighbour_keeps_its_counts():
    areas = {300: 5000, 303: 20000}
    assert "largest excess at 303" in warnings(measurement(areas, "Cs-137"))
    assert values(measurement(areas, "Cs-137", neighbours=(303, 9000))) == approx([100], 1e-5)


def calibrated(certified=1000.0, u_activity="2 %"):
    cobalt = ListedNuclide("Co-60", activity=certified, u_activity=u_activity)
    read = spectrum({150: 16e4, 400: 4e4})
    standard = GammaSpectrum("standard", "s", "", START, nuclides=(cobalt,), spectrum=read)
    curve = Efficiency("curve", "standard", 1)
    return measurement({300: 5000}, "Cs-137", curve=curve, others=(standard,))


def test_a_standard_s_lines_share_its_certificate():
    result = evaluate(calibrated())
    efficiency = 0.2 * 2 ** (-math.log(2) / math.log(400 / 150))
    assert result.outputs["y0"].value == approx(10 / efficiency, 1e-4)

    def curve_variance(found):
        output = found.outputs["y0"]
        row = next(row for row in output.budget if row.name == "curve: efficiency curve")
        return (row.contribution / output.value) ** 2

    exact = evaluate(calibrated(u_activity=None))
    assert curve_variance(result) - curve_variance(exact) == approx(0.02**2)
    assert "Co-60 has no uncertainty" in "".join(exact.warnings)
    assert not result.warnings


def test_a_certificate_without_its_date_is_a_doubt():
    stated = calibrated()
    sample, standard, curve = stated.blocks
    undated = stated.but(blocks=(sample, standard.but(reference_date=None), curve))
    assert doubts(undated) == [("undated-certificate", "reference_date")]


def test_scatter_returns_for_each_peak():
    def relative(scatter):
        stated = measurement({150: 8e6, 400: 4e6}, "Co-60", curve=FLAT.but(scatter=scatter))
        output = evaluate(stated).outputs["y0"]
        return {row.name: row.contribution / output.value for row in output.budget}

    found = relative("10 %")
    assert found["sample: scatter"] == approx(0.1 / math.sqrt(2), 1e-3)
    assert found["curve: efficiency curve"] == approx(math.hypot(0.1, 0.03))


def _with_points(*points):
    return measurement({}, "Cs-137", curve=FLAT.but(points=points))


@pytest.mark.parametrize(
    ("stated", "words", "field"),
    [
        (measurement(spectrum({}, energy_coefficients=()), "Cs-137"), "no energy cal", "energies"),
        (measurement(spectrum({}, fwhm_coefficients=()), "Cs-137"), "no width cal", "fwhm"),
        (measurement(spectrum({}, fwhm_coefficients=(0.9,)), "Cs-137"), "0.9 channels", "fwhm"),
        (measurement(spectrum({}, fwhm_coefficients=(121,)), "Cs-137"), "121 channels", "fwhm"),
        (measurement({}, "Cs-137", energies=((1, 9), (9, 1))), "do not rise", "energies"),
        (measurement({}, "Cs-137", energies=((1, 9),)), "two or more", "energies"),
        (measurement({}, "Cs-137", live_time=LIVE + 2), "exceeds its real time", "real_time"),
        (measurement(spectrum({}, live_time=None), "Cs-137"), "no live time", "live_time"),
        (measurement(spectrum({}, start=None), "I-131", reference_date=START), "no start", "start"),
        (
            measurement({}, "I-131", reference_date=START.replace(tzinfo=UTC)),
            "time_zone",
            "reference_date",
        ),
        (measurement({}, "I-131", reference_date=datetime(2020, 1, 1)), "too many", "decays_as"),
        (measurement({}, "Cs-999"), "no nuclide Cs-999", "nuclide"),
        (measurement({}, "Ba-140"), "list its progeny", "nuclide"),
        (measurement({}, "K-40"), "no gamma line", "nuclide"),
        (measurement({}, ListedNuclide("Cs-137", ("La-140",))), "in equilibrium", "progeny"),
        (measurement({}, "La-140", ListedNuclide("Ba-140", ("La-140",))), "once", "progeny"),
        (measurement({}, ListedNuclide("Cs-137", lines=(KeyLine(301),))), "at 300 keV", "lines"),
        (measurement({}, ListedNuclide("K-40", lines=(KeyLine(1460.8),))), "range", "lines"),
        (measurement({}, ListedNuclide("Cs-137", lines=(KeyLine(300, 0.0),))), "above 0", "lines"),
        (measurement({}, "Cs-137", neighbours=(300.9,)), "cannot be told", "neighbours"),
        (measurement({}, "Cs-137", efficiency="curv"), "did you mean 'curve'", "efficiency"),
        (measurement({}, "Cs-137", efficiency=""), "efficiency is missing", "efficiency"),
        (measurement({}, "Cs-137", u_fwhm=5.0), "type the % too", "u_fwhm"),
        (measurement({}, "Cs-137", curve=Efficiency("curve", "sample")), "no standard", "source"),
        (measurement({}, "Cs-137", curve=FLAT.but(degree=1)), "needs 2 points", "energy"),
        (_with_points(EfficiencyPoint(100, 0.1)), "u is missing", "u"),
        (_with_points(EfficiencyPoint(100, 0.1, 3.0)), "type the % too", "u"),
        (_with_points(EfficiencyPoint(1.3, 0.1, "2 %")), "not MeV", "energy"),
        (_with_points(EfficiencyPoint(100, 0.1, 1e-200)), "too small to weigh", "scatter"),
        (calibrated(certified=1.0), "must be in Bq", "activity"),
        (
            measurement({}, "Cs-137", ListedNuclide("I-131", lines=(KeyLine(300.2),))),
            "cannot tell Cs-137 and I-131 apart",
            "nuclide",
        ),
        (
            measurement(
                {},
                "Cs-137",
                background=BackgroundSpectrum("s", spectrum=spectrum({}, counts=(1, 1))),
            ),
            "does not cover",
            "background.file",
        ),
    ],
)
def test_refusals_name_the_cell_that_cures_them(stated, words, field):
    with pytest.raises(CharlimError, match=words) as caught:
        evaluate(stated)
    assert caught.value.place.field == field


BUSY_ROOM = BackgroundSpectrum("s", spectrum=spectrum({300: 900}))


@pytest.mark.parametrize(
    ("stated", "words", "kind"),
    [
        (measurement({150: 8e4, 400: 2e4}, "Co-60"), "corrections for summing", "warning poor-fit"),
        (
            measurement({}, "Cs-137", background=BUSY_ROOM),
            "3 u below zero",
            "warning negative-activity",
        ),
        (
            measurement({300: 900}, "Cs-137", background=BUSY_ROOM),
            "the sample's own spectrum",
            "doubt own-spectrum-as-background",
        ),
        (
            measurement({}, "I-131", reference_date=START - timedelta(days=11)),
            "11 half-lives",
            "doubt many-half-lives",
        ),
        (
            measurement({}, "I-131", reference_date=START + timedelta(days=1)),
            "after the count",
            "warning reference-after-count",
        ),
        (
            measurement({}, "La-140", reference_date=START - timedelta(hours=1)),
            "such as Ba-140",
            "doubt parent-may-feed",
        ),
        (
            measurement(spectrum({}, fwhm_coefficients=(1.9,)), "Cs-137"),
            "1.90 channels wide",
            "warning narrow-peak",
        ),
        (measurement({}, "Cs-137", live_time=16.7), "only 1.7 % of", "doubt short-live-time"),
        (
            measurement({}, ListedNuclide("Cs-137", lines=(KeyLine(300, 0.08),))),
            "8 % more is 1.08",
            "doubt large-line-correction",
        ),
        (
            _with_points(EfficiencyPoint(400, 0.6, "2 %")),
            "if 0.6 % is meant",
            "doubt efficiency-too-high",
        ),
        (
            measurement({}, "Cs-137", real_time=900.0),
            "exceeds its real time",
            "doubt live-time-exceeds-real",
        ),
        (
            measurement(spectrum({}, real_time=None), "I-131", live_time=9e3),
            "state real_time",
            "warning no-real-time",
        ),
    ],
)
def test_notices(stated, words, kind):
    found = [notice for notice in evaluate(stated).notices if words in notice.message]
    assert [f"{notice.level} {notice.code}" for notice in found] == [kind]


def test_what_is_in_order_gets_no_warning():
    own = ListedNuclide("La-140", decays_as="La-140")
    earlier = START - timedelta(hours=1)
    assert not warnings(measurement({300: 900}, "Cs-137", own, reference_date=earlier))


def test_every_region_can_be_fitted_whatever_it_holds():
    generator = np.random.default_rng(5)
    for _ in range(150):
        areas = {generator.uniform(290, 310): 10 ** generator.uniform(0, 9) for _ in range(2)}
        means = spectrum(areas, continuum=10 ** generator.uniform(-2, 4))
        read = means.but(counts=tuple(generator.poisson(means.counts).astype(float).tolist()))
        stated = measurement(read, "Cs-137", continuum_degree=int(generator.integers(4)))
        (fit,) = analyse(stated.blocks[0], OWN, (96, 500)).peaks.fits
        assert np.maximum(fit.fitted, 1) == approx(fit.variances, 1e-3)


def test_an_empty_spectrum_has_limits():
    output = evaluate(measurement(spectrum({}, continuum=0.0), "Cs-137")).outputs["y0"]
    assert (output.value, output.detected) == (0, False)
    assert output.detection_limit > 2 * output.decision_threshold > 0
