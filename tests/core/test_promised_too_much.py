"""Audits, plans, draws and means say no more than they have worked out."""

import json
import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from support import EXAMPLES, first, ours, project, run

import charlim
from charlim.core.planning import Planner
from charlim.views.audit_sentences import leading_sentence

SIGNAL = '[outputs.y]\nsignal = "ng"\n'
NET = '[outputs.y]\nsignal = "Nn"\n'
REFERENCE = "[means.r]\nreference = true\nreadings = [800, 1000, 1200]\n"


def given(name):
    return charlim.load(ours(f"inputs/{name}.toml"))


def doubts(found):
    """Each with the name of its symbol, output or block."""
    open_ones = [notice for notice in found.notices if notice.is_doubt]
    return [(doubt.code, doubt.place.name or doubt.place.section) for doubt in open_ones]


POOLED = {
    "a net rate": given("audit-net-rate"),
    "a computed net count": given("audit-net-computed"),
    "a number for the background": project("y = Nn", NET, Nn=(6, "sqrt(Nn + 6)")),
    "one background count": project("y = Nn", NET, Nn=(6, "sqrt(Nn + B)"), B=1),
    "a number in both": project("y = Nn\nNn = ng - 3", NET, ng=9, Nn='u = "sqrt(ng + 3)"'),
    "counts beside it": project("y = Nn", NET, Nn=(6, "sqrt(ng + n0)"), ng=9, n0=3),
    "a net blank": project(
        "y = ng - b\nb = nb - n0", SIGNAL, ng=(9, "sqrt(ng)"), nb=8, n0=5, b='u = "sqrt(nb + n0)"'
    ),
}


@pytest.mark.parametrize("name", POOLED)
def test_counts_that_share_one_u_cannot_be_audited(name):
    audit = charlim.audit(POOLED[name], trials=100)
    found = audit.to_dict()["outputs"]["y"]
    assert (found["holds"], found["false_positive"], found["miss"]) == (None, None, None)
    assert "cannot-be-audited" in dict(doubts(audit))
    sentence = leading_sentence(audit)
    assert sentence == f"The error rates of y cannot be audited: {found['not_simulated']}."


def test_the_way_to_write_a_net_count_gives_its_real_rate():
    stated = project("y = Nn\nNn = ng - n0", NET, ng=(9, "sqrt(ng)"), n0=(3, "sqrt(n0)"))
    audit = charlim.audit(stated, trials=5000)
    assert first(audit).false_positive == approx(0.1221, abs=0.015)
    assert (doubts(audit), first(audit).holds) == ([], False)


def many(rest="", equation="y = ng - n0", **symbols):
    counts = {"ng": (11000, "sqrt(ng)"), "n0": (10000, "sqrt(n0)")}
    return charlim.audit(project(equation, SIGNAL + rest, **counts | symbols), trials=500)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"n0": (10000, 100)}, "n0 was not drawn as a count"),
        ({"equation": "y = ng / t - n0", "n0": (25, 0.25), "t": 400}, "n0 was not drawn as a"),
        ({"ng": (11000, "sqrt(ng + 900)")}, "a part of u(ng)"),
        ({"n0": 10000}, "an open doubt"),
        ({"ng": (9, "sqrt(ng)"), "n0": (0.25, 0.5)}, "n0 was not drawn as a count"),
        ({"ng": (6, "sqrt(ng) + 2"), "equation": "y = ng"}, "too many trials"),
        ({"rest": '[[covariances]]\nbetween = ["ng", "n0"]\ncorrelation = -0.1'}, "correlation"),
    ],
)
def test_no_rate_holds_for_what_was_not_drawn(options, cause):
    audit = many(**options)
    assert first(audit).holds is None and cause in first(audit).not_simulated
    assert "hold" not in leading_sentence(audit)


@pytest.mark.parametrize(
    "options",
    [
        {"n0": (10000, 100), "rest": '[accepted]\ncount-not-drawn = "a reading"'},
        {"ng": (11000, "sqrt(f * ng)"), "f": 2},
        {"equation": "y = (ng - n0) / S", "S": (100, 10)},
    ],
)
def test_what_was_drawn_as_it_is_gets_its_verdict(options):
    audit = many(**options)
    assert (first(audit).holds, doubts(audit)) == (True, [])


def test_a_signal_that_is_not_drawn_as_counts_is_a_reservation():
    audit = charlim.audit(charlim.load(EXAMPLES / "gamma-lines.toml"), trials=300)
    assert first(audit).not_counted == ("A",)


