import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from support import counting, evaluated, example, project, simulated

import charlim
from charlim.core.montecarlo import tables, trials
from charlim.core.montecarlo.sample import Sample

SHAPES = {
    "normal": ("u = 0.1", stats.norm(0.3, 0.1)),
    "rectangular": ("half_width = 0.1", stats.uniform(0.2, 0.2)),
    "triangular": ("half_width = 0.1", stats.triang(0.5, 0.2, 0.2)),
    "lognormal": ("u = 0.1", stats.lognorm(np.log(10 / 9) ** 0.5, scale=0.3 * 0.9**0.5)),
    "gamma": ("u = 0.1", stats.gamma(9, scale=1 / 30)),
    "beta": ("u = 0.1", stats.beta(6, 14)),
    "t": ("u = 0.1, dof = 8", stats.t(8, 0.3, 0.1 * 0.75**0.5)),
    "counts": ('unit = ""', stats.gamma(0.3)),
    "preset_time": ('counts = "25"', stats.invgamma(25, scale=7.5)),
}


def entry(shape):
    return f'value = 0.3, distribution = "{shape}", {SHAPES[shape][0]}'


@pytest.mark.parametrize("shape", SHAPES)
def test_each_distribution_has_its_moments_and_quantiles(shape):
    found, expected = simulated(project("y = x", x=entry(shape)), 400_000), SHAPES[shape][1]
    assert (found.value, found.uncertainty) == approx((expected.mean(), expected.std()), rel=0.012)
    assert expected.cdf(found.coverage) == approx([0.025, 0.975], abs=0.001)


@pytest.mark.parametrize("shape", ["triangular", "lognormal", "gamma", "beta", "t", "counts"])
def test_correlated_draws_have_the_stated_correlation(shape):
    rest = '[[covariances]]\nbetween = ["a", "b"]\ncorrelation = 0.6'
    weight = 0.2 if shape == "counts" else 1
    stated = project(f"y = {weight} * a - b", rest, a=entry(shape), b=entry("rectangular"))
    assert simulated(stated, 400_000).uncertainty == approx(evaluated(stated).uncertainty, rel=0.01)


@pytest.mark.parametrize("mean", [0.0, 0.3, 12.0, 4321.5, 2e5])
def test_poisson_counts_are_the_inverse_distribution_function(mean):
    uniform = np.random.default_rng(1).random((1, 5000))
    with np.errstate(all="ignore"):
        drawn = tables.draw_poisson(np.array([mean]), uniform)
    assert (drawn != stats.poisson.ppf(uniform, mean)).mean() <= (1e-3 if mean > 1e5 else 0)


@given(st.integers(100, 30_000), st.floats(0.001, 0.999), st.booleans())
def test_selection_gives_what_sorting_would(count, probability, is_ordered):
    values = np.random.default_rng(count).gamma(2, size=count).round(2)
    values = np.sort(values) if is_ordered else values  # which misleads the scouts
    sample, ordered = Sample(values), np.sort(values)
    assert sample.quantile(probability) == approx(np.quantile(values, probability))
    symmetric, shortest = sample.intervals(0.1)
    assert symmetric == approx(np.quantile(values, [0.05, 0.95]))
    inside = count - round(0.1 * count)
    assert (
        shortest[1] - shortest[0] == (ordered[inside - 1 :] - ordered[: count - inside + 1]).min()
    )


@pytest.mark.parametrize("name", ["alpha-liquid", "y90-decay", "few-counts", "correlated-inputs"])
def test_a_seed_gives_one_result_whatever_the_threads_and_the_cache(name, monkeypatch):
    reference = simulated(example(name), 70_000, seed=5, threads=1)
    assert simulated(example(name), 70_000, seed=5, threads=3) == reference
    assert simulated(example(name), 70_000, seed=6).value != reference.value
    monkeypatch.setattr(trials, "_CACHE_BYTES", 0)
    assert simulated(example(name), 70_000, seed=5) == reference


def test_the_stated_errors_match_the_scatter_between_runs():
    single, many = simulated(counting(), 20_000), simulated(counting(), 20_000, runs=60)
    for name in ("value", "uncertainty", "decision_threshold", "detection_limit"):
        assert getattr(many.errors_of_one_run, name) == approx(
            getattr(single.errors, name), rel=0.35
        )
        assert getattr(many.errors, name) == approx(getattr(many.errors_of_one_run, name) / 60**0.5)


def test_the_threshold_is_taken_where_the_mean_is_zero():
    stated = project("y = n - exp(b)", '[outputs.y]\nsignal = "n"', n=(50, 0.01), b=(0, 0.5))
    skewed = stats.lognorm(0.5)
    assert simulated(stated).decision_threshold == approx(
        skewed.mean() - skewed.ppf(0.05), rel=0.01
    )


def test_progress_rises_and_cancels():
    seen = []

    def progress(fraction):
        seen.append(fraction)
        if fraction > 0.3:
            raise charlim.Cancelled

    with pytest.raises(charlim.Cancelled):
        charlim.simulate(counting(), 10**6, progress=progress)
    assert seen == sorted(seen)
    assert seen[0] == 0 < 0.3 < seen[-1] < 0.5


def test_trials_are_limited():
    with pytest.raises(charlim.CharlimError, match="trials: must be at most 100,000,000"):
        charlim.simulate(counting(), 10**12)
