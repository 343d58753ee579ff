import numpy as np
import pytest
from pytest import approx
from scipy import integrate
from support import project, warnings_of

from charlim.numerics import decay, matrices


@pytest.mark.parametrize("x", [-0.009, 0.009, 0.011])
def test_the_slope_of_averaged_decay_is_exact_on_both_sides_of_its_series(x):
    expected = integrate.quad(lambda s: -s * np.exp(-x * s), 0, 1)[0]
    assert decay.averaged_decay_slope(np.float64(x)) == approx(expected, rel=1e-11)


def test_the_root_of_an_impossible_covariance_matrix_keeps_the_variances():
    deviations = np.array([1, 2, 3])
    root = matrices.square_root((1.9 * np.eye(3) - 0.9) * np.outer(deviations, deviations))
    assert root @ root.T == approx((1.5 * np.eye(3) - 0.5) * np.outer(deviations, deviations))


@pytest.mark.parametrize(("u", "is_noticed"), [(0.7, False), (0.9, True)])
def test_a_square_is_far_from_linear_once_its_even_part_is_two_fifths_of_its_odd(u, is_noticed):
    # (1 ± u)² - 1 = u² ± 2u
    assert ("far from linear" in warnings_of(project("y = x^2", x=(1, u)))) == is_noticed
