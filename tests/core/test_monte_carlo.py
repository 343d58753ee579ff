import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace
from pytest import approx
from scipy import stats
from support import counting, evaluated, example, first, project, simulated

import charlim
from charlim.core.diagnostics import comparison
from charlim.core.montecarlo import trials
from charlim.core.montecarlo.sample import Sample
from charlim.numerics import count_tables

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
        drawn = count_tables.draw_poisson(np.array([mean]), uniform)
    assert (drawn != stats.poisson.ppf(uniform, mean)).mean() <= (1e-3 if mean > 1e5 else 0)


@given(st.integers(100, 30_000), st.floats(0.001, 0.999), st.booleans())
def test_selection_gives_what_sorting_would(count, probability, is_ordered):
    values = np.random.default_rng(count).gamma(2, size=count).round(2)
    values = np.sort(values) if is_ordered else values  # which misleads the preview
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
    monkeypatch.setattr(trials, "_MOST_CACHED_BYTES", 0)
    assert simulated(example(name), 70_000, seed=5) == reference


def numbers(figures):
    found = [figures.value, figures.uncertainty, *figures.coverage, *figures.shortest]
    return [*found, figures.decision_threshold or 1, figures.detection_limit or 1]


@pytest.mark.parametrize(
    "stated",
    [example("alpha-liquid"), counting(95, w=(1, "30 %")), project("y = exp(x)", x=(0, 0.8))],
    ids=["skewed", "cut off at zero", "long tail"],
)
def test_the_stated_errors_match_the_scatter_between_seeds(stated):
    runs = [simulated(stated, 10_000, seed=seed, threads=1) for seed in range(80)]
    scatter = np.std([numbers(run) for run in runs], axis=0, ddof=1)
    ratios = scatter / np.mean([numbers(run.errors) for run in runs], axis=0)
    assert all(1 / 1.5 < ratio < 1.5 for ratio in ratios[scatter > 0])


def test_several_runs_give_the_scatter_between_them():
    single, many = simulated(counting(), 20_000), simulated(counting(), 20_000, runs=40)
    assert many.errors_of_one_run.value == approx(single.errors.value, rel=0.35)
    assert numbers(many.errors) == approx(np.array(numbers(many.errors_of_one_run)) / 40**0.5)


def test_the_limit_has_its_own_error_probability():
    stated = counting(15_000, 10_000, rest="[settings]\nalpha = 0.01\nbeta = 0.2")
    found, output = simulated(stated), evaluated(stated)
    assert (found.decision_threshold, found.detection_limit) == approx(
        (output.decision_threshold, output.detection_limit), rel=0.015
    )


def test_a_difference_counts_only_beyond_the_noise_and_the_tolerance():
    output = first(charlim.simulate(counting(), 400_000))

    def differences(error=1e-9, **changes):
        errors = replace(output.monte_carlo.errors, **dict.fromkeys(changes, error))
        return comparison.differences(output, replace(output.monte_carlo, errors=errors, **changes))

    u, limit = output.uncertainty, output.detection_limit
    assert differences(value=output.value + 0.09 * u, detection_limit=1.04 * limit) == []
    far = {"value": output.value + 0.11 * u, "detection_limit": 1.06 * limit}
    assert differences(**far) == ["value", "detection limit"]
    assert differences(error=u, **far) == []
    assert "report the analytical" in comparison.agreement(
        output, output.monte_carlo, charlim.Settings()
    )
    assert "report its figures" in comparison.agreement(
        output, replace(output.monte_carlo, **far), charlim.Settings()
    )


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
