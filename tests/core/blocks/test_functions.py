"""Means, sums, calibration curves and decay chains."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, linalg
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

READINGS = [12, 15, 9, 14, 11, 20, 13]


@pytest.mark.parametrize("method", ["classical", "not_counts", "counts"])
def test_the_three_kinds_of_mean(method):
    stated = project("y = x", f'[means.x]\nmethod = "{method}"\nreadings = {READINGS}')
    mean, variance, factor = np.mean(READINGS), np.var(READINGS, ddof=1), 6 / 4 / 7
    expected = {
        "classical": variance / 7,
        "not_counts": factor * variance,
        "counts": mean / 7 + factor * (mean + variance),
    }
    assert main_figures(evaluated(stated))[:2] == approx([mean, expected[method] ** 0.5])
    assert simulated(stated).uncertainty == approx(expected[method] ** 0.5, rel=0.015)


def test_a_mean_with_too_few_readings():
    assert "at least 4 readings, and has 3" in refusal(
        project("y = x", '[means.x]\nmethod = "counts"\nreadings = [1, 2, 3]')
    )


def test_the_interpolated_variance_is_linear_in_the_true_value():
    output = evaluated(example("mean-unknown-influences"))
    at_zero, share = (output.decision_threshold / 1.645) ** 2, output.detection_limit / output.value
    at_limit = at_zero * (1 - share) + output.uncertainty**2 * share
    assert output.detection_limit == approx(output.decision_threshold + 1.645 * at_limit**0.5)


def test_uncertradios_spellings_work_in_our_equations():
    for name, old, new in (
        ("sum-of-measurements", "sum(", "SumEval(2, 3, "),
        ("inverse-calibration", "curve_inverse(", "KALFIT(2, "),
        ("decay-chain", "Y90_after(t_wait, t,", "SDECAY(1, t_wait, t, 1, 1, 2,"),
    ):
        stated = example(name)
        assert old in stated.equations
        assert evaluated(stated.but(equations=stated.equations.replace(old, new))) == evaluated(
            stated
        )


def test_a_weighted_mean_uses_the_full_covariance_matrix():
    output = evaluated(project("y = weighted_mean(a + s, b + s)", a=(1, 1), b=(2, 2), s=(0, 10)))
    assert (output.value, output.uncertainty**2) == approx((1.2, 100.8))


@pytest.mark.parametrize("u", [3, "sqrt({0})", "3 %"])
def test_a_common_factor_gives_the_same_inside_a_weighted_mean_as_outside(u):
    parts = {
        n: (v, u.format(n) if u != 3 else u) for n, v in zip("abc", (97, 100, 103), strict=True)
    }
    inside = project("y = weighted_mean(a * w, b * w, c * w)", w=(1, "5 %"), **parts)
    outside = project("y = w * weighted_mean(a, b, c)", w=(1, "5 %"), **parts)
    assert main_figures(evaluated(inside))[:2] == approx(main_figures(evaluated(outside))[:2])
    assert evaluated(inside).value == approx(100, abs=0.15)


def test_fully_correlated_factors_are_a_common_one():
    rest = '[[covariances]]\nbetween = ["v", "w"]\ncorrelation = 1'
    stated = project(
        "y = weighted_mean(a * v, b * w)", rest, a=(97, 0.5), b=(103, 0.5), v=(1, 0.05), w=(1, 0.05)
    )
    assert evaluated(stated).value == approx(100)


def test_a_factor_of_only_some_parts_is_weighed_at_the_mean():
    stated = project(
        "y = weighted_mean(a * w, b * w, c)", a=(90, 2), b=(94, 2), c=(120, 5), w=(1, 0.05)
    )
    mean = evaluated(stated).value
    pair, single = 1 / (2 + (0.05 * mean) ** 2), 1 / 25
    assert mean == approx((92 * pair + 120 * single) / (pair + single))


def test_the_parts_of_a_weighted_mean_are_tested_for_agreement():
    def mean(b):
        return project("y = weighted_mean(a, b)", a=(10, 0.6), b=(b, 0.8))

    details = charlim.evaluate(mean(11.9)).details["y"]
    assert (details["chi_square"], details["dof"]) == approx((1.9**2, 1))
    assert details["probability"] == approx(math.erfc(1.9 / 2**0.5))
    assert warnings_of(mean(11.9)) == ""
    assert "The parts do not agree: chi-square 4, probability 4.55 %" in warnings_of(mean(12))


def test_a_mean_outside_its_parts_is_pointed_out():
    rest = '[[covariances]]\nbetween = ["a", "b"]\ncorrelation = 0.9'
    stated = project("y = weighted_mean(a, b)", rest, a=(10, 1), b=(11, 2))
    assert "lies outside its parts, 10 to 11" in warnings_of(stated)


def test_total_least_squares():
    found = charlim.evaluate(uncertradio("PearsonYork_with_KALFIT_EN.txp")).details["calibration"]
    numbers = [
        one[key] for key in ("value", "uncertainty") for one in found["coefficients"].values()
    ]
    assert [*numbers, found["covariance"][0][1]] == approx(
        [5.479910, -0.4805334, 0.2949707, 0.0579850, -0.01647254], rel=1e-6
    )


def curve(equation, degree, xs, function, options="", **symbols):
    points = ", ".join(f"{{ x = {x}, y = {function(x)}, u_y = 0.01 }}" for x in xs)
    return project(
        equation, f"[calibrations.f]\ndegree = {degree}\npoints = [{points}]\n{options}", **symbols
    )


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_the_inverse_undoes_the_curve_far_from_the_origin(degree):
    xs, function = range(10**6, 10**6 + 8), lambda x: (x - 10**6 + 3) ** degree
    stated = curve("y = f_inverse(f(x))", degree, xs, function, x=(10**6 + 2.5, 0.1))
    assert main_figures(evaluated(stated))[:2] == approx([10**6 + 2.5, 0.1], rel=1e-12, abs=1e-8)
    inverse = curve("y = f_inverse(r)", degree, xs, function, r=(5.5**degree, 0.02))
    assert simulated(inverse, 20_000).uncertainty == approx(
        evaluated(inverse).uncertainty, rel=0.02
    )


def test_curves_that_cannot_be_used_as_stated():
    assert "twice within its points" in refusal(
        curve("y = f_inverse(1)", 2, range(-3, 4), lambda x: x * x)
    )
    assert "at least 3 points" in refusal(curve("y = f(1)", 2, [1, 2], float))
    assert "extrapolated to 9" in warnings_of(curve("y = f(9)", 1, [1, 2, 3], float))
    stated = curve("y = f(2)", 1, [1, 2, 3], float, "exact = true\nconstant_term = false")
    assert main_figures(evaluated(stated))[:2] == approx([2, 0])
    points = stated.blocks[0].points
    assert "row 3: u_y is missing" in refusal(
        with_block(stated, points=(*points[:2], points[2].but(u_y=None)))
    )


def chain(equation, constants, branches=""):
    members = ", ".join(f'{{ nuclide = "{name}", decay_constant = "l{name}" }}' for name in "ABC")
    symbols = {
        f"l{name}": (constant, "1 %") for name, constant in zip("ABC", constants, strict=True)
    }
    return project(equation, f"[chains.c]\nmembers = [{members}]\n{branches}", **symbols)


def test_a_branching_chain_against_the_matrix_exponential():
    constants = np.array([0.011, 0.19, 0.02])
    links = (("A", "B", 0.0108), ("A", "C", 0.9892), ("B", "C", 0.944))
    branches = ", ".join(
        f'{{ parent = "{a}", daughter = "{b}", fraction = {z} }}' for a, b, z in links
    )

    def expected(constants):
        rates = constants[:, None] * np.array([[-1, 0, 0], [0.0108, -1, 0], [0.9892, 0.944, -1]])
        return integrate.quad(lambda t: (linalg.expm(rates * t) @ [5, 1, 2])[2], 30, 40)[0] / 10

    stated = chain("y = C_after(30, 10, 5, 1, 2)", constants.tolist(), f"branches = [{branches}]")
    changes = [
        (expected(constants * (1 + h)) - expected(constants * (1 - h))) / 2e-3
        for h in 1e-5 * np.eye(3)
    ]
    assert main_figures(evaluated(stated))[:2] == approx(
        [expected(constants), np.linalg.norm(changes)]
    )
    assert simulated(stated, 20_000).uncertainty == approx(np.linalg.norm(changes), rel=0.02)


def test_nearly_equal_and_vastly_different_decay_constants():
    close = [0.1, 0.1 * (1 + 1e-13), 0.1 * (1 - 1e-13)]
    assert evaluated(chain("y = C_after(20, 0, 1, 0, 0)", close)).value == approx(
        2 * math.exp(-2), rel=1e-11
    )
    assert evaluated(chain("y = C_after(1e9, 60, 1, 0, 0)", [1e-11, 4e3, 1e-2])).value == approx(
        math.exp(-0.01), rel=1e-8
    )
    assert "may be equal" in refusal(chain("y = C_after(20, 0, 1, 0, 0)", [0.1, 0.2, 0.1]))


@pytest.mark.parametrize("name", ["inverse-calibration", "decay-chain", "y90-decay", "aliquots"])
def test_a_blocks_name_may_have_capitals(name):
    stated = example(name)
    renamed = with_block(stated, name=stated.blocks[0].name.upper())
    assert main_figures(evaluated(renamed)) == main_figures(evaluated(stated))
    assert simulated(renamed, 1000).uncertainty > 0


def test_backward_undoes_forward():
    forward = ", ".join(f"{name}_after(9, 4, 5, 1, 2)" for name in "ABC")
    output = evaluated(chain(f"y = C_before(9, 4, {forward})", [0.01, 0.3, 0.05]))
    assert (output.value, output.uncertainty) == approx((2, 0), abs=1e-12)


def test_the_lead_chain_and_its_limits():
    result = charlim.evaluate(uncertradio("Pb210_Bi210_Po210_series_backwards_EN.txp"))
    assert (result.symbols["cpo210_t4"].value, result.symbols["cpo210_t2"].value) == approx(
        (0.01261467, 0.01256311), rel=1e-6
    )
    lead = result.outputs["cPb210_t1"]
    # Lead rests on the bismuth count alone, whose net rate is 0.007 over a background of 0.004.
    assert lead.decision_threshold == approx(
        1.644854 * lead.value / 0.007 * math.sqrt(2 * 0.004 / 60000), rel=1e-5
    )
