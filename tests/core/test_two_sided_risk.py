"""With two limits, Monte Carlo holds each limit to half the risk, as the analytic verdict does."""

from pytest import approx
from scipy.stats import norm
from support import first, project

import charlim


def conformities(value, lower, upper):
    limits = f"[outputs.y]\nlower_limit = {lower}\nupper_limit = {upper}\nrisk = 0.05"
    output = first(charlim.simulate(project("y = x", limits, x=(value, 1.0)), 100_000))
    return output.conformity, output.monte_carlo.conformity


def test_two_tails_of_two_percent_pass():
    reach = norm.isf(0.02)
    analytic, simulated = conformities(20, 20 - reach, 20 + reach)
    assert simulated.probability == approx(0.96, abs=0.003)
    assert (analytic.verdict, simulated.verdict, simulated.conforms) == ("pass", "pass", True)


def test_two_tails_of_three_percent_do_not():
    reach = norm.isf(0.03)
    analytic, simulated = conformities(20, 20 - reach, 20 + reach)
    assert (analytic.verdict, simulated.verdict) == ("conditional_pass",) * 2


def test_a_narrow_tolerance_proves_no_exceedance():
    """The true value is below the upper limit with 16 %, though within both with only 0.5 %."""
    analytic, simulated = conformities(21, 19.99, 20.01)
    assert (analytic.verdict, simulated.verdict) == ("conditional_fail",) * 2