def test_monte_carlo_draws_counts_with_their_stated_u():
    found = first(charlim.simulate(given("counts-with-u"), trials=40_000)).monte_carlo
    assert (found.uncertainty, found.decision_threshold) == approx((1.711, 2.44), rel=0.025)


def test_short_lived_counts_are_drawn_with_their_stated_u():
    entry = 'value = 400, distribution = "binomial_poisson", probability = 0.5, u = "0.1 * ng"'
    stated = project("y = ng - 20", SIGNAL, ng=entry)
    simulated = first(charlim.simulate(stated, trials=5000)).monte_carlo
    assert simulated.uncertainty == approx(40, rel=0.05)
    error = first(charlim.audit(stated, trials=1000)).at_result.errors["bias"]
    assert error * math.sqrt(1000) == approx(40, rel=0.1)


@pytest.mark.parametrize(
    ("entry", "code"),
    [
        ('distribution = "rectangular", half_width = 9, u = "x / 10"', "u-not-drawn"),
        ('distribution = "rectangular", half_width = 69, u = "x / 10"', None),
        ('distribution = "counts", u = "10 %"', "u-of-counts-overruled"),
        ('distribution = "counts", u = 20', None),
        ('distribution = "counts", u = "sqrt(x + (0.1 * x)^2)"', None),
    ],
)
def test_a_u_that_is_not_drawn_is_a_doubt(entry, code):
    found = charlim.simulate(project("y = x", x=f"value = 400, {entry}"), trials=1000)
    assert doubts(found) == ([(code, "x")] if code else [])


@pytest.mark.parametrize(("trials", "runs"), [(500, 1), (2000, 1), (2000, 3)])
@pytest.mark.parametrize("seed", [1, 2, 4])
def test_a_mean_that_outliers_decide_is_no_detection_limit(trials, runs, seed):
    found = charlim.simulate(given("mc-negative-limit"), trials=trials, runs=runs, seed=seed)
    assert first(found).monte_carlo.detection_limit is None
    assert any("no detection limit" in text and "divisor" in text for text in found.warnings)


def test_a_lognormal_divisor_has_a_detection_limit():
    divisor = 'value = 0.1, u = 0.06, distribution = "lognormal"'
    counts = {"ng": (300, "sqrt(ng)"), "n0": (200, "sqrt(n0)")}
    stated = project("y = (ng - n0) / e", SIGNAL, e=divisor, **counts)
    found = first(charlim.simulate(stated, trials=2000)).monte_carlo
    assert found.detection_limit > found.decision_threshold


def test_rates_that_are_taken_as_counts_are_a_doubt():
    stated = given("mean-of-rates")
    code = "readings-taken-as-counts"
    assert doubts(charlim.evaluate(stated)) == [(code, "CPMA"), (code, "B")]
    blocks = (b.but(method="not_counts") if b.kind == "means" else b for b in stated.blocks)
    cured = charlim.evaluate(stated.but(blocks=tuple(blocks)))
    assert doubts(cured) == [] and first(cured).uncertainty < 1


def test_a_reference_series_leaves_a_mean_of_weighings_alone():
    found = charlim.evaluate(given("doubts/reference-mean"))
    assert (first(found).uncertainty, doubts(found)) == (approx(0.137, abs=5e-4), [])


@pytest.mark.parametrize(
    ("method", "unit", "readings", "rest", "is_counted", "is_doubted"),
    [
        ("counts", "", [2.95, 3.02, 2.93, 3.27], "", True, True),
        ("counts", "", [1001, 1003, 999, 1002], "", True, True),
        ("counts", "counts", [95.2, 108.1, 99.5, 84.7], "", True, False),
        ("counts", "", [95, 108, 99, 84], "", True, False),
        ("classical", "g", [95, 108, 99, 84], REFERENCE, False, False),
        ("classical", "", [100.1, 100.3, 99.9], REFERENCE, True, True),
        ("classical", "1", [100.1, 100.3, 99.9], REFERENCE, False, False),
        ("classical", "cpm", [95, 108, 99, 84], REFERENCE, True, True),
        ("not_counts", "", [1001, 1003, 999, 1002], REFERENCE, False, False),
        ("not_counts", "", [95, 108, 99, 84], REFERENCE, True, True),
        ("not_counts", "counts", [95, 108, 99, 84], REFERENCE, True, False),
    ],
)
def test_which_readings_are_counts(method, unit, readings, rest, is_counted, is_doubted):
    mean = f'[means.x]\nmethod = "{method}"\nreadings = {readings}\n'
    found = charlim.evaluate(project("y = x", mean + rest, x=f'unit = "{unit}"'))
    factor = 1 / len(readings) if method == "classical" else 3 / 4
    bare = math.sqrt(factor * np.var(readings, ddof=1))
    assert (first(found).uncertainty != approx(bare)) == is_counted
    assert doubts(found) == [("readings-taken-as-counts", "x")] * is_doubted


