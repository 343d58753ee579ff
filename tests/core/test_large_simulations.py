"""What keeps the Monte Carlo of fits quick and small, without changing its numbers."""

import threading
import tracemalloc

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from support import evaluated, example, imported, main_figures, simulated, with_block

import charlim
from charlim.core.evaluation import Evaluation
from charlim.core.fitting import refit
from charlim.core.fitting.iteration import Held
from charlim.core.montecarlo import search
from charlim.core.montecarlo.threads import Workload
from charlim.core.montecarlo.trials import Trials
from charlim.numerics.count_tables import draw_poisson
from charlim.numerics.least_squares import Covariance, Solution


@pytest.mark.parametrize("rows", [8, 3000, 20_000])
def test_counts_are_the_poisson_quantiles_with_a_table_or_without(rows):
    means = np.geomspace(0.01, 1e6, rows)
    uniform = np.random.default_rng(1).random((rows, 60_000 // rows))
    uniform[:, 0], uniform[:, 1] = 1e-9, 1 - 1e-7
    drawn = draw_poisson(means, uniform)
    assert (stats.poisson.cdf(drawn - 1, means[:, None]) <= uniform + 1e-11).all()
    assert (stats.poisson.cdf(drawn, means[:, None]) > uniform - 1e-11).all()


@pytest.mark.parametrize("mean", [1e7, 1e12, 1e16, 1e20])
def test_counts_too_large_to_step_through_are_drawn(mean):
    uniform = np.linspace(0.001, 0.999, 999)[None]
    deviations = (draw_poisson(np.array([mean]), uniform) - mean) / mean**0.5
    assert deviations == approx(stats.norm.ppf(uniform), abs=1e-3)


@pytest.mark.parametrize(("terms", "trials"), [(4, 3), (4, 70), (20, 70)])
def test_every_way_of_solving_is_generalised_least_squares(terms, trials):
    draw, rows = np.random.default_rng(2).random, 30
    design = [draw((rows, trials if k % 2 else 1)) for k in range(terms)]
    data, shared = draw((rows, trials)), draw((2, rows, 1))
    covariance = Covariance(1 + draw((rows, trials)), shared, 1 + draw((2, trials)))
    found = Solution(design, data, covariance, invert=False).coefficients[:, -1]
    a, z = np.array([column[:, -1] for column in design]).T, shared[..., 0].T
    v = np.diag(covariance.diagonal[:, -1]) + (z * covariance.variances[:, -1]) @ z.T
    weighted = np.linalg.solve(v, a).T
    assert found == approx(np.linalg.solve(weighted @ a, weighted @ data[:, -1]), rel=1e-8)


def test_searching_among_the_near_trials_saves_passes_and_finds_the_same_limit(monkeypatch):
    sizes, sample = [], Trials.sample
    monkeypatch.setattr(Trials, "sample", lambda *given: sizes.append(given[3]) or sample(*given))

    def limits_and_passes():
        sizes.clear()
        found = [simulated(example("y90-decay"), 30_000, seed=seed) for seed in range(4)]
        return [one.detection_limit for one in found], sizes.count(30_000)

    limits, passes = limits_and_passes()
    monkeypatch.setattr(search, "_foresee", lambda *_: None)
    plain_limits, plain_passes = limits_and_passes()
    # The steps of the counts give the search several crossings, all far within its noise of 1 %.
    assert limits == approx(plain_limits, rel=1e-3)
    assert passes <= 4 * 4 < plain_passes


def test_a_wrong_forecast_is_not_believed(monkeypatch):
    right = simulated(example("y90-decay"), 30_000).detection_limit
    monkeypatch.setattr(search, "_foresee", lambda *_: search.Foreseen(1.2 * right, 0.0))
    assert simulated(example("y90-decay"), 30_000).detection_limit == approx(right, rel=1e-3)


@pytest.mark.parametrize("width", [1, 40, 10_000, 250_000])
def test_the_trials_at_work_stay_few_on_any_number_of_cores(width):
    workload = Workload(width, 10)
    with workload.pool(1024) as pool:
        assert getattr(pool, "_max_workers", 1) * workload.chunk_size * width < 1.1e6


def test_the_environment_limits_the_threads(monkeypatch):
    seen = set()
    monkeypatch.setenv("CHARLIM_THREADS", "1")
    charlim.simulate(example("alpha-liquid"), progress=lambda _: seen.add(threading.get_ident()))
    assert seen == {threading.get_ident()}
    monkeypatch.setenv("CHARLIM_THREADS", "all")
    with pytest.raises(charlim.CharlimError, match="CHARLIM_THREADS must be 1 or more"):
        charlim.simulate(example("alpha-liquid"), 100)


def one_term(method):
    """A constant term would take up the blank, whatever its weight."""
    stated = imported("decay")
    return with_block(stated, method=method, terms=stated.blocks[0].terms[:1])


@np.errstate(all="ignore")  # as the public functions run
def test_a_fit_weighs_anew_where_its_parameters_have_moved():
    stated = charlim.assign(one_term("wls"), {"u(Rbl)": "Rbl / 2"})
    moved = Evaluation(stated).state.with_values({"rbl": np.float64(0.002)})
    assert moved.value("a") == approx(evaluated(charlim.assign(stated, {"Rbl": 0.002})).value)


@pytest.mark.parametrize("method", ["wls", "pmle"])
def test_a_blank_weighs_the_same_as_a_column_of_its_own(method, monkeypatch):
    stated = one_term(method)
    merged, real = [], refit._held
    monkeypatch.setattr(refit, "_held", lambda *given: merged.append(real(*given)) or merged[-1])
    found = simulated(stated, 2000)
    assert all(held.shared_variances.any() for held in merged)
    monkeypatch.setattr(refit, "_held", lambda columns, _: Held(columns, np.zeros((1, 1))))
    assert main_figures(found) == approx(main_figures(simulated(stated, 2000)), rel=1e-9)


def test_an_audits_memory_does_not_grow_with_its_trials(monkeypatch):
    monkeypatch.setattr("charlim.core.audit.experiment._LARGEST_CHUNK", 2000)

    def peak(trials):
        tracemalloc.start()
        charlim.audit(example("alpha-liquid"), trials=trials)
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    peak(100)  # imports
    assert peak(8000) < 1.5 * peak(2000)
