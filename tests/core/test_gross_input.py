"""The doubts about the gross input, and that following their advice gives the right figures."""

import math

import pytest
from pytest import approx
from support import (
    batch_figures,
    evaluated,
    main_figures,
    ours,
    project,
    simulated,
    uncertradio,
)

import charlim
from charlim.core.suggestions import gross_options
from charlim.workflows.batches.batch import Batch
from charlim.workflows.batches.samples import Samples

K = 1.6448536269514722
AMBIGUOUS = "ambiguous-gross-input"


def given(name):
    return charlim.load(ours(f"inputs/gross/{name}.toml"))


def counts(**values):
    return {name: (value, f"sqrt({name})") for name, value in values.items()}


def model(equations, signal="y", rest="", **symbols):
    return project(equations, f'[outputs.y]\nsignal = "{signal}"\n{rest}', **symbols)


def doubts(stated):
    notices = charlim.evaluate(stated).notices
    return {notice.code: notice.message for notice in notices if notice.is_doubt}


def with_signal(stated, signal):
    return stated.but(outputs=(stated.outputs[0].but(signal=signal), *stated.outputs[1:]))


def assert_every_option_settles(stated, output="y"):
    """Each gives the figures that the doubt has promised for it."""
    message, options = doubts(stated)[AMBIGUOUS], gross_options(stated, output)
    assert len(options) > 1
    for option in options:
        found = charlim.evaluate(option.project).outputs[output]
        assert (found.decision_threshold, found.detection_limit) == approx(option[1:3])
        assert f"{option.threshold:.4g}" in message
        assert AMBIGUOUS not in doubts(option.project)
    return {option.name: option for option in options}


@pytest.mark.parametrize(
    ("name", "right", "advice", "threshold"),
    [
        ("interference-background", "n1", 'signal = "n1"', 19.46),
        ("dose-total", "n1 + n2", "y = sum(d1, d2)", 0.007356),
    ],
)
def test_the_doubt_lists_the_right_choice(name, right, advice, threshold):
    stated = given(name)
    assert list(doubts(stated)) == [AMBIGUOUS] and advice in doubts(stated)[AMBIGUOUS]
    option = assert_every_option_settles(stated, stated.outputs[0].name)[right]
    assert (option.threshold, doubts(option.project)) == (approx(threshold, rel=3e-4), {})
    if name == "interference-background":
        assert option.limit == approx(39.21, rel=2e-4)


@pytest.mark.parametrize(
    ("name", "signal", "threshold", "is_open"),
    [
        ("dose-total", "y", 0.007356, True),
        ("dosimeter", "H", 22.41, False),
        ("fit-total", "y", 0.002718, False),
        ("two-counts-added", "y", 0.04308, False),
        ("two-counts-added", "ng", 0.04308, False),
    ],
)
def test_the_right_threshold_without_being_told(name, signal, threshold, is_open):
    stated = with_signal(given(name), signal)
    assert evaluated(stated).decision_threshold == approx(threshold, rel=3e-4)
    assert bool(doubts(stated)) == is_open


@pytest.mark.parametrize(
    "equations",
    [
        "y = (n1 - b1) * w1 + (n2 - b2) * w2",
        "y = w1 * (n1 - b1) - w2 * (b2 - n2)",
        "y = w1 * (n1 - b1 + (n2 - b2) * w2 / w1)",
        "y = S + w2 * (n2 - b2)\nS = sum(w1 * (n1 - b1))",
        "y = n1 * w1 - b1 * w1 + n2 * w2 - b2 * w2",
        "y = n1 * w1 + n2 * w2 - b2 * w2 - b1 * w1",
    ],
)
def test_other_spellings_of_a_total_are_right_or_in_doubt(equations):
    stated = given("dose-total").but(equations=equations)
    options = assert_every_option_settles(stated).values()
    (joined,) = (option for option in options if "+" in option.name)
    assert joined.threshold == approx(0.007356, rel=1e-4)


