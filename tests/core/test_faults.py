"""Small inputs that trip up programs of this kind, each with its right answer."""

import numpy as np
import pytest
from pytest import approx
from support import counting, evaluated, main_figures, project, refusal, simulated, warnings_of

import charlim

RECTANGULAR = 'value = 0, distribution = "rectangular", half_width = 1'


def correlations(**pairs):
    return "\n".join(
        f"[[covariances]]\nbetween = {list(names)}\ncorrelation = {r}" for names, r in pairs.items()
    )


def test_linearisation_fails():
    stated = project("y = x^2", x=(0, 0.5))
    output, monte_carlo = evaluated(stated), simulated(stated)
    assert (output.value, output.uncertainty, output.budget[0].share) == (0, 0, 0)
    assert "Monte Carlo" in warnings_of(stated)
    assert (monte_carlo.value, monte_carlo.uncertainty) == approx((0.25, 0.3536), rel=0.015)


@pytest.mark.parametrize("equation", ["y = a * b", "y = a^3", "y = cos(a)", "y = abs(a) + b / 100"])
def test_other_kinds_of_curvature_are_noticed(equation):
    assert "Monte Carlo" in warnings_of(project(equation, a=(0, 0.5), b=(0, 0.5)))


def test_powers_at_zero_and_below():
    assert main_figures(evaluated(project("y = x^3", x=(-2, 0.1))))[:2] == approx([-8, 1.2])
    assert main_figures(evaluated(project("y = x^0", x=(0, 0.1))))[:2] == [1, 0]
    assert "line 1: y is not a real number at x = -2" in refusal(project("y = x^0.5", x=(-2, 0.1)))
    assert "no finite derivative at x = 0" in refusal(project("y = sqrt(x)", x=(0, 0.1)))


@pytest.mark.parametrize("zero", [0, (0, 0), (0, "1 %")])
def test_an_exact_input_adds_nothing_even_with_an_infinite_derivative(zero):
    assert evaluated(project("y = sqrt(x) + a", x=zero, a=(1, 0.5))).uncertainty == 0.5


def test_shared_inputs():
    output = evaluated(project("y = p / s\np = a * b\ns = a + b", a=(3, 0.3), b=(4, 0.4)))
    assert (output.value, output.uncertainty) == approx((1.714286, 0.122449), abs=1e-6)


def test_impossible_correlations():
    pairs, ones = correlations(ab=0.9, ac=0.9, bc=-0.9), dict.fromkeys("abc", (1, 1))
    assert "a, b and c are impossible" in refusal(project("y = a - b - c", pairs, **ones))
    assert "a, b and c are impossible" in warnings_of(project("y = a + b + c", pairs, **ones))
    assert "r = 1.2" in refusal(project("y = a + b", correlations(ab=1.2), **ones))


@pytest.mark.parametrize("entry", [(1, 1), RECTANGULAR])
def test_a_singular_matrix_is_valid(entry):
    stated = project("y = a - b", correlations(ab=1), a=entry, b=entry)
    assert warnings_of(stated) == ""
    assert evaluated(stated).uncertainty == 0
    assert simulated(stated, 5000).uncertainty < 1e-12


def test_correlated_inputs_keep_their_shape_and_their_correlation():
    outputs = "[outputs.y]\n[outputs.a]\n[settings]\ngamma = 1e-9\n"
    stated = project("y = a + b", outputs + correlations(ab=-0.8), a=RECTANGULAR, b=RECTANGULAR)
    y, a = charlim.simulate(stated, 400_000).outputs.values()
    assert y.uncertainty == approx(0.365148, abs=1e-6)
    assert y.monte_carlo.uncertainty == approx(0.365148, rel=0.005)
    assert -1 <= a.monte_carlo.coverage[0] < -0.999 < 0.999 < a.monte_carlo.coverage[1] <= 1


def test_statistics_come_from_all_trials_not_from_the_histogram():
    monte_carlo = simulated(project("y = exp(x)", x=(0, 1)), 1_000_000)
    assert monte_carlo.value == approx(np.exp(0.5), rel=0.005)
    assert monte_carlo.uncertainty == approx(np.sqrt(np.e * (np.e - 1)), rel=0.02)
    assert monte_carlo.coverage == approx(np.exp([-1.96, 1.96]), rel=0.01)


def test_trials_without_a_number_are_counted_and_reported():
    result = charlim.simulate(project("y = sqrt(x)", x=(1, 1)), 100_000)
    dropped = result.outputs["y"].monte_carlo.dropped
    assert dropped == approx(15866, rel=0.03)
    assert any(f"{dropped:,} of 100,000 trials" in warning for warning in result.warnings)


