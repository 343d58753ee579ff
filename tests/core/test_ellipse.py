import numpy as np
from pytest import approx
from scipy import stats
from support import project

import charlim
from charlim.core.gum.ellipse import ellipse_of


def test_the_ellipse_holds_the_coverage_probability():
    rest = "[outputs.p]\n[outputs.q]\n[settings]\ngamma = 0.1"
    result = charlim.evaluate(project("p = a + b\nq = 2 * a", rest, a=(1, 3), b=(2, 4)))
    ellipse, covariance = ellipse_of(result, "p", "q"), np.array([[25, 18], [18, 36]])
    offsets = ellipse.points - [[3], [2]]
    squared_radius = stats.chi2.ppf(0.9, 2)
    assert (offsets * np.linalg.solve(covariance, offsets)).sum(axis=0) == approx(squared_radius)
    assert ellipse.half_extents == approx(squared_radius**0.5 * np.array([5, 6]))
    variances, axes = np.linalg.eigh(covariance)
    assert ellipse.semi_axes == approx(np.sqrt(squared_radius * variances[::-1]))
    assert np.tan(np.radians(ellipse.angle)) == approx(axes[1, 1] / axes[0, 1])