def test_a_sum_that_is_saved_keeps_the_other_lines_and_the_comments():
    rest = "d1 = (n1 - b1) * w1 # first\nd2 = (n2 - b2) * w2\n"
    stated = given("dose-total").but(equations=f"# dose\ny = d1 + & # both\n  d2\n{rest}")
    saved = gross_options(stated, "y")[0].project
    assert saved.equations == f"# dose\ny = sum(d1, d2)  # both\n{rest}"


def test_a_signal_that_only_adds_counts_moves_them_all():
    stated = model("y = R - b\nR = n1 + 5 * n2", "R", **counts(n1=100, n2=20, b=150))
    assert evaluated(stated).decision_threshold == approx(K * math.sqrt(75 + 25 * 15 + 150))
    assert doubts(stated) == {}


def test_a_formula_on_added_counts_is_not_handed_to_each_of_them():
    symbols = counts(n1=2620, n2=2580, n0=400) | {"R": 'u = "sqrt(R)"'}
    stated = model("y = R - n0\nR = n1 + n2", "R", **symbols)
    assert (evaluated(stated).decision_threshold, doubts(stated)) == (approx(K * 800**0.5), {})


READINGS = {"n1": [100, 120, 111], "b1": [10, 12, 15], "n2": [90, 99, 91], "b2": [9, 14, 11]}
LAWS = {name: (50, f"sqrt(4 + (0.04 * {name})^2)") for name in ("n1", "n2")}


@pytest.mark.parametrize(
    "inputs",
    [
        {"rest": "".join(f"[means.{n}]\nreadings = {row}\n" for n, row in READINGS.items())},
        LAWS | {"b1": (5, 2), "b2": (3, 2)},
    ],
)
def test_means_and_readings_are_added_as_with_sum(inputs):
    parts = "a = 2 * (n1 - b1)\nb = 30 * (n2 - b2)"
    added, summed = (model(f"y = {total}\n{parts}", **inputs) for total in ("a + b", "sum(a, b)"))
    assert main_figures(evaluated(added)) == approx(main_figures(evaluated(summed)))


def test_an_interference_far_below_zero_is_not_taken_for_a_measurement_in_silence():
    stated = model("y = (n1 - b1) - 2 * (n2 - b2)", **counts(n1=1200, b1=1000, n2=10, b2=200))
    assert "n1" in assert_every_option_settles(stated)


def test_a_blank_without_brackets_is_no_second_measurement():
    equations = "y = ng / 1000 - n0 / 1000 - nb / 3000 + n0b / 3000"
    assert doubts(model(equations, **counts(ng=600, n0=15, nb=93, n0b=45))) == {}


def test_a_poisson_rule_still_moves_one_of_two_added_counts():
    stated = model("y = n1 + n2 - b", rest='rule = "exact"', **counts(n1=9, n2=3, b=8))
    assert evaluated(with_signal(stated, "y")).moved == ("n1",)
    summed = stated.but(equations="y = ng - b\nng = n1 + n2")
    assert evaluated(with_signal(summed, "ng")).moved == ("n1",)


@pytest.mark.parametrize("total", ["sum(Pu238, Pu239)", "Pu238 + Pu239", "sum(1 * Pu238, Pu239)"])
def test_parts_that_share_counts_are_solved_together(total):
    stated = given("plutonium-total")
    stated = stated.but(equations=stated.equations.replace("sum(Pu238, Pu239)", total))
    found = charlim.evaluate(stated).outputs["Total"]
    assert found.moved == ("g238", "g239")
    assert (found.decision_threshold, found.detection_limit) == approx((0.01306, 0.0372), rel=5e-4)
    assert "sum" not in total or not doubts(stated)


