import numpy as np
import pytest
from pytest import approx
from scipy import stats
from support import evaluated, project, warnings_of

import charlim

X, Y = np.array([1, 2, 3, 4]), np.array([2.1, 3.8, 6.3, 7.9])
LINE = stats.linregress(X, Y)
RESIDUALS = Y - LINE.intercept - LINE.slope * X
SCATTER = float(np.sqrt(RESIDUALS @ RESIDUALS / 2))


def calibrated(equation, rest="", extras=("",) * 4, **symbols):
    points = ", ".join(f"{{ x = {x}, y = {y}{e} }}" for x, y, e in zip(X, Y, extras, strict=True))
    return project(equation, f"[calibrations.f]\npoints = [{points}]\n{rest}", **symbols)


def test_residuals_are_given_in_units_of_the_scatter():
    rows = charlim.evaluate(calibrated("y = f(2)")).details["f"]["residuals"]
    assert [row["deviation_in_u"] for row in rows] == approx(RESIDUALS / SCATTER)


@pytest.mark.parametrize(("share", "is_noticed"), [(0.45, True), (0.55, False)])
def test_a_reading_is_noticed_below_half_the_residual_scatter(share, is_noticed):
    stated = calibrated("y = f_inverse(r)", r=(5, share * SCATTER))
    assert ("residual scatter" in warnings_of(stated)) == is_noticed


def test_use_below_the_lowest_point_is_an_extrapolation():
    assert "extrapolated to 0.5; its points span 1 to 4" in warnings_of(calibrated("y = f(0.5)"))


def test_the_inverse_takes_the_unit_of_y_and_gives_that_of_x():
    rest = 'x_unit = "g"\ny_unit = "min"\n[settings]\nconvert_units = true'
    stated = calibrated("m = f_inverse(r)", rest, r='value = 300, unit = "s"', m='unit = "mg"')
    assert evaluated(stated).value == approx(1000 * (5 - LINE.intercept) / LINE.slope)


def test_total_least_squares_is_chosen_only_if_every_point_has_both_uncertainties():
    stated = calibrated("y = f(2)", extras=[", u_y = 0.2, u_x = 0.3", *[", u_y = 0.2"] * 3])
    assert evaluated(stated).value == approx(LINE.intercept + 2 * LINE.slope)
    assert "u_x is not used" in warnings_of(stated)
