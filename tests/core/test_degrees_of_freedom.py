"""Effective degrees of freedom, and what Student's coverage factor changes."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from support import evaluated, example, project, simulated, warnings_of

import charlim
from charlim.core.batch import FIGURES, evaluate_rows
from charlim.core.model.graph import Columns


def student(stated):
    return stated.but(settings=stated.settings.but(coverage_factor="student"))


def with_dof(dof):
    return f"value = 1, u = 1, dof = {dof}"


def correlated(first, second, r):
    return f'[[covariances]]\nbetween = ["{first}", "{second}"]\ncorrelation = {r}\n'


def mean(name, readings, rest=""):
    return f"[means.{name}]\nreadings = {readings}\n{rest}\n"


def pair(second, rest=""):
    return project("y = a + b", rest, a=with_dof(4), b=with_dof(second))


@pytest.mark.parametrize(
    ("stated", "expected"),
    [
        (example("end-gauge"), (31.664, 16.752, 2.9035)),
        (example("thermometer"), (0.0041386, 9, 2.2622)),
        (pair(4), (1.4142, 8, 2.3060)),
        (pair(4, correlated("a", "b", 0.5)), (1.7321, 4, 2.7764)),
        (pair(9, correlated("a", "b", 0.5)), (1.7321, 11.077, 2.1991)),
        (pair(4, correlated("a", "b", 0)), (1.4142, 8, 2.3060)),
    ],
)
def test_welch_satterthwaite_and_willink(stated, expected):
    found = evaluated(stated)
    assert (found.uncertainty, found.effective_dof, found.student_factor) == approx(expected, 5e-5)


@pytest.mark.parametrize(("between", "expected"), [(4, 4), (5, 8)])
def test_inputs_are_joined_only_through_those_with_their_freedom(between, expected):
    rest = correlated("a", "m", 0.3) + correlated("m", "b", 0.3)
    stated = project("y = a + b\nz = m", rest, a=with_dof(4), b=with_dof(4), m=with_dof(between))
    assert evaluated(stated).effective_dof == approx(expected)


def test_it_is_at_least_one():
    stated = project("y = 2 * a - b", correlated("a", "b", 0.9), a=with_dof(1), b=(1, 1))
    assert evaluated(stated).effective_dof == 1


def test_a_computed_symbol_has_degrees_of_freedom_only_with_an_uncertainty_of_its_own():
    own = project("y = 2 * c\nc = x", x=3, c="u = 1, dof = 30")
    assert (evaluated(own).effective_dof, warnings_of(own)) == (approx(30), "")
    assert "dof of c is not used" in warnings_of(project("y = 2 * c\nc = x", x=(3, 1), c="dof = 3"))


@pytest.mark.parametrize(
    ("rest", "expected"),
    [
        ("", 4),
        ('method = "not_counts"', None),
        ('method = "counts"', None),
        (mean("series", [90, 120, 70, 100], "reference = true"), None),
    ],
)
def test_only_a_classical_mean_has_finite_degrees_of_freedom(rest, expected):
    found = evaluated(project("y = m", mean("m", [9, 12, 10, 11, 14], rest)))
    assert found.effective_dof == approx(expected)


def test_a_weighted_curve_has_infinite_ones():
    points = ", ".join(f"{{ x = {x}, y = {x * x}, u_y = 1 }}" for x in range(4))
    assert not evaluated(
        project("y = f(2)", f"[calibrations.f]\npoints = [{points}]")
    ).effective_dof


def test_only_students_factor_widens_the_intervals():
    stated = project("y = m", "[outputs.y]\nnon_negative = true\n" + mean("m", [99, 100, 101]))
    plain, wide = evaluated(stated), evaluated(student(stated))
    u = 3**-0.5
    assert (plain.degrees_of_freedom, wide.degrees_of_freedom) == (None, approx(2))
    assert (plain.expanded_uncertainty, wide.expanded_uncertainty) == approx((u, 4.302653 * u))
    assert plain.coverage == approx(stats.norm.interval(0.95, 100, u))
    assert wide.coverage == approx(stats.t.interval(0.95, 2, 100, u), 1e-4)
    assert wide.best_estimate == plain.best_estimate
    assert "the 95 % interval covers 81 %" in warnings_of(stated)
    assert not warnings_of(student(stated))


def test_aliquots_and_a_curve_keep_their_intervals_without_it():
    assert evaluated(example("thermometer")).degrees_of_freedom is None
    found = evaluated(example("aliquots"))
    assert found.degrees_of_freedom == approx(found.effective_dof)
    assert "effective" not in warnings_of(example("aliquots"))


@pytest.mark.parametrize(("dof", "warns"), [(13, True), (14, False)])
def test_the_warning_starts_at_ten_percent(dof, warns):
    assert bool(warnings_of(project("y = a", a=with_dof(dof)))) is warns


def test_each_row_has_its_own_groups():
    stated = project(
        "y = a + b + 0 * r", correlated("a", "b", '"r"'), a=with_dof(4), b=with_dof(4), r=0
    )
    figures = evaluate_rows(stated, Columns({"r": np.array([0, 0.5, 0])}), 3).figures[0]
    assert figures[FIGURES.index("effective_dof")] == approx([8, 4, 8])


@pytest.mark.parametrize(
    "stated",
    [
        project("y = m", mean("m", [9, 10, 11])),
        project(
            "y = m + n", mean("m", [9, 10, 12]) + mean("n", [1, 4, 2]) + correlated("m", "n", 0.3)
        ),
        example("thermometer"),
    ],
)
def test_monte_carlo_draws_from_student_only_with_the_setting(stated):
    for one in (stated, student(stated)):
        expected = np.ptp(evaluated(one).coverage)
        assert np.ptp(simulated(one, 100_000).coverage) == approx(expected, 0.025)


def test_monte_carlo_keeps_its_threshold_and_limit():
    rest = '[outputs.y]\nsignal = "g"\n' + mean("g", [19, 22, 20]) + mean("b", [9, 10, 12])
    stated = project("y = g - b", rest)
    plain, result = simulated(stated, 10_000), charlim.simulate(student(stated), 10_000)
    wide = result.outputs["y"].monte_carlo
    assert wide.decision_threshold == plain.decision_threshold > 0
    assert wide.detection_limit == plain.detection_limit > 0
    assert "has no standard deviation" in "".join(result.warnings)