@pytest.mark.parametrize(("value", "uncertainty"), [("5", 0.1), ("50", 1), ("-500", 10)])
def test_a_relative_uncertainty_follows_its_value(value, uncertainty):
    stated = charlim.assign(project("y = 2 * x", x=(1, "1 %")), [("x", value)])
    assert evaluated(stated).uncertainty == approx(uncertainty)


@pytest.mark.parametrize("negative", [-1, "-1 %"])
def test_a_negative_uncertainty_is_refused(negative):
    with pytest.raises(charlim.CharlimError, match=r"symbols\.x\.u: .* negative"):
        project("y = x", x=(1, negative))


@pytest.mark.parametrize("gross", [0, 7])
def test_no_counts(gross):
    output = evaluated(counting(gross, 0))
    assert output.decision_threshold == 0
    assert output.detection_limit == approx(0.00270554, rel=1e-5)
    assert output.uncertainty == approx(gross**0.5 / 1000)
    assert "(N+x)" in warnings_of(counting(gross, 0))
    assert simulated(counting(gross, 0)).detection_limit == approx(0.00270554, rel=0.02)


def test_negative_counts_and_negative_results():
    assert "ng = -3" in refusal(counting(-3))
    assert "ng = -3" in refusal(project("y = ng", ng='value = -3, distribution = "counts"'))
    output = evaluated(counting(60))
    assert (
        output.value < 0 < output.best_estimate < output.decision_threshold < output.detection_limit
    )
    assert output.detected is False


def test_no_detection_limit():
    stated = counting(w=(1, "70 %"), rest="guideline = 1")
    output = evaluated(stated)
    assert output.decision_threshold == approx(0.02326174)
    assert (output.detection_limit, output.suitable) == (None, False)
    assert "no detection limit: the relative uncertainty from w is 70 %" in warnings_of(stated)
    assert simulated(stated, 20_000).detection_limit is None


@pytest.mark.parametrize(
    "equations",
    [
        "f = lam * t / (1 - exp(-lam * t))",
        "f = 1 / fd(0, t, lam)",
        "f = -lam * t / (-1 + exp(-lam * t))",
        "f = lam * t / (1 - d)\nd = exp(-lam * t)",
        "f = lam * t / (1 - 0.5^(t / t_half))",
        "f = lam * t / (exp(-lam * t) - exp(-2 * lam * t))",
        "f = ln(1 + lam * t) / (lam * t)",
    ],
)
def test_cancellation(equations):
    stated = project(f"{equations}\nlam = ln(2) / t_half", t=600, t_half=(4.4e17, "1 %"))
    output = evaluated(stated)
    assert not warnings_of(stated)
    assert output.value == approx(1, abs=1e-12)
    assert output.uncertainty < 1e-12


@pytest.mark.parametrize("difference", ["1 / lam - exp(-lam * t) / lam", "sqrt(1 + lam * t) - 1"])
def test_a_cancellation_that_cannot_be_rewritten_is_reported(difference):
    equations = f"y = n / d\nd = {difference}\nlam = ln(2) / t_half"
    assert "line 2, subtracts" in warnings_of(project(equations, n=(9, 1), t=600, t_half=4.4e17))
    assert not warnings_of(project(equations, n=(9, 1), t=600, t_half=4.4e9))


def test_a_scale_beyond_floating_point_is_reported():
    assert "too small to compute" in warnings_of(counting(w=1e-200))
    assert "too large to compute" in refusal(counting(w=1e200))


@pytest.mark.parametrize("scale", [1e-30, 1e-12, 1, 1e12, 1e30])
def test_the_same_digits_at_any_scale(scale):
    figures = np.array(main_figures(evaluated(counting(w=(scale, "5 %"))))) / scale
    assert figures == approx([5e-2, 1.600781e-2, 2.326174e-2, 4.956428e-2], rel=1e-6)


def test_no_name_is_reserved():
    symbols = {name: (n, "1 %") for n, name in enumerate(["lambda", "E", "I", "gamma"], 2)}
    assert main_figures(evaluated(project("y = lambda * E * I * gamma", **symbols)))[:2] == approx(
        [120, 2.4]
    )
    assert evaluated(project("y = exp * sum(exp)", exp=3)).value == 9


def test_names_ignore_case():
    assert "t and T are one symbol" in warnings_of(project("y = exp(-t / T)", t=1))
    with pytest.raises(charlim.CharlimError, match="t and T are two entries"):
        project("y = exp(-t / T)", t=1, T=2)


@pytest.mark.parametrize("convert", ["true", "false"])
def test_offset_units_are_never_shifted(convert):
    rest = f'[settings]\nconvert_units = {convert}\n[outputs.y]\nunit = "K"'
    stated = project("y = theta", rest, theta='value = 20, u = 0.5, unit = "degC"')
    assert main_figures(evaluated(stated))[:2] == [20, 0.5]
    assert "never shifted" in warnings_of(stated)
