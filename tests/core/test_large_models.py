"""The short cuts that large models need give what the long way gives, and the limits refuse."""

import numpy as np
import pytest
from scipy.linalg import expm
from support import evaluated, example, project, refusal, simulated, warnings_of

import charlim
from charlim import bounds
from charlim.core.blocks.gamma import sample
from charlim.core.evaluation import Evaluation
from charlim.core.model import propagation
from charlim.numerics import bateman
from charlim.views.outputs import correlation_table
from charlim.workflows.reports.single_run import export_fits

RATES = np.array([0.012, 0.07, 0.05, 0.03, 0.02])
EFFICIENCIES = np.array([0.01, 0.05, 0.04, 0.02, 0.015])


def gamma_lines(method):
    """Lines 2, 4 and 5 are joined; the third is left out, and with it its correlation."""
    lines = (
        f'{{ rate = {rate}, efficiency = {efficiency}, u_efficiency = "5 %", u_emission = "1 %",'
        f" use = {str(row != 2).lower()} }}"
        for row, (rate, efficiency) in enumerate(zip(RATES, EFFICIENCIES, strict=True))
    )
    pairs = (
        f"{{ first = {first}, second = {second}, correlation = {r} }}"
        for first, second, r in [(4, 2, 0.7), (4, 5, -0.3), (1, 3, 0.9)]
    )
    return project(
        "y = A",
        f'[gamma_lines.A]\nlive_time = 1e5\nmethod = "{method}"\n'
        f"lines = [{', '.join(lines)}]\ncorrelations = [{', '.join(pairs)}]",
    )


@pytest.mark.parametrize("method", ["weighted", "least_squares"])
def test_partly_correlated_lines_agree_with_the_whole_matrix(method):
    rates, efficiencies = np.delete(RATES, 2), np.delete(EFFICIENCIES, 2)
    activities, r = rates / efficiencies, np.eye(4)
    r[1, 2] = r[2, 1] = 0.7
    r[2, 3] = r[3, 2] = -0.3
    matrix = (0.05**2 * r + 0.01**2 * np.eye(4)) * np.outer(activities, activities)
    matrix += np.diag(rates / 1e5 / efficiencies**2)
    inverse = np.linalg.inv(matrix if method == "least_squares" else matrix * np.eye(4))
    weights = inverse.sum(axis=0) / inverse.sum()
    misfits = activities - weights @ activities
    result = charlim.evaluate(gamma_lines(method))
    assert result.outputs["y"].value == pytest.approx(weights @ activities, rel=1e-12)
    deviation = np.sqrt(weights @ matrix @ weights)
    assert result.outputs["y"].uncertainty == pytest.approx(deviation, rel=1e-12)
    assert result.details["A"]["chi_square"] == pytest.approx(misfits @ inverse @ misfits)
    assert simulated(gamma_lines(method), 40_000).uncertainty == pytest.approx(deviation, rel=0.025)


@np.errstate(all="ignore")  # as the public functions run
def test_covariances_of_outputs_follow_from_the_variances_of_their_sums():
    stated = project(
        "p = a * b + curve(1)\nq = b * c - curve(3)\nr = d + a\npq = p + q\npr = p + r\nqr = q + r",
        '[[covariances]]\nbetween = ["a", "c"]\ncorrelation = 0.5\n[calibrations.curve]\n'
        "points = [{ x = 1, y = 1 }, { x = 2, y = 2.4 }, { x = 3, y = 2.8 }, { x = 5, y = 5 }]",
        a=(2, 0.1),
        b=(3, 0.2),
        c=(4, 0.3),
        d=(5, 0.4),
    )
    state = Evaluation(stated).state.with_values({"b": np.array([3.0, -1.0])})
    matrix = propagation.covariance_matrix(state, list("pqr"))
    for i, first in enumerate("pqr"):
        assert matrix[:, i, i] == pytest.approx(state.uncertainty(first) ** 2)
        for j, second in enumerate("pqr"[:i]):
            both = state.uncertainty(second + first) ** 2 - matrix[:, i, i] - matrix[:, j, j]
            assert matrix[:, i, j] == pytest.approx(both / 2)
            assert matrix[:, j, i] == pytest.approx(both / 2)


