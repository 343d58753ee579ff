"""Correlations and covariances that are stated for computed symbols."""

import pytest
from pytest import approx
from support import evaluated, project, refusal, simulated, warnings_of

import charlim

OUTPUTS = "[outputs.y]\n[outputs.p]\n[outputs.q]\n"
INPUTS = {"a": (2, 0.1), "b": (3, 0.4), "c": (5, 0.2), "d": (7, 0.3)}


def pair(first, second, **stated):
    ((kind, value),) = stated.items()
    return f'[[covariances]]\nbetween = ["{first}", "{second}"]\n{kind} = {value}\n'


@pytest.mark.parametrize("stated", [{"correlation": -0.7}, {"covariance": 0.02}])
@pytest.mark.parametrize("inside", ["", pair("a", "b", correlation=0.5)])
def test_the_symbols_then_have_what_is_stated(stated, inside):
    equations = "y = p + q\np = a * b\nq = c / d"
    correlated = project(equations, OUTPUTS + pair("p", "q", **stated) + inside, **INPUTS)
    result = charlim.evaluate(correlated)
    y, p, q = (one.uncertainty for one in result.outputs.values())
    plain = charlim.evaluate(project(equations, OUTPUTS + inside, **INPUTS)).outputs
    assert (p, q) == approx((plain["p"].uncertainty, plain["q"].uncertainty))
    covariance = stated.get("covariance") or stated["correlation"] * p * q
    assert (y**2, result.correlations[1][2]) == approx(
        (p**2 + q**2 + 2 * covariance, covariance / p / q)
    )
    assert sum(row.share for row in result.outputs["y"].budget) == approx(1)
    assert result.warnings == []
    assert simulated(correlated).uncertainty == approx(y, rel=0.006)


def test_rates_are_correlated_as_their_counts_are():
    others = pair("a", "c", correlation=0.4)
    by_rates = project(
        "y = p + q + c\np = a / 4\nq = -b", pair("p", "q", correlation=0.5) + others, **INPUTS
    )
    by_counts = project("y = a / 4 - b + c", pair("a", "b", correlation=-0.5) + others, **INPUTS)
    assert evaluated(by_rates).uncertainty == approx(evaluated(by_counts).uncertainty)


def test_symbols_that_share_an_input_are_correlated_already():
    stated = project(
        "y = p + q\np = a + s\nq = b + s",
        pair("p", "q", correlation=0.1),
        a=(1, 3),
        b=(1, 3),
        s=(1, 4),
    )
    assert "p and q are correlated already, by r = 0.64 through s" in warnings_of(stated)
    assert evaluated(stated).uncertainty > (9 + 9 + 64) ** 0.5


def test_an_impossible_covariance_of_computed_symbols():
    stated = project("y = p + q\np = a * b\nq = c / d", pair("p", "q", covariance=9), **INPUTS)
    assert "the covariance of p and q is impossible: r = " in refusal(stated)


def test_monte_carlo_says_that_it_cannot_correlate_a_blocks_data():
    points = "[{x = 1, y = 1, u_y = 0.1}, {x = 2, y = 2, u_y = 0.1}]"
    rest = pair("p", "c", correlation=0.5) + f"[calibrations.f]\npoints = {points}"
    result = charlim.simulate(project("y = p + c\np = f(1.5)", rest, c=(5, 0.2)), 1000)
    assert result.outputs["y"].uncertainty ** 2 == approx(0.005 + 0.04 + 0.2 * 0.005**0.5)
    [message] = [found.message for found in result.notices if found.code == "correlation-not-drawn"]
    assert "Monte Carlo leaves out the part of the correlation of p and c" in message
