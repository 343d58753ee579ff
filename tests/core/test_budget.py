"""The rows of an uncertainty budget, and the correlations that add to them."""

import pytest
from pytest import approx
from support import evaluated, project, refusal, warnings_of

import charlim


def pair(first, second, **stated):
    ((kind, value),) = stated.items()
    return f'[[covariances]]\nbetween = ["{first}", "{second}"]\n{kind} = {value}\n'


def test_rows_come_by_the_size_of_their_shares_and_only_sensitivities_have_a_sign():
    rest = pair("a", "b", covariance=1)
    output = evaluated(project("y = a - 2 * b + c", rest, a=(1, 1), b=(1, 2), c=(1, 0.5)))
    variance = 1 + 16 + 0.25 - 4
    assert [row.name for row in output.budget] == ["b", "a", "c"]
    assert [row.share * variance for row in output.budget] == approx([14, -1, 0.25])
    assert [row.sensitivity for row in output.budget] == approx([-2, 1, 1])
    assert [row.contribution for row in output.budget] == approx([4, 1, 0.5])
    assert output.covariance_terms[0].share == approx(-4 / variance)


def test_the_coefficients_of_a_curve_share_one_row():
    points = ", ".join(f"{{ x = {x}, y = {x}, u_y = 0.1 }}" for x in (0, 1, 2))
    stated = project("y = f(3) + c", f"[calibrations.f]\npoints = [{points}]", c=(0, 0.1))
    variance = 0.1**2 * (1 / 3 + (3 - 1) ** 2 / 2)
    row = evaluated(stated).budget[0]
    assert (row.contribution, row.share) == approx((variance**0.5, variance / (variance + 0.01)))


def test_a_variance_a_little_below_zero_is_refused():
    rest = "".join(pair(*names, correlation=-0.51) for names in ("ab", "ac", "bc"))
    stated = project("y = a + b + c", rest, a=(1, 1), b=(1, 1), c=(1, 1))
    assert "the variance of y would be negative" in refusal(stated)


def test_a_covariance_keeps_its_sign_for_a_symbol_that_falls_with_its_input():
    rest = pair("p", "q", covariance=1.5)
    stated = project("y = p + q\np = -2 * a\nq = 3 * b", rest, a=(1, 1), b=(1, 1))
    assert evaluated(stated).uncertainty ** 2 == approx(4 + 9 + 2 * 1.5)


def test_a_covariance_that_amounts_to_a_correlation_below_minus_one_is_refused():
    stated = project("y = a - b", pair("a", "b", covariance=-3), a=(1, 1), b=(1, 2))
    assert "r = -1.5 lies outside -1 to 1" in refusal(stated)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_correlation_that_symbols_have_already_takes_both_uncertainties(sign):
    equations, rest = f"y = p + q\np = a + s\nq = b + {sign} * s", pair("p", "q", correlation=0.1)
    stated = project(equations, rest, a=(1, 5), b=(1, 9), s=(1, 12))
    assert f"already, by r = {sign * 12**2 / (13 * 15):.3g} through s" in warnings_of(stated)


def test_a_correlation_of_symbols_reaches_an_input_that_is_correlated_with_theirs():
    rest = "[outputs.y]\n[outputs.p]\n" + pair("p", "q", correlation=0.5)
    rest += pair("a", "e", correlation=0.4)
    inputs = {"a": (1, 3), "b": (1, 4), "c": (1, 6), "d": (1, 8), "e": (1, 2)}
    result = charlim.evaluate(project("y = e + q\np = a + b\nq = c + d", rest, **inputs))
    e_with_p = 0.4 * 3 * 2
    e_with_q = 0.5 * e_with_p / 5 * 10
    assert result.outputs["y"].uncertainty ** 2 == approx(4 + 100 + 2 * e_with_q)