@pytest.mark.parametrize("total", ["sum(a, b)", "a + b"])
def test_parts_with_cross_talk_both_ways_are_zero_in_a_blank(total):
    parts = "a = n1 - b1 - 0.1 * (n2 - b2)\nb = n2 - b2 - 0.3 * (n1 - b1)"
    stated = model(f"y = {total}\n{parts}", **counts(n1=1000, n2=900, b1=20, b2=30))
    assert evaluated(stated).decision_threshold == approx(K * math.sqrt(0.7**2 * 40 + 0.9**2 * 60))


def test_monte_carlo_and_the_audit_follow_counts_that_move_together():
    stated = given("dose-total")
    assert simulated(stated, 40_000).decision_threshold == approx(0.007356, rel=0.03)
    found = charlim.audit(stated, trials=1000).outputs["y"]
    assert found.at_result.failed == 0
    assert (found.false_positive, found.miss) == approx((0.05, 0.05), abs=0.02)


INTERFERED = counts(n1=60000, b1=15000, n2=25300, b2=25000, n3=900, b3=100)


def test_a_rival_in_a_part_is_settled_by_that_parts_signal():
    stated = model("y = sum(a, n3 - b3)\na = n1 - b1 - 5.2 * (n2 - b2)", **INTERFERED)
    assert 'signal = "n1" with a as an output' in doubts(stated)[AMBIGUOUS]
    settled = assert_every_option_settles(stated)["n1"].project
    assert evaluated(settled).moved == ("n1", "n3")


def test_a_rival_for_a_held_symbol_is_settled_in_the_hold():
    equations = "y = n3 - b3 - n1 / 100\na = n1 - b1 - 5.2 * (n2 - b2) - 40 * n3"
    stated = model(equations, "n3", 'hold = { a = "a" }', **INTERFERED)
    assert 'hold = { a = "n1" }' in doubts(stated)[AMBIGUOUS]
    assert_every_option_settles(stated)


def test_a_reading_rivals_a_count_that_is_subtracted_twice():
    stated = model("y = M - 9 - (n2 - b2)", M=(50, 2), **counts(n2=120, b2=100))
    assert "but M would give" in doubts(stated)[AMBIGUOUS]


def test_a_tracers_background_is_no_rival():
    equations = "y = (ng - n0) / (nt - n0t) - 0.01"
    assert doubts(model(equations, **counts(ng=105, n0=100, nt=1000, n0t=10))) == {}


def test_a_signal_that_lowers_the_output():
    stated = given("signal-is-background")
    assert (
        'signal = "ng", which gives the threshold 0.329' in doubts(stated)["signal-lowers-output"]
    )
    settled = with_signal(stated, "ng")
    assert (evaluated(settled).decision_threshold, doubts(settled)) == (approx(K * 0.2), {})


@pytest.mark.parametrize(
    ("equations", "signal", "is_doubt"),
    [
        ("y = ng - R0\nR0 = n0 / 2", "R0", True),
        ("y = -(n0 - ng)", "n0", True),
        ("y = 2000 - ng + 0 * n0", "ng", True),
        ("y = 1 - (ng - n0) / 2000", "ng", False),
    ],
)
def test_other_signals_that_lower_the_output(equations, signal, is_doubt):
    stated = model(equations, signal, **counts(ng=900, n0=200))
    assert ("signal-lowers-output" in doubts(stated)) == is_doubt


@pytest.mark.parametrize("signal", ["ng", "R", "y"])
@pytest.mark.parametrize(("mass", "culprit"), [("m = g", "g"), ("m = 9 - t", "m")])
def test_a_negative_mass_is_a_doubt(signal, mass, culprit):
    symbols = counts(ng=210, n0=200) | {"g": (-2, 0.01), "t": 10}
    stated = model(f"y = R / m\nR = ng - n0\n{mass}", signal, "upper_limit = 50", **symbols)
    assert doubts(stated)["negative-factor"].startswith(f"{culprit} = -")
    assert doubts(charlim.assign(stated, {"g": 2, "t": 5})) == {}