@pytest.mark.parametrize(("background", "freedom"), [([10, 12, 9], 2), ([10, 12, 9] * 7, None)])
def test_a_threshold_from_few_readings_gives_students_factor(background, freedom):
    means = f"[means.ng]\nreadings = [20, 22, 25]\n[means.n0]\nreadings = {background}"
    notices = charlim.evaluate(project("y = ng - n0", SIGNAL + means)).notices
    found = [notice for notice in notices if notice.code == "threshold-from-few-readings"]
    assert len(found) == bool(freedom)
    for warning in found:
        assert f"Student's factor, {stats.t.ppf(0.95, freedom):.3g}" in warning.message
        assert warning.level == "warning"


def test_a_plan_has_its_doubt_above_the_answer_and_in_json():
    command = ("plan", ours("inputs/plan-net.toml"), "--scale", "t", "--detection-limit", 0.02)
    doubt, answer, _ = run(*command).stdout.splitlines()
    assert doubt.startswith("Doubt: B is not scaled") and "t,B gives t = 34502" in doubt
    assert answer.startswith("The detection limit")
    found = json.loads(run(*command, "--format", "json").stdout)
    assert (found["status"], found["notices"][0]["code"]) == ("doubt", "count-not-scaled")
    cured = Planner(given("plan-net"), ["t", "B"]).plan(0.02)
    assert (cured.values["t"], cured.notices) == (approx(34502, abs=1), ())


@pytest.mark.parametrize(
    ("equation", "symbols", "left"),
    [
        ("(ng - n0) / t", {"n0": (600, "4 %")}, ["n0"]),
        ("(ng - f * n0) / t", {"n0": 600, "f": 0.9}, ["n0"]),
        (
            "(ng - f * n0 - b) / t",
            {"n0": (500, "sqrt(n0)"), "f": 0.9, "b": (600, "5 %")},
            ["b", "n0"],
        ),
        ("(ng - 600) / t", {}, ["t"]),
        ("ng / t", {"ng": (60, "sqrt(ng + 400)")}, ["t"]),
        ("ng / t - R0", {"R0": (0.1, 0.01)}, []),
        ("ng / t - R0", {"R0": 0.1}, []),
        ("(ng - f * n0) / t - b", {"n0": (500, "sqrt(n0)"), "f": 1, "b": (0.2, 0.01)}, ["n0"]),
        ("ng", {"ng": (0.006, "sqrt((ng + R0) / t + R0 / 1000)"), "R0": 0.003}, []),
        ("ng", {"ng": (0.006, "sqrt(ng / t + 2 * n0 / t^2)"), "n0": 300}, ["n0"]),
    ],
)
def test_other_counts_that_a_plan_leaves_behind(equation, symbols, left):
    symbols = {"ng": (1500, "sqrt(ng)"), "t": 'value = 3600, unit = "s"'} | symbols
    stated = project(f"y = {equation}", SIGNAL, **symbols)

    def left_behind(*scaled):
        found = doubts(Planner(stated, scaled))
        return sorted(name for code, name in found if code == "count-not-scaled")

    assert left_behind("t") == left
    if left != ["t"]:
        assert left_behind("t", *left) == []


@pytest.mark.parametrize("scaled", [["t"], ["t", "n0"]])
def test_a_plan_cannot_scale_a_fixed_u(scaled):
    stated = project("y = (ng - n0) / t", SIGNAL, ng=(900, "sqrt(ng)"), n0=(600, 24.5), t=3600)
    [doubt] = Planner(stated, scaled).plan(0.01).notices
    assert doubt.message.endswith("state its u as sqrt(n0) or as a percentage, and scale both")
    assert Planner(charlim.assign(stated, {"u(n0)": "sqrt(n0)"}), ["t", "n0"]).notices == ()


def test_a_background_in_any_formula_is_settled_by_scaling_it():
    net = (60, "sqrt(Nn + 2 * B + (0.01 * (Nn + B))^2)")
    stated = project("y = Nn / t", NET, Nn=net, B=200.5, t=3600)
    assert [code for code, _ in doubts(Planner(stated, ["t"]))] == ["count-not-scaled"]
    assert doubts(Planner(stated, ["t", "B"])) == []
