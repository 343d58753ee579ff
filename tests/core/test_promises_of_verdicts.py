"""No verdict, interval or ratio promises more than the measurement holds."""

import html
import re

import numpy as np
import pytest
from pytest import approx
from support import counting, evaluated, ours, project, statement_of

import charlim
from charlim.workflows.reports.single_run import render


def stated(name):
    return charlim.load(ours(f"inputs/doubts/{name}.toml"))


def messages(measurement):
    return {notice.code: notice.message for notice in charlim.evaluate(measurement).notices}


def page_of(measurement):
    page = render(charlim.evaluate(measurement), "html", "customer").partition("<body>")[2]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())


def test_the_risk_at_few_counts_is_estimated():
    few = stated("conformity-few")
    estimate = float(re.search(r"nearer ([\d.]+) %", messages(few)["approximate-risk"])[1])
    counts = np.random.default_rng(1).poisson([11, 4], (4000, 2))  # the true value is the limit
    many = charlim.evaluate_many(few, {"ng": counts[:, 0], "n0": counts[:, 1]})
    assert estimate == approx(100 * many.column("y", "conforms").mean(), abs=2)
    assert "only approximate" in page_of(few)
    ordinary = counting(1500, 1000, 1000, "upper_limit = 700")
    assert not messages(ordinary) and "only approximate" not in page_of(ordinary)


def test_a_fit_of_few_counts_points_to_the_audit():
    few = stated("fit-few")
    assert "charlim audit" in messages(few)["few-counts"]
    fit = few.blocks[0]
    rows = tuple(row.but(counts=100 * row.counts) for row in fit.rows)
    many = fit.but(rows=rows, background=fit.background.but(counts=800.0))
    assert "few-counts" not in messages(few.but(blocks=(many,)))


def test_an_effect_that_is_not_recognised_proves_no_lower_limit():
    unseen = stated("lower-limit-not-detected")
    found = charlim.simulate(unseen).outputs["c"]
    for judged in (found.conformity, found.monte_carlo.conformity):
        assert (judged.verdict, judged.conforms) == ("conditional_pass", False)
    assert found.conformity.acceptance_limits[0] == found.decision_threshold
    assert "does not show that a lower limit is kept" in page_of(unseen)
    many = charlim.evaluate_many(unseen, {"ng": [405, 440, 450]})
    assert many.column("c", "conforms").tolist() == [0, 0, 1]
    assert [sample.status for sample in many] == ["warning", "warning", "ok"]


@pytest.mark.parametrize(
    ("equation", "symbols"),
    [
        ("c = x * w", {"x": 300, "w": (1, 0.15)}),
        ("c = w * x / m", {"x": (150, 2), "w": (1, 0.15), "m": 0.5}),
        (
            "c = (x - b) * w * exp(t)",
            {"x": (400, "sqrt(x)"), "b": (100, 9), "w": (1, "9 %"), "t": 0.1},
        ),
        ("c = x + d", {"x": (300, 20), "d": (1, 5)}),
        ("c = x * exp(t)", {"x": (300, 20), "t": 0.1}),
        ("c = k * x", {"x": (300, "sqrt(x)"), "k": 1}),
    ],
)
@pytest.mark.parametrize("side", ["upper_limit = 600", "lower_limit = 100"])
def test_the_verdict_changes_at_the_acceptance_limit_also_without_a_signal(equation, symbols, side):
    measurement = project(equation, f"[outputs.c]\n{side}", **symbols)
    found = evaluated(measurement)
    (limit,) = filter(None, found.conformity.acceptance_limits)
    slope = evaluated(charlim.assign(measurement, {"x": measurement.symbol("x").value + 1})).value
    x = measurement.symbol("x").value + (limit - found.value) / (slope - found.value)
    many = charlim.evaluate_many(measurement, {"x": [0.999 * x, 1.001 * x]})
    assert many.column("c", "conforms").tolist() == ([1, 0] if "upper" in side else [0, 1])


def test_the_acceptance_limit_of_a_relative_uncertainty():
    found = evaluated(stated("acceptance-limit")).conformity
    assert (found.acceptance_limits[1], found.moved) == (approx(481.3, abs=0.05), ("x",))


def test_correlated_inputs_have_the_fewest_of_their_degrees_of_freedom():
    alike = stated("correlated-dof")
    assert evaluated(alike).effective_dof == approx(4) and not messages(alike)
    for dof in (40.0, None):
        unlike = alike.but(symbols=(alike.symbols[0], alike.symbols[1].but(dof=dof)))
        assert "may be up to 2.78" in charlim.evaluate(unlike).warnings[0]
        assert list(messages(unlike)) == ["unlike-degrees-of-freedom"]
    assert evaluated(alike.but(equations="y = b")).effective_dof == approx(5)


@pytest.mark.parametrize("ratio", ["a / b", "(na - n0) / (nb - n0)", "a / (a + b)", "ln(b)"])
def test_a_ratio_of_results_that_are_not_recognised(ratio):
    keys = '[outputs]\na = { signal = "na" }\nb = { signal = "nb" }\nr = { upper_limit = 1000 }'
    counts = {name: (1010, f"sqrt({name})") for name in ("na", "nb")}
    equations = f"a = 2 * (na - n0)\nb = 3 * (nb - n0)\nr = {ratio}"
    measurement = project(equations, keys, **counts, n0=(1000, "sqrt(n0)"))
    found = charlim.simulate(measurement, 2000).outputs["r"]
    assert statement_of(found).headline == "r: not determined"
    assert found.conformity.verdict is found.monte_carlo.conformity.verdict is None
    assert "r not determined" in page_of(measurement)
    many = charlim.evaluate_many(measurement, {"na": [1010, 1500, 1010], "nb": [1010, 1500, 1500]})
    assert many.column("r", "determined").tolist() == [0, 1, 1]


def test_a_sum_of_results_that_are_not_recognised_is_determined():
    keys = '[outputs]\na = { signal = "na" }\ntotal = {}'
    measurement = project("a = na - n0\ntotal = 2 * a", keys, na=(101, "sqrt(na)"), n0=(100, 10))
    assert charlim.evaluate(measurement).outputs["total"].determined