@pytest.mark.parametrize(
    "equations", ["y = ng + k * n0", "y = R * (ns - n0)\nR = ng - n0", "y = ng - n0 - k"]
)
def test_other_negative_symbols_are_no_fault(equations):
    stated = model(equations, "ng", k=-1, **counts(ng=190, n0=200, ns=9000))
    assert "negative-factor" not in doubts(stated)


def test_a_batch_has_the_doubts_in_their_own_rows(tmp_path):
    stated = model("y = (ng - n0) / m", "ng", m=(2, 0.6), **counts(ng=210, n0=200))
    (tmp_path / "t.csv").write_text("ng,m\n210,2\n210,-2\n121,2\n119,2\n")
    batch = Batch(Samples(stated, tmp_path / "t.csv"))
    batch_figures(batch)
    codes = [[n.code for n in batch.table.notices[row] if n.is_doubt] for row in range(4)]
    assert codes == [[], ["negative-factor"], [], ["far-below-zero"]]


def test_a_batch_of_totals_gets_what_single_runs_get(tmp_path):
    stated, rows = given("dose-total"), [(1050, 3000), (2000, 3000), (990, 9), (1000, 10), (0, 0)]
    (tmp_path / "t.csv").write_text("n1,n2\n" + "".join(f"{a},{b}\n" for a, b in rows))
    batch = Batch(Samples(stated, tmp_path / "t.csv"))
    limits = batch_figures(batch)["detection_limit"]
    for row, (n1, n2) in enumerate(rows):
        single = charlim.assign(stated, {"n1": n1, "n2": n2})
        assert limits[row] == approx(main_figures(evaluated(single))[3])
        found = {n.code: n.message for n in batch.table.notices[row] if n.is_doubt}
        assert found == doubts(single)


def test_an_exact_background_beside_other_counts():
    equations = "y = ((nb / t - nb0 / t0) - x * (na / t - na0 / t0)) / eps"
    symbols = counts(nb=900, na=300, na0=20) | {"t": 6000, "t0": 6000, "x": (0.2, 0.02), "eps": 0.4}
    stated = model(equations, "nb", nb0=600, **symbols)
    assert list(doubts(stated)) == ["exact-background"]
    assert "give it u = sqrt(nb0)" in doubts(stated)["exact-background"]
    assert doubts(model(equations, "nb", **counts(nb0=600), **symbols)) == {}
    assert doubts(model(equations, "nb", nb0="value = 600, constant = true", **symbols)) == {}


@pytest.mark.parametrize("term", ["n0 * t / 1000", "n0 - blank * t"])
def test_a_time_without_a_unit_is_no_exact_background(term):
    stated = model(f"y = ng - {term}", "ng", t=1000, blank=(0.1, 0.01), **counts(ng=900, n0=200))
    assert doubts(stated) == {}


@pytest.mark.parametrize(
    ("name", "codes"),
    [
        ("ISO-Neutron-Dose_EN.txp", []),
        ("Rn-222-Emanation_EN.txp", []),
        ("BSH_total-Gamma_var1_EN.txp", []),
        # Its formula takes the root of an uncertainty; the second version mends that.
        ("Ac228_binomial_EN.txp", ["signal-formula-disagrees"]),
        ("Ac228_binomial_V2_EN.txp", []),
    ],
)
def test_examples_of_uncertradio(name, codes):
    watched = (AMBIGUOUS, "fixed-gross", "signal-", "negative-factor")
    assert [code for code in doubts(uncertradio(name)) if code.startswith(watched)] == codes


@pytest.mark.parametrize(("count", "factor"), [(201, ""), (250, "w * ")])
def test_a_weighted_mean_of_many_parts(count, factor):
    parts = {f"x{index}": (1 + index % 7 / 100, 0.1) for index in range(count)}
    equation = f"y = weighted_mean({', '.join(factor + name for name in parts)})"
    found = evaluated(project(equation, w=1, **parts))
    mean = sum(value for value, _ in parts.values()) / count
    assert (found.value, found.uncertainty) == approx((mean, 0.1 / math.sqrt(count)))
