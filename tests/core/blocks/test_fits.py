import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats
from support import (
    evaluated,
    example,
    main_figures,
    project,
    refusal,
    simulated,
    uncertradio,
    warnings_of,
    with_block,
)

import charlim
from charlim.core.evaluation import preview
from charlim.core.gum.ellipse import ellipse_of
from charlim.numerics.probability import chi_square_tail, student_tails
from charlim.project.blocks.fits import Background, Count, Term
from charlim.project.editing.edits import change_symbol
from charlim.workflows.reports.single_run import export_fits

Y90 = "vTI-Y90-16748_Blw_V2_EN.txp"


def details(stated):
    return charlim.evaluate(stated).details["decay"]


def column(found, name):
    return [coefficient[name] for coefficient in found["coefficients"].values()]


def test_a_fit_with_nothing_for_its_background_warns():
    stated = with_block(example("y90-decay"), background=Background(), blank=None)
    assert "No background is stated" in warnings_of(stated)
    terms = (stated.blocks[0].terms[0], Term("R_constant", "1"))
    assert "No background" not in warnings_of(with_block(stated, terms=terms))


def test_three_channels():
    found = details(uncertradio("DWD-LSC-3kanal-V2_EN.txp"))
    assert column(found, "value") == approx([2.284104, 20.93232, 3.020565], rel=1e-6)
    assert column(found, "uncertainty") == approx([0.373371, 0.131491, 0.043071], rel=1e-5)
    assert (found["correlations"][0][1], found["chi_square"]) == approx(
        (-0.910390, 34.3526), rel=1e-5
    )


def test_the_residual_table_and_the_chi_square_test():
    found = details(uncertradio(Y90))
    row = found["residuals"][0]
    assert (row["start"] / 60, found["terms"]["Rn"][0]) == approx((433, 0.83176), rel=1e-5)
    assert (row["measured"], row["fitted"]) == approx((0.0017278, 0.0016381), rel=5e-5)
    assert 100 * row["uncertainty"] / row["measured"] == approx(23.33, abs=0.005)
    assert (row["deviation_percent"], row["deviation_in_u"]) == approx((5.5, 0.2), abs=0.05)
    assert column(found, "probability") == approx([0.000272], abs=5e-7)
    assert found["reduced_chi_square_uncorrelated"] == approx(0.08481, abs=5e-6)
    assert (found["chi_square"], found["test_statistic"]) == approx((1.98052, 1.505), rel=1e-4)
    assert found["conforms"] is True


def test_poisson_maximum_likelihood():
    stated = uncertradio("vTI-Y90-16748_Blw_V2_PMLE_EN.txp")
    assert column(details(stated), "value") == approx([1.929698e-3], rel=1e-6)
    assert main_figures(evaluated(stated)) == approx(
        [9.28883e-4, 1.52301e-4, 3.72550e-4, 6.05485e-4], rel=1e-5
    )


@pytest.mark.parametrize("backgrounds", ["automatic", "separate"])
def test_pmle_is_the_maximum_of_the_likelihood(backgrounds):
    stated = with_block(example("y90-decay"), method="pmle", backgrounds=backgrounds)
    found = details(stated)
    terms, counts = np.array(found["terms"]["R_Y90"]), [row.counts for row in stated.blocks[0].rows]

    def deviance(parameters):
        amplitude, blank, *levels = parameters * 1e-3
        gross = stats.poisson.logpmf(counts, (amplitude * terms + levels + blank) * 36000).sum()
        background = stats.poisson.logpmf(305, np.array(levels) * 144000).sum()
        return -gross - background + ((blank - 3e-4) / 1e-4) ** 2 / 2

    start = [12, 0.3] + [2.1] * (10 if backgrounds == "separate" else 1)
    assert column(found, "value") == approx(
        [optimize.minimize(deviance, start).x[0] * 1e-3], rel=1e-5
    )


