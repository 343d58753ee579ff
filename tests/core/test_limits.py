import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from support import counting, evaluated, main_figures, project, refusal, warnings_of

import charlim
from charlim.core.iso11929 import estimates

SIGNAL = '[outputs.y]\nsignal = "{}"\n'


@given(
    gross=st.integers(0, 10**8),
    background=st.integers(1, 10**8),
    w=st.floats(-12, 12).map(lambda power: 10**power),
    relative=st.floats(0, 0.3),
    k_alpha=st.floats(1, 4),
    k_beta=st.floats(1, 3.3),
)
def test_limits_agree_with_their_closed_forms(gross, background, w, relative, k_alpha, k_beta):
    rest = f"[settings]\nk_alpha = {k_alpha}\nk_beta = {k_beta}"
    output = evaluated(counting(gross, background, (w, w * relative), rest))
    # ũ² = c0 + c1 ỹ + c2 ỹ² makes the limit the root of a quadratic.
    c0, c1, c2 = 2 * background * (w / 1000) ** 2, w / 1000, relative**2
    threshold = k_alpha * math.sqrt(c0)
    a, b = 1 - k_beta**2 * c2, 2 * threshold + k_beta**2 * c1
    limit = (b + math.sqrt(b * b - 4 * a * (threshold**2 - k_beta**2 * c0))) / (2 * a)
    assert main_figures(output)[2:] == approx([threshold, limit], rel=1e-8, abs=0)


@pytest.mark.parametrize("z", [-30, -8, -5.01, -4.99, -1, 0, 0.5, 1.7, 3, 9])
def test_estimates_are_those_of_the_truncated_normal_distribution(z):
    truncated = stats.truncnorm(-z, np.inf, loc=z)
    output = evaluated(project("y = x", "[outputs.y]\nnon_negative = true", x=(z, 1)))
    assert (output.best_estimate, output.best_uncertainty) == approx(
        (truncated.mean(), truncated.std()), rel=1e-6
    )
    assert output.coverage == approx(truncated.ppf([0.025, 0.975]), rel=1e-7)
    lower, upper = output.shortest
    assert truncated.cdf(upper) - truncated.cdf(lower) == approx(0.95)
    assert lower == 0 or truncated.pdf(lower) == approx(truncated.pdf(upper))


def test_the_very_far_tail_is_exponential():
    with np.errstate(all="ignore"):
        found = estimates.non_negative(np.float64(-1e9), np.float64(1), 0.05, np.inf)
    expected = [1e-9, 1e-9, -math.log(0.05) / 1e9]
    assert [*found[:2], found.shortest[1]] == approx(expected, rel=1e-9, abs=0)


def test_without_a_signal_the_interval_is_plain():
    output = evaluated(project("y = x", "[settings]\ncoverage_factor = 2", x=(0.1, 1)))
    assert output.coverage == approx((0.1 - 1.959964, 0.1 + 1.959964))
    assert (output.best_estimate, output.decision_threshold, output.detected) == (None, None, None)
    assert (output.uncertainty, output.expanded_uncertainty) == (1, 2)


def test_a_non_linear_output_stays_on_its_side_of_the_pole():
    stated = project(
        "y = n / (t - tau * n) - 5", SIGNAL.format("n"), n=(9000, "sqrt(n)"), t=10, tau=1e-3
    )

    def uncertainty(y):
        n = 10 * (y + 5) / (1 + 1e-3 * (y + 5))
        return 10 * math.sqrt(n) / (10 - 1e-3 * n) ** 2

    _, _, threshold, limit = main_figures(evaluated(stated))
    assert threshold == approx(1.6448536 * uncertainty(0))
    assert limit == approx(threshold + 1.6448536 * uncertainty(limit))


def test_an_output_that_falls_as_its_signal_rises():
    stated = project("y = n0 - n", SIGNAL.format("n"), n=(80, "sqrt(n)"), n0=(100, "sqrt(n0)"))
    _, _, threshold, limit = main_figures(evaluated(stated))
    assert limit == approx(threshold + 1.6448536 * math.sqrt(200 - limit))


def test_a_formula_on_the_gross_rate_is_handed_to_its_counts():
    stated = project(
        "y = Rg - n0 / 1000\nRg = ng / 1000",
        SIGNAL.format("Rg"),
        ng=150,
        n0=(100, "sqrt(n0)"),
        Rg='u = "sqrt(Rg / 1000)"',
    )
    assert main_figures(evaluated(stated)) == approx(main_figures(evaluated(counting())))


@pytest.mark.parametrize(
    ("equation", "cause"),
    [
        ("y = b\nz = n", "does not depend on its signal"),
        ("y = n + b", "negative counts in n; if a blank"),
        ("y = n^2 + b", "no value of n"),
    ],
)
def test_missing_thresholds_are_explained(equation, cause):
    stated = project(equation, SIGNAL.format("n"), n=(9, "sqrt(n)"), b=(5, 1))
    assert evaluated(stated).decision_threshold is None
    assert cause in warnings_of(stated)


def test_a_constant_uncertainty_of_the_signal_is_pointed_out():
    assert "does not follow its value" in warnings_of(
        project("y = n - 5", SIGNAL.format("n"), n=(9, 3))
    )


def test_budget_shares_hold_their_covariance_terms():
    rest = (
        '[outputs.y]\n[outputs.z]\n[[covariances]]\nbetween = ["a", "b"]\ncovariance = "-0.5 *'
        ' uval(b)"'
    )
    result = charlim.evaluate(project("y = a + 2 * b\nz = a", rest, a=(1, 1), b=(1, 2)))
    y = result.outputs["y"]
    assert y.uncertainty**2 == approx(1 + 16 - 4)
    assert {row.name: row.share * 13 for row in y.budget} == approx({"a": -1, "b": 14})
    assert y.covariance_terms[0].variance == approx(-4)
    assert result.correlations[0][1] == approx(-1 / math.sqrt(13))


def test_uval_and_constants_do_not_propagate():
    stated = project("y = x * uval(s) + p\ns = 3 * x\np = 10 * x", x=(2, 0.1), p="constant = true")
    assert main_figures(evaluated(stated))[:2] == approx([20.6, 0.03])
    assert "depends on itself" in refusal(project("y = x", x=(1, "uval(y)")))


def test_all_that_is_stated_in_vain_gets_a_warning():
    rest = (
        '[outputs.y]\nguideline = 1\n[[covariances]]\nbetween = ["x", "spare"]\ncorrelation = 0.1'
    )
    text = warnings_of(project("y = x\nidle = 2", rest, x=(1, 1), spare=3, y=4))
    for expected in (
        "uses: spare",
        "uses: idle",
        "guideline value of y",
        "x and spare",
        "value of y is not used",
    ):
        assert expected in text
