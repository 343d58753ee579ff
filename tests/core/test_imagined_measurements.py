"""What moves for an assumed true value, and which uncertainty it then has."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from support import evaluated, project, warnings_of

K = stats.norm.ppf(0.95)
GROSS, BLANK = np.array([24, 31, 27, 35, 23]), np.array([18, 22, 20])


def counts(**values):
    return {name: (value, f"sqrt({name})") for name, value in values.items()}


def means(rest):
    series = f"[means.ng]\nreadings = {GROSS.tolist()}\n[means.n0]\nreadings = {BLANK.tolist()}\n"
    return project("y = ng - n0", f'[outputs.y]\nsignal = "ng"\n{series}{rest}')


def test_a_result_is_interpolated_to_from_the_threshold_on_whatever_beta_is():
    at_zero, measured = BLANK.var(ddof=1) * (1 / 3 + 1 / 5), 25 / 5 + 4 / 3
    output = evaluated(means("[settings]\nk_alpha = 6\nk_beta = 1"))
    assert GROSS.mean() - BLANK.mean() < 6 * at_zero**0.5
    assert output.detection_limit == approx(7 * at_zero**0.5)
    limit = evaluated(means("[settings]\nk_alpha = 1\nk_beta = 6")).detection_limit
    at_limit = at_zero + (measured - at_zero) * limit / 8
    assert limit == approx(at_zero**0.5 + 6 * at_limit**0.5)


def test_a_correlation_of_the_two_means_leaves_the_interpolated_variance_on_its_line():
    output = evaluated(means('[[covariances]]\nbetween = ["ng", "n0"]\ncorrelation = 0.5'))
    at_zero, measured = 4 * (1 / 3 + 1 / 5), 25 / 5 + 4 / 3 - (25 / 5 * 4 / 3) ** 0.5
    at_limit = at_zero + (measured - at_zero) * output.detection_limit / 8
    assert output.detection_limit == approx(K * (at_zero**0.5 + at_limit**0.5))


def test_a_count_with_an_added_relative_uncertainty_is_still_a_count():
    stated = project(
        "y = ng + x - n0",
        '[outputs.y]\nsignal = "y"',
        ng=(150, "sqrt(ng + (0.01 * ng)^2)"),
        x=(100, 50),
        **counts(n0=200),
    )
    output = evaluated(stated)
    assert output.moved == ("ng",)
    assert output.decision_threshold == approx(K * (100 + 1 + 2500 + 200) ** 0.5)


def test_a_symbol_that_may_be_negative_is_held_below_zero():
    rest = '[outputs.y]\nsignal = "n1"\nhold = { z = "n2" }\n[outputs.z]'
    stated = project("y = 2 * n1 - n2 - b\nz = n2 - b", rest, **counts(n1=500, n2=80, b=100))
    assert evaluated(stated).decision_threshold == approx(K * (4 * 90 + 80 + 100) ** 0.5)


@pytest.mark.parametrize("n2", [22_000, 24_000])
def test_a_hold_is_suggested_if_it_changes_the_limit_by_a_fifth(n2):
    rest, b, z = '[outputs.y]\nsignal = "n1"\n[outputs.z]\nsignal = "n2"', 10_000, 100
    stated = project("y = 2 * n1 - n2 - b\nz = n2 - n1", rest, **counts(n1=n2 - z, n2=n2, b=b))
    free = 2 * K * (3 * (n2 + b)) ** 0.5 + 2 * K**2
    held = 2 * K * (6 * (z + b)) ** 0.5 + 5 * K**2
    assert (held < 0.8 * free) == (n2 == 24_000)
    assert (f"is {held:.3g} and not {free:.3g}" in warnings_of(stated)) == (n2 == 24_000)


@pytest.mark.parametrize(("u", "is_noticed"), [(8.5, True), (9.5, False), (11.5, True)])
def test_a_formula_on_the_signal_is_doubted_if_it_gives_a_tenth_more_or_less(u, is_noticed):
    stated = project(
        "y = Rg - n0 / 50\nRg = ng / 50",
        '[outputs.y]\nsignal = "Rg"',
        ng=(100, u),
        Rg='u = "sqrt(Rg / 50)"',
        **counts(n0=60),
    )
    assert ("amounts to u(ng) = 10," in warnings_of(stated)) == is_noticed


def test_at_zero_what_is_not_the_background_mean_counts_for_the_gross_series_too():
    series = f"[means.ng]\nreadings = {GROSS.tolist()}\n[means.n0]\nreadings = {BLANK.tolist()}"
    stated = project("y = ng - n0 - c", f'[outputs.y]\nsignal = "ng"\n{series}', c=(1, 0.7))
    at_zero = BLANK.var(ddof=1) * (1 / 3 + 1 / 5) + 2 * 0.7**2
    assert evaluated(stated).decision_threshold == approx(K * at_zero**0.5)