def test_monte_carlo_of_the_whole_fit():
    found = simulated(uncertradio(Y90), 100_000)
    assert found.value == approx(9.4388e-4, rel=0.004)
    assert found.uncertainty == approx(1.5856e-4, rel=0.01)
    assert found.coverage == approx((6.365e-4, 1.2591e-3), rel=0.012)
    assert found.decision_threshold == approx(3.941e-4, rel=0.04)
    assert found.detection_limit == approx(6.378e-4, rel=0.03)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "pmle"},
        {"method": "wtls"},
        {"weighted": False},
        {"covariances": False},
        {"backgrounds": "separate"},
    ],
    ids=str,
)
def test_each_option_is_simulated_as_it_is_propagated(options):
    stated = with_block(example("y90-decay"), **options)
    assert main_figures(evaluated(stated)) != approx(
        main_figures(evaluated(example("y90-decay"))), rel=1e-7
    )
    assert main_figures(simulated(stated, 40_000)) == approx(
        main_figures(evaluated(stated)), rel=0.04
    )


def test_an_input_in_the_terms_and_in_the_equation_can_cancel():
    stated = change_symbol(example("y90-decay"), "eps", "u", "20 %")
    stated = with_block(
        stated, terms=(Term("R_Y90", "eps * fd(tstart, tmess, ln(2) / half_life(Y90))"),)
    )
    output = evaluated(stated.but(equations="a = R_Y90 * eps"))
    assert next(row.share for row in output.budget if row.name == "eps") < 1e-20


def test_the_ellipse():
    found = ellipse_of(
        charlim.evaluate(uncertradio("Sr89-Sr90_IAEA_AQ-27_2013_V2_EN.txp")), "A89", "A90"
    )
    assert (found.correlation, *found.semi_axes) == approx((-0.63858, 231.700, 59.357), rel=2e-5)
    assert found.angle == approx(-76.47, abs=0.005)


def test_what_cannot_be_fitted_names_its_terms():
    stated = example("y90-decay")
    own = stated.blocks[0].terms[0]
    twin = own.but(name="twin", formula=f"2 * {own.formula}")
    assert "cannot tell the terms R_Y90 and twin apart" in refusal(
        with_block(stated, terms=(own, Term("c", "1"), twin))
    )
    assert "too few readings (1) to fit R_Y90 and c" in refusal(
        with_block(stated, terms=(own, Term("c", "1")), rows=stated.blocks[0].rows[:1])
    )
    assert "depends on itself" in refusal(with_block(stated, terms=(own.but(formula="a"),)))
    assert "row 1: its start is a date" in refusal(with_block(stated, reference_date=None))


def test_an_outlier_is_marked_and_fails_the_test():
    stated = example("y90-decay")
    rows = list(stated.blocks[0].rows)
    rows[4] = rows[4].but(counts=520.0)
    stated = with_block(stated, rows=tuple(rows))
    assert [row["outlier"] for row in details(stated)["residuals"]] == [n == 4 for n in range(10)]
    assert "does not conform" in warnings_of(stated)


@pytest.mark.parametrize("freedom", [1, 2, 7, 8, 400])
def test_tail_probabilities(freedom):
    assert student_tails(1.7, freedom) == approx(2 * stats.t.sf(1.7, freedom))
    assert chi_square_tail(1.2 * freedom, freedom) == approx(stats.chi2.sf(1.2 * freedom, freedom))


def low_count_spectra():
    channels = np.arange(1, 151)
    expected = 4 + 150 * (stats.norm.pdf(channels, 30, 5.1) + stats.norm.pdf(channels, 90, 5.1))
    return np.random.default_rng(8).poisson(expected, (400, 150)).astype(float)


@pytest.mark.parametrize(
    ("method", "means", "margins", "stated", "scatter"),
    [
        ("plsq", (4.0, 150.0), (0.04, 3.2), (0.193, 15.86), (0.193, 15.9)),
        ("pmle", (4.0, 150.0), (0.04, 3.2), (0.193, 15.86), (0.193, 15.9)),
        ("wls", (2.87, 151.2), (0.045, 3.6), (0.166, 15.09), (0.213, 18.0)),
    ],
)
def test_400_spectra_with_few_counts(method, means, margins, stated, scatter):
    gaussian = "exp(-(tstart - {})^2 / (2 * 5.1^2)) / (5.1 * 2.5066282746)".format
    terms = f'b = "1"\na1 = "{gaussian(30)}"\na2 = "{gaussian(90)}"'
    base = project("y = a1", f'[fits.decay]\nmethod = "{method}"\n[fits.decay.terms]\n{terms}')
    projects = [
        with_block(
            base, rows=tuple(Count(float(i), 1.0, n) for i, n in enumerate(counts.tolist(), 1))
        )
        for counts in low_count_spectra()
    ]
    results = [preview(one)[1]["decay"].details for one in projects]
    values, uncertainties = (
        np.array([column(one, name) for one in results]) for name in ("value", "uncertainty")
    )
    for index, kind in enumerate((0, 1, 1)):
        assert values[:, index].mean() == approx(means[kind], abs=margins[kind])
        assert uncertainties[:, index].mean() == approx(stated[kind], rel=0.015)
        assert values[:, index].std() == approx(scatter[kind], rel=0.15)
    assert ("WLS is biased" in warnings_of(projects[0])) == (method == "wls")


