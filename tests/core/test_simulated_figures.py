"""Monte Carlo's figures and warnings, where the distribution is known in closed form."""

import math

import numpy as np
from pytest import approx
from scipy import stats
from support import counting, first, project, simulated

import charlim

NON_NEGATIVE = "[outputs.y]\nnon_negative = true"
CORRELATED = '[[covariances]]\nbetween = ["a", "b"]\ncorrelation = {}'


def simulation_warnings(stated, trials):
    return "\n".join(charlim.simulate(stated, trials).warnings)


def test_the_best_estimate_and_the_interval_leave_out_the_trials_below_zero():
    found = simulated(project("y = x", NON_NEGATIVE, x=(0.5, 1)), 50_000)
    truncated = stats.truncnorm(-0.5, np.inf, loc=0.5)
    assert (found.value, found.best_estimate, found.best_uncertainty) == approx(
        (0.5, truncated.mean(), truncated.std()), abs=0.02
    )
    assert truncated.cdf(found.coverage) == approx([0.025, 0.975], abs=0.004)


def test_too_few_trials_above_zero_are_pointed_out():
    stated = project("y = x", NON_NEGATIVE, x=(-2, 1))
    assert "trials make the coverage interval" in simulation_warnings(stated, 10_000)


def test_too_few_trials_for_the_smaller_error_probability_are_pointed_out():
    stated = counting(rest="[settings]\nalpha = 0.001")
    assert "too few trials lie beyond" in simulation_warnings(stated, 2000)
    assert "too few trials lie beyond" not in simulation_warnings(counting(), 2000)


def test_trials_without_a_number_are_counted_over_all_runs_and_left_out_of_the_mean():
    result = charlim.simulate(project("y = sqrt(x)^2", x=(1.5, 1)), 20_000, runs=2)
    found = first(result).monte_carlo
    assert found.dropped == approx(40_000 * stats.norm.cdf(-1.5), rel=0.08)
    assert found.value == approx(stats.truncnorm(-1.5, np.inf, loc=1.5).mean(), abs=0.02)
    assert "the figures may be biased" in "\n".join(result.warnings)


def test_a_distribution_without_a_variance_is_pointed_out():
    assert "single trials dominate" in simulation_warnings(project("y = 1 / x", x=(1, 1)), 10_000)


def test_a_histogram_shows_the_density():
    histogram = simulated(project("y = x", x=(0, 3)), 50_000).histograms["output"]
    edges = np.linspace(histogram.lower, histogram.upper, len(histogram.densities) + 1)
    expected = np.diff(stats.norm(0, 3).cdf(edges)) / np.diff(edges)
    assert histogram.densities == approx(expected, abs=0.02)


def test_several_runs_are_as_precise_as_all_their_trials():
    found = simulated(project("y = x", x=(0, 1)), 1000, runs=60)
    assert (found.value, found.uncertainty) == approx((0, 1), abs=4 / math.sqrt(60_000))
    assert stats.norm.cdf(found.coverage) == approx([0.025, 0.975], abs=0.003)


def test_a_negative_correlation_beyond_the_reach_of_two_shapes_becomes_the_nearest_one():
    entry = 'value = 1, u = 0.5, distribution = "lognormal"'
    result = charlim.simulate(
        project("y = a + b", CORRELATED.format(-0.9), a=entry, b=entry), 50_000
    )
    lowest = math.expm1(-math.log(1.25)) / 0.25
    assert f"a correlation of {lowest:.3f} at most" in "\n".join(result.warnings)
    assert first(result).monte_carlo.uncertainty == approx((0.5 * (1 + lowest)) ** 0.5, rel=0.05)


def test_a_preset_time_is_drawn_with_the_sign_of_its_correlation():
    time = 'value = 100, distribution = "preset_time", counts = "400"'
    stated = project("y = a + b", CORRELATED.format(0.6), a=time, b=(0, 5))
    assert simulated(stated, 20_000).uncertainty == approx(math.sqrt(50 * 1.6), rel=0.03)


def test_millions_of_counts_are_drawn_with_their_root_as_the_deviation():
    stated = project("y = n", n='value = 4e6, distribution = "counts"')
    assert simulated(stated, 20_000).uncertainty == approx(2000, rel=0.02)
