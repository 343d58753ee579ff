"""Coverage intervals, expanded uncertainties and the confidence ellipse."""

import numpy as np
from pytest import approx
from scipy import stats
from support import evaluated, project

import charlim
from charlim.core.gum.ellipse import ellipse_of
from charlim.core.iso11929 import estimates


def test_few_degrees_of_freedom_give_the_interval_of_a_truncated_t_distribution():
    value, uncertainty, freedom = np.array([3.0, 2.0, 4.0])
    found, whole = estimates.non_negative(value, uncertainty, 0.05, freedom), stats.t(4, 3, 2)
    assert whole.sf(found.coverage) / whole.sf(0) == approx([0.975, 0.025])


def test_an_exact_result_below_zero_has_the_best_estimate_zero():
    output = evaluated(project("y = x", "[outputs.y]\nnon_negative = true", x=-2))
    assert (output.value, output.best_estimate, output.coverage) == (-2, 0, (0, 0))


def test_the_expanded_uncertainty_takes_the_stated_coverage_factor():
    stated = project("y = x", "[settings]\ncoverage_factor = 3", x=(1, 0.5))
    assert evaluated(stated).expanded_uncertainty == 1.5


def test_a_normalised_ellipse_is_in_units_of_the_uncertainties():
    stated = project("p = a + b\nq = 2 * a", "[outputs.p]\n[outputs.q]", a=(1, 3), b=(2, 4))
    ellipse = ellipse_of(charlim.evaluate(stated), "p", "q", normalised=True)
    assert ellipse.centre == approx((3 / 5, 2 / 6))
    assert np.square(ellipse.semi_axes) == approx(stats.chi2.ppf(0.95, 2) * np.array([1.6, 0.4]))