@pytest.mark.parametrize(("method", "mean"), [("plsq", 6), ("pmle", 2)])
def test_fits_converge_with_few_counts(method, mean):
    base, generator = example("y90-decay"), np.random.default_rng(3)
    background = base.blocks[0].background.but(counts=4.0 * mean)
    base = with_block(base, method=method, blank=None, background=background)
    for _ in range(100):
        rows = tuple(row.but(counts=float(generator.poisson(mean))) for row in base.blocks[0].rows)
        assert evaluated(with_block(base, rows=rows)).uncertainty > 0


def manual_example():
    """The 18 rows of the manual chapter's export to R."""
    net = [
        5.65134e-3,
        4.47079e-3,
        3.01245e-3,
        2.10968e-3,
        1.44995e-3,
        1.27634e-3,
        1.48468e-3,
        9.98564e-4,
        8.47116e-4,
    ]
    net += [
        8.24953e-4,
        1.24162e-3,
        5.12453e-4,
        9.63842e-4,
        3.38842e-4,
        1.65231e-4,
        -7.78244e-5,
        2.69398e-4,
        1.99953e-4,
    ]
    x1 = [0.880220, 0.807210, 0.740257, 0.678857, 0.622550, 0.570913, 0.523559, 0.480133, 0.440700]
    x1 += [0.403787, 0.370295, 0.339582, 0.311415, 0.285585, 0.261897, 0.240175, 0.220253, 0.201985]
    x3 = [0.273093 * (0.110866 / 0.273093) ** n for n in range(18)]
    x3[8] = 2.03089e-4
    times = [28200 if n == 8 else 28800 for n in range(18)]
    rows = ", ".join(
        f"{{ start = 0, time = {t}, counts = {(x + 1.88333e-3 + 4.6667e-8) * t} }}"
        for x, t in zip(net, times, strict=True)
    )
    return project(
        "y = a1",
        f"""[outputs.y]\nsignal = "a1"\n[fits.decay]\nblank = 4.6667e-8\nrows = [{rows}]
        background = {{ counts = {1.88333e-3 * 72000}, time = 72000 }}\n[fits.decay.terms]
        a1 = {{ per = "reading", formula = {list(map(str, x1))} }}\na2 = {{ status = "omitted" }}
        a3 = {{ per = "reading", formula = {list(map(str, x3))} }}""",
    )


def test_the_export_gives_r_the_manuals_results(tmp_path):
    export_fits(manual_example(), tmp_path)
    assert (tmp_path / "data1.txt").read_text().startswith("y X1 X3\n1 ")
    expected = {
        1: ([2.83190e-3, 1.45234e-2], [3.55439e-4, 2.01819e-3]),
        2: ([0, 1.45234e-2], [3.10543e-4, 1.73864e-3]),
    }
    for case, (values, uncertainties) in expected.items():
        data = np.loadtxt(tmp_path / f"data{case}.txt", skiprows=1)
        weighted = data[:, 2:].T @ np.linalg.inv(np.loadtxt(tmp_path / f"covmat{case}.txt"))
        covariance = np.linalg.inv(weighted @ data[:, 2:])
        assert covariance @ weighted @ data[:, 1] == approx(values, rel=2e-5, abs=1e-14)
        assert np.sqrt(covariance.diagonal()) == approx(uncertainties, rel=2e-5)
    assert "Reduced chi-square: 1.231" in (tmp_path / "URExport-to-R.txt").read_text()
    with pytest.raises(charlim.CharlimError, match="only a weighted"):
        export_fits(example("sr89-sr90"), tmp_path)