@pytest.mark.parametrize("size", [3, 9])
def test_a_chain_in_several_pieces_agrees_with_the_matrix_exponential(size, monkeypatch):
    monkeypatch.setattr(bateman, "_ELEMENTS_AT_ONCE", 2 * size**2)
    constants = np.random.default_rng(1).uniform(0.5, 3, (size, 5))
    links = 0.7 * np.eye(size, k=-1) + 0.3 * np.eye(size, k=-2)
    activities = np.arange(size, 0.0, -1)
    found = bateman.activity(tuple(map(tuple, links)), True, 2.0, 0.5, *activities, *constants)
    for trial, own in enumerate(constants.T):
        rates = own[:, None] * (links - np.eye(size))
        averaged = np.linalg.solve(0.5 * rates, expm(2.5 * rates) - expm(2 * rates))
        assert found[trial] == pytest.approx(averaged[-1] @ activities, rel=1e-11)


def test_imagined_symbols_include_those_that_follow_through_an_uncertainty():
    stated = project(
        "y = net + 0 * (spread + apart)\nnet = n - b\nspread = uval(n)\napart = 2 * b",
        '[outputs.y]\nsignal = "n"',
        n=(900, "sqrt(n)"),
        b=(400, "sqrt(b)"),
    )
    assert {one.name for one in evaluated(stated).imagined} == {"n", "net", "spread", "y"}


def test_many_outputs_show_their_strongest_correlations():
    names = [f"x{i}" for i in range(101)]
    equations = [f"y{i} = x{i} + {-9 if i == 7 else 8 if i == 50 else 1} * w" for i in range(101)]
    result = charlim.evaluate(project("\n".join(equations), **dict.fromkeys([*names, "w"], (1, 1))))
    rows = correlation_table(result).rows
    assert len(rows) == 100
    assert rows[0][0] == "y7, y50"
    assert rows[0][1].value == pytest.approx(-72 / np.sqrt(82 * 65))
    assert np.shape(result.to_dict()["correlations"]) == (101, 101)


def test_the_rival_among_many_counts_is_found():
    names = [f"a{i}" for i in range(bounds.RIVALS + 5)]
    counts = {name: (4, f"sqrt({name})") for name in [*names, "n", "z", "b"]}
    equation = f"y = n + 0.6 * z + ({' + '.join(names)}) / 100 - 1.5 * b"
    assert "z would give" in warnings_of(project(equation, '[outputs.y]\nsignal = "y"', **counts))


def test_forgotten_solutions_of_a_spectrum_change_nothing(monkeypatch):
    expected = charlim.evaluate(example("soil-gamma")).outputs
    monkeypatch.setattr(sample, "_KEPT_SOLUTIONS", 1)
    assert charlim.evaluate(example("soil-gamma")).outputs == expected


@pytest.mark.parametrize(
    ("limit", "size", "name", "job", "words"),
    [
        ("CORRELATED", 4, "gamma-lines", charlim.evaluate, "too many correlated lines: 4"),
        ("CORRELATED", 2, "correlated-inputs", lambda p: charlim.simulate(p, 100), "too many"),
        ("FIT_TERMS", 2, "peak-fit", charlim.evaluate, "too many peaks"),
        ("FIT_TERMS", 2, "aliquots", charlim.evaluate, "too many isotopes"),
    ],
)
def test_a_limit_is_served_and_one_more_is_refused(limit, size, name, job, words, monkeypatch):
    stated = example(name)
    monkeypatch.setattr(bounds, limit, size)
    job(stated)
    monkeypatch.setattr(bounds, limit, size - 1)
    with pytest.raises(charlim.CharlimError, match=words):
        job(stated)


def test_an_export_that_is_too_large_writes_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(bounds, "EXPORTED_ROWS", 9)
    with pytest.raises(charlim.CharlimError, match="too many rows to export: 10"):
        export_fits(example("y90-decay"), tmp_path)
    assert not list(tmp_path.iterdir())


def test_the_largest_uncertainty():
    assert evaluated(project("y = x", x=(1, 1e150))).uncertainty == pytest.approx(1e150)
    assert "the limit is 1e+150" in refusal(project("y = x", x=(1, 1.1e150)))
