"""Conformity with tolerance limits, analytically and by Monte Carlo."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats
from support import evaluated, project, simulated, statement_of, warnings_of

import charlim
from charlim.core.batch import FIGURES, evaluate_rows
from charlim.core.diagnostics.comparison import agreement
from charlim.core.model.graph import Columns
from charlim.core.results.result import VERDICTS
from charlim.core.unit_conversion import in_base_units
from charlim.workflows.reports.single_run import render

RELAXED = 'acceptance = "relaxed"\n'
CUT = "non_negative = true\n"
STUDENT = '\n[settings]\ncoverage_factor = "student"'


def counted(gross, keys):
    rest = f'[outputs.y]\nsignal = "ng"\n{keys}'
    return project(
        "y = (ng - n0) / eps", rest, ng=(gross, "sqrt(ng)"), n0=(100, "sqrt(n0)"), eps=(1, 0.08)
    )


def direct(x, keys):
    return project("y = x", f"[outputs.y]\n{keys}", x=x)


def judged(x, keys):
    return evaluated(direct(x, keys)).conformity


@pytest.mark.parametrize(
    ("gross", "keys", "probability", "verdict", "conforms", "accepted"),
    [
        (105, "upper_limit = 40", 0.98858, "pass", True, (None, 14.605)),
        (650, "upper_limit = 600", 0.83267, "conditional_pass", False, (None, 518.74)),
        (750, RELAXED + "upper_limit = 600", 0.20082, "conditional_fail", True, (None, 705.16)),
        (850, RELAXED + "upper_limit = 600", 0.013083, "fail", False, (None, 705.16)),
        (560, "lower_limit = 300\nupper_limit = 600", 0.99891, "pass", True, (375.32, 505.21)),
        (
            650,
            'upper_limit = 600\nacceptance = "simple"',
            0.83267,
            "conditional_pass",
            True,
            (None, 600),
        ),
    ],
)
def test_a_counting_measurement(gross, keys, probability, verdict, conforms, accepted):
    found = evaluated(counted(gross, keys)).conformity
    assert (found.probability, found.verdict) == (approx(probability, 5e-5), verdict)
    assert (found.conforms, found.acceptance_limits) == (conforms, approx(accepted, 5e-5))


@pytest.mark.parametrize("risk", [0.05, 1e-14])
@pytest.mark.parametrize(("keys", "sign"), [("", 1), (RELAXED, -1)])
def test_guard_bands_are_positive_inwards(keys, sign, risk):
    found = judged((0, 2), f"{keys}lower_limit = -50\nupper_limit = 0\nrisk = {risk}")
    band = sign * 2 * stats.norm.isf(risk / 2)
    assert found.guard_bands == approx((band, band), 1e-9)
    assert found.acceptance_limits == approx((band - 50, -band), 1e-9)


@pytest.mark.parametrize(
    "stated",
    [
        direct((5, 1), "lower_limit = 4\nupper_limit = 6"),
        counted(100, "upper_limit = 10"),
        direct((5, 1), CUT + RELAXED + "lower_limit = 1"),
        counted(100, RELAXED + "upper_limit = 10\nrisk = 1e-15").but(
            symbols=(*counted(100, "").symbols[:2], charlim.Symbol("eps", 1.0, 0.2))
        ),
    ],
    ids=["crossed", "below zero", "lower below zero", "never shown"],
)
def test_no_acceptance_limit(stated):
    found = evaluated(stated).conformity
    assert found.acceptance_limits == found.guard_bands == (None, None)


def test_a_lower_limit_without_a_tail_is_its_own_acceptance_limit():
    assert judged((5, 1), CUT + "lower_limit = 0.01").acceptance_limits == (0.01, None)


@pytest.mark.parametrize(
    ("value", "verdict"), [(1, "pass"), (2, "pass"), (2.1, "fail"), (-1, "fail")]
)
def test_without_uncertainty_the_value_decides(value, verdict):
    found = judged(value, CUT + RELAXED + "lower_limit = 1\nupper_limit = 2")
    assert (found.verdict, found.probability) == (verdict, verdict == "pass")
    assert found.acceptance_limits == (1, 2)


def test_a_poor_measurement_proves_no_exceedance():
    found = judged((2, 100), CUT + "upper_limit = 1")
    assert found.probability < 0.01 and found.verdict == "conditional_fail"


def test_a_tiny_probability_keeps_its_digits():
    for keys in ("upper_limit = -20", "lower_limit = 20"):
        assert judged((0, 1), keys).probability == approx(stats.norm.sf(20), rel=1e-9, abs=0)


@pytest.mark.parametrize("dof", [1, 3, 1e4, math.inf])
@pytest.mark.parametrize("value", [-3, -29, -31, -500])
def test_far_below_zero(value, dof):
    shape, limit = stats.norm() if dof == math.inf else stats.t(dof), 0.01

    def density(x):
        return math.exp(log_density(x - value) - log_density(-value))

    def log_density(z):
        return -z * z / 2 if shape.dist.name == "norm" else -(dof + 1) / 2 * math.log1p(z * z / dof)

    inside, beyond = (integrate.quad(density, *ends)[0] for ends in ((0, limit), (limit, math.inf)))
    x = f"value = {value}, u = 1" + f", dof = {dof}" * (dof < math.inf)
    found = judged(x, f"{CUT}upper_limit = {limit}{STUDENT}")
    assert found.probability == approx(inside / (inside + beyond), 1e-6)


def test_degrees_of_freedom_count_only_with_students_factor():
    for setting, shape in (("", stats.norm), (STUDENT, stats.t(3))):
        found = judged("value = 0, u = 1, dof = 3", f"upper_limit = 2{setting}")
        assert (found.probability, found.guard_bands[1]) == approx((shape.cdf(2), shape.isf(0.05)))


def test_each_row_gets_what_a_single_run_gets():
    def stated(x):
        keys = f"[outputs.y]\n{CUT}lower_limit = 1\nupper_limit = 20{STUDENT}"
        return project(
            "y = x + a * x * (x + 99)",
            keys,
            x=(x, "0.5 * abs(x)^0.1"),
            a="value = 0, u = 1e-3, dof = 3",
        )

    values = [-99.0, -50, 0, 0.9, 1.2, 10, 19.9, 21, 90]
    rows = evaluate_rows(stated(1), Columns({"x": np.array(values)}), len(values)).figures[0]
    figures = dict(zip(FIGURES, rows, strict=True))
    singles = [evaluated(stated(x)) for x in values]
    verdicts = [one.conformity.verdict for one in singles]
    assert set(verdicts) == set(VERDICTS)
    assert [VERDICTS[int(index)] for index in figures["verdict"]] == verdicts
    expected = [one.conformity.probability for one in singles]
    assert figures["conformity_probability"] == approx(expected, rel=1e-9, abs=0)
    assert figures["coverage_factor"] == approx([one.coverage_factor for one in singles])


def test_monte_carlo_sees_the_shape_and_pools_its_runs():
    stated = direct('value = 10, distribution = "rectangular", half_width = 3', "upper_limit = 12")
    assert evaluated(stated).conformity.probability == approx(0.87589, 1e-5)
    found = simulated(stated, 50_000, runs=2).conformity
    assert found.error == approx((5 / 36 / 100_000) ** 0.5, 0.02)
    assert found.probability == approx(5 / 6, abs=4 * found.error)
    assert (found.verdict, found.conforms) == ("conditional_pass", False)


@pytest.mark.parametrize(
    ("x", "keys"),
    [
        ((2, 20), "upper_limit = 1"),
        ((0, 1), "upper_limit = 1.8"),
        ((5, 1), "lower_limit = 2\nupper_limit = 8"),
        ((5, 1), "lower_limit = 7"),
        (2, "upper_limit = 2"),
    ],
)
def test_monte_carlo_agrees_for_a_normal_output(x, keys):
    expected, found = judged(x, CUT + keys), simulated(direct(x, CUT + keys), 20_000).conformity
    assert (found.verdict, found.conforms) == (expected.verdict, expected.conforms)
    assert found.probability == approx(expected.probability, abs=4 * found.error)


def test_monte_carlo_searches_no_limits_under_another_rule():
    result = charlim.simulate(counted(150, 'rule = "exact"'), 10_000)
    found = result.outputs["y"].monte_carlo
    assert (found.decision_threshold, found.detection_limit, found.conformity) == (None,) * 3
    assert not result.simulation_notices


@pytest.mark.parametrize("key", ["risk = 0.1", 'acceptance = "guarded"'])
def test_a_key_without_a_limit_gets_a_warning(key):
    assert f"the {key.split()[0]} of y is not used" in warnings_of(direct((1, 1), key))
    assert "not used" not in warnings_of(direct((1, 1), f"{key}\nupper_limit = 0"))


def test_limits_are_in_the_outputs_unit():
    keys = 'unit = "mBq/kg"\nupper_limit = "0.6 kBq/kg"\n[settings]\nconvert_units = true'
    stated = direct('value = 0.59, u = 0.01, unit = "Bq/g"', keys)
    for one in (stated, in_base_units(stated)):
        found = evaluated(one).conformity
        assert (found.limits[1], found.probability) == approx((6e5, stats.norm.cdf(1)))


def test_rounding_does_not_put_a_result_over_its_limit():
    rest = '[outputs.y]\nupper_limit = 100\nacceptance = "simple"'
    found = evaluated(project("y = r / (0.35 * 0.002)", rest, r=(0.07, 0.001)))
    assert found.value > 100 and found.conformity.conforms
    assert "00000" not in statement_of(found).conformity.sentences
    assert not evaluated(project("y = r", rest, r=(100.000001, 1))).conformity.conforms


@pytest.mark.parametrize(
    ("gross", "keys", "words"),
    [
        (650, "", "Conformity not shown"),
        (750, "", "Conformity not shown"),
        (750, 'acceptance = "simple"', "Does not conform"),
        (850, "", "Does not conform"),
    ],
)
def test_only_a_shown_violation_or_the_simple_rule_denies_conformity(gross, keys, words):
    stated = counted(gross, f"upper_limit = 600\n{keys}")
    found = evaluated(stated)
    assert statement_of(found).conformity.sentences.startswith(words)
    assert words in render(charlim.evaluate(stated), "html", "customer")


def test_trials_that_know_nothing_of_a_stated_dof_do_not_overrule_students_interval():
    stated = direct("value = 1020, u = 10, dof = 3", "upper_limit = 1040" + STUDENT)
    result = charlim.simulate(stated, 20_000)
    found = result.outputs["y"]
    assert found.monte_carlo.conformity.conforms and not found.conformity.conforms
    assert "the dof of x does not widen the trials" in " ".join(result.warnings)
    assert "report the analytical" in agreement(found, found.monte_carlo, charlim.Settings())
    assert "Monte Carlo" not in render(result, "html", "customer")


def test_the_customer_is_told_when_monte_carlo_overrules_the_page():
    flat = 'value = 10, half_width = 3, distribution = "rectangular"'
    result = charlim.simulate(direct(flat, "upper_limit = 12"), 20_000)
    assert "simulation gave other figures for y" in render(result, "html", "customer")
    assert "ergab für y andere Werte" in render(result, "html", "customer-de")
