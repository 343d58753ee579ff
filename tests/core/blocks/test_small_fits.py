"""Fits that are small enough to have a closed form: most are the weighted mean of their rows."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from support import evaluated, project, warnings_of

import charlim
from charlim.core.fitting.statistics import chi_square_test


def fitted(counts, extras=None, terms='a = "1"', rest=""):
    rows = ", ".join(
        f"{{ start = {index}, time = 1, counts = {n}{extras[index] if extras else ''} }}"
        for index, n in enumerate(counts)
    )
    block = f'[fits.f]\nmethod = "wls"\nrows = [{rows}]\n[fits.f.terms]\n{terms}\n'
    return project("y = a", block + rest)


def test_equal_background_counts_of_different_times_are_separate_measurements():
    extras = [f", bg_counts = 100, bg_time = {time}" for time in (1, 2)]
    net, weights = np.array([300 - 100, 260 - 50]), 1 / np.array([300 + 100, 260 + 100 / 4])
    output = evaluated(fitted([300, 260], extras))
    assert (output.value, output.uncertainty) == approx(
        (np.average(net, weights=weights), weights.sum() ** -0.5)
    )


def test_a_count_may_start_at_the_reference_date():
    assert "before the reference date" not in warnings_of(fitted([100, 110]))


def test_a_residual_allows_for_the_fits_uncertainty_and_a_low_one_is_an_outlier_too():
    counts = np.array([1000, 1010, 990, 1005, 820])
    variance = 1 / (1 / counts).sum()
    rows = charlim.evaluate(fitted(counts)).details["f"]["residuals"]
    expected = (counts - len(counts) * variance) / np.sqrt(counts + variance)
    assert [row["deviation_in_u"] for row in rows] == approx(expected)
    assert [row["outlier"] for row in rows] == [False, False, False, False, True]


@pytest.mark.parametrize(
    ("chi_square", "ending"),
    [(30, "too little"), (31, "of freedom"), (69, "of freedom"), (70, "too much")],
)
def test_a_fit_conforms_within_two_deviations_of_chi_square(chi_square, ending):
    lower, upper = stats.norm(50, stats.chi2(50).std()).interval(0.95)
    test = chi_square_test(chi_square, 50)
    assert test.fails == (not lower < chi_square < upper)
    assert test.statement.endswith(ending)
