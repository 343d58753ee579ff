import numpy as np
import pytest
from pytest import approx
from scipy import integrate
from support import project, warnings_of

from charlim.numerics import decay, least_squares, matrices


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


def test_the_estimator_keeps_the_digits_that_normal_equations_lose():
    # The condition number is 4e9, and that of the normal equations 1e19.
    design = np.linspace(1, 2, 30)[:, None] ** np.arange(10)
    assert least_squares.estimator(design) @ design.sum(axis=1) == approx(np.ones(10), abs=1e-4)


def test_the_estimator_weighs_each_fit_of_a_stack_whatever_the_columns_scales_are():
    design = np.array([[1e-150, 0], [1e-150, 0], [0, 1e150]])
    found = least_squares.estimator(np.array([design, design]), np.array([[1, 3, 1], [4, 1, 1.0]]))
    expected = [[[0.75, 0.25, 0], [0, 0, 1]], [[0.2, 0.8, 0], [0, 0, 1]]]
    assert found * [[1e-150], [1e150]] == approx(np.array(expected))


@pytest.mark.parametrize(
    "design", [[[1, 0.1], [3, 0.3], [7, 0.7]], [[1, 2]], [[1, np.nan], [1, 2]]]
)
def test_columns_that_cannot_be_told_apart_have_no_estimator(design):
    assert np.isnan(least_squares.estimator(np.array(design, dtype=float))).all()


def test_a_polynomial_has_no_higher_degree_than_its_points_allow():
    assert least_squares.polynomial_through([1, 1, 3], [1, 3, 8], 2).coef == approx([-1, 3])
    assert least_squares.polynomial_through([5, 5], [1, 3], 1).coef == approx([2])
