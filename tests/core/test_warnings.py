"""Warnings and doubts that must come, and those that must not."""

import math

import numpy as np
import pytest
from pytest import approx
from support import (
    EXAMPLES,
    counting,
    evaluated,
    example,
    ours,
    project,
    shared,
    statement_of,
    uncertradio,
    warnings_of,
    with_block,
)

import charlim
from charlim.core.planning import Planner

K = 1.6448536269514722
SIGNAL = '[outputs.y]\nsignal = "ng"\n'
# The examples that teach a warning, or follow a source that does without Student's factor.
TAUGHT = {
    "few-counts": ["with so few counts"],
    "mean-unknown-influences": ["effective degrees of freedom", "Student's factor, 2.13"],
    "thermometer": ["effective degrees of freedom", "extrapolated"],
    "weight-calibration": ["far from linear"],
}


def given(name):
    return charlim.load(ours(f"inputs/{name}.toml"))


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("percent-on-signal", ["gross input nb is a number or a percentage", "u = sqrt(nb)"]),
        ("number-below-signal", ["gross input nb is a number or a percentage", "u = sqrt(nb)"]),
        ("exact-background", ["n0 acts as a background count but is exact", "u = sqrt(n0)"]),
        ("zero-counts-detected", ["the stated ng is at or below what the background predicts"]),
        ("cpm-and-seconds", ["u(Rb)", "u(R0)", "a factor of 7.74597", "convert_units"]),
        ("residual-scatter", ["inverted at A with u = 0.0002", "residual scatter of 0.0055"]),
        ("aliquots-too-good", ["gives slow u = 1.1, below the 4.5 that the counts alone allow"]),
        ("mean-single-background", ["the gross mean ng has no background mean"]),
        ("interpolation-near-zero", ["the variance of ng is not interpolated"]),
    ],
)
def test_a_doubtful_project_gets_its_warning(name, words):
    assert [one for one in words if one not in warnings_of(given(name))] == []


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_an_example_has_no_warning_unless_it_teaches_one(path):
    found = charlim.evaluate(charlim.load(path)).warnings
    taught = TAUGHT.get(path.stem, [])
    assert len(found) == len(taught)
    assert all(words in warning for words, warning in zip(taught, found, strict=True))


@pytest.mark.parametrize("folder", ["examples", "our cases", "shared cases"])
def test_no_correct_project_has_a_doubt_or_a_notice_without_a_code(folder):
    place = {"examples": EXAMPLES, "our cases": ours("cases")}.get(folder) or shared("cases")
    results = {path.name: charlim.evaluate(charlim.load(path)) for path in place.glob("*.toml")}
    notices = [(name, notice) for name, result in results.items() for notice in result.notices]
    assert len(results) > 10
    assert [pair for pair in notices if pair[1].is_doubt or not pair[1].code] == []


@pytest.mark.parametrize(
    ("name", "code", "level", "place", "output"),
    [
        ("percent-on-signal", "fixed-gross-uncertainty", "doubt", ("symbols", "nb", "u"), True),
        ("exact-background", "exact-background", "doubt", ("symbols", "n0", "u"), True),
        ("cpm-and-seconds", "units-disagree", "doubt", ("symbols", "Rb", "u"), False),
        ("mean-single-background", "no-background-mean", "warning", ("ng", "", "method"), True),
    ],
)
def test_a_notice_has_its_level_its_place_and_its_output(name, code, level, place, output):
    result = charlim.evaluate(given(name))
    notice = next(notice for notice in result.notices if notice.code == code)
    assert (notice.level, (*notice.place[:2], notice.place.field)) == (level, place)
    assert notice.output == (next(iter(result.outputs)) if output else "")


@pytest.mark.parametrize(
    ("unit", "code"),
    [("kg/L", "wrong-unit-label"), ("g/L", "units-disagree"), ("", "units-disagree")],
)
def test_a_step_s_wrong_unit_is_a_doubt_unless_the_output_s_is_right_without_it(unit, code):
    stated = project(
        "y = m / V\nm = gross - tare", y=f'unit = "{unit}"', m='unit = "g"',
        gross='value = 3, unit = "kg"', tare='value = 1, unit = "kg"', V='value = 2, unit = "L"',
    )  # fmt: skip
    assert {notice.code for notice in charlim.evaluate(stated).notices} == {code}


def test_counts_in_a_block_that_are_not_whole():
    stated = example("y90-decay")
    block = stated.blocks[0]
    rows = (block.rows[0], block.rows[1].but(counts=1.15), *block.rows[2:])
    stated = with_block(stated, rows=rows, background=block.background.but(counts=1150.5))
    found = {
        notice.code: (notice.place.line, notice.place.field)
        for notice in charlim.evaluate(stated).notices
    }
    assert found["counts-not-whole"] == (2, "counts")
    assert found["corrected-counts"] == (0, "background.counts")


@pytest.mark.parametrize(
    ("u", "words"),
    [
        ("0.02 * ng", "is a number or a percentage"),
        ("sqrt(4 + (0.02 * ng)^2)", "is a formula that lacks the scatter of counting"),
        (0, "is missing or 0"),
    ],
)
def test_a_gross_uncertainty_without_counting_scatter_is_called_what_it_is(u, words):
    assert words in warnings_of(project("y = ng - n0", SIGNAL, ng=(150, u), n0=(100, "sqrt(n0)")))


@pytest.mark.parametrize(
    ("equation", "entry", "is_noticed"),
    [
        ("ng - x", 0, True),
        ("ng - x", 'value = 80.5, unit = "counts"', True),
        ("ng - x", 80.5, False),
        ("ng - x", "value = 80, constant = true", False),
        ("ng - x", (80, 9), False),
        ("ng - 0.1 * x", 'value = 800, unit = "s"', False),
        ("ng / x - 0.1", 1000, False),
        ("(ng - 80) * (200 - x)", 100, False),
        ("ng + x - 100", 5, False),
        ("ng - x - n0", 5, False),
    ],
)
def test_an_exact_background(equation, entry, is_noticed):
    stated = project(f"y = {equation}", SIGNAL, ng=(150, "sqrt(ng)"), n0=(9, "sqrt(n0)"), x=entry)
    assert ("x acts as a background count" in warnings_of(stated)) == is_noticed


@pytest.mark.parametrize("added", [0, 0.5, 1])
def test_no_counts_are_never_an_effect(added):
    def counted(gross):
        return project(
            "y = ng / 3600 - n0 / 360000",
            f"{SIGNAL}[settings]\nadded_counts = {added}",
            ng=f'value = {gross}, distribution = "counts"',
            n0='value = 2, distribution = "counts"',
        )

    empty, one = evaluated(counted(0)), evaluated(counted(1))
    assert empty.value > empty.decision_threshold
    assert statement_of(empty).verdicts == [
        ("Effect", "not recognised", False, "nothing was counted")
    ]
    assert (one.detected, warnings_of(counted(1))) == (True, "")


def test_an_effect_is_recognised_from_the_threshold_on_and_not_from_the_limit():
    below, between = evaluated(counting(123)), evaluated(counting(124))
    assert below.value < below.decision_threshold < between.value < between.detection_limit
    assert (below.detected, between.detected) == (False, True)


def test_a_gross_mean_without_a_background_mean_keeps_its_scatter():
    variance = np.var([118, 131, 109, 125, 122], ddof=1) / 5 / 600**2 + 11600 / 60000**2
    output = evaluated(given("mean-single-background"))
    assert output.decision_threshold == approx(K * math.sqrt(variance))
    assert output.detection_limit == approx(2 * output.decision_threshold)


def test_a_result_below_the_threshold_is_not_interpolated_to():
    output = evaluated(given("interpolation-near-zero"))
    assert 0 < output.value < output.decision_threshold
    assert output.detection_limit == approx(2 * output.decision_threshold)


def test_means_of_different_times_are_not_taken_to_scatter_alike_in_silence():
    means = "[means.ng]\nreadings = [218, 231, 209]\n[means.n0]\nreadings = [1100, 1160, 1130]"
    assert "different scales" in warnings_of(project("y = ng - n0 / 10", SIGNAL + means))
    assert "different scales" not in warnings_of(project("y = ng - n0 + 1000", SIGNAL + means))


@pytest.mark.parametrize(
    ("equation", "scaled", "is_noticed"),
    [
        ("(ng - n0) / (t * V)", "t", True),
        ("(ng * (1 / t) - n0 / t) / V", "t", True),
        ("(ng - n0) / (t * V)", "t n0", False),
        ("(ng - n0) / (t * V)", "V", False),
        ("(ng / t - n0 / t0) / V", "t", False),
        ("(ng / t - n0 / t0) / V", "t0", True),
        ("(ng / t - n0 / t0) / V", "t t0", True),
        ("(ng / t - n0 / t0) / V", "t t0 n0", False),
        ("(ng - n0) * exp(t0 / 1e5) / t / V", "t0", False),
    ],
)
def test_a_plan_that_leaves_a_background_behind(equation, scaled, is_noticed):
    stated = project(
        f"y = {equation}", SIGNAL, ng=(700, "sqrt(ng)"), n0=(600, "sqrt(n0)"),
        t='value = 3600, unit = "s"', t0=3600, V='value = 2, unit = "L"',
    )  # fmt: skip
    warnings = Planner(stated, scaled.split()).warnings
    assert any("n0 is not scaled with t" in warning for warning in warnings) == is_noticed


@pytest.mark.parametrize(
    "net", ["Rs / Rt\nRs = (ng - n0) / t\nRt = nt / t", "(ng - n0) / t / (nt / t)"]
)
def test_a_plan_that_leaves_a_tracer_behind(net):
    counts = {name: (n, f"sqrt({name})") for name, n in (("ng", 99), ("n0", 80), ("nt", 1500))}
    stated = project(f"y = {net}", SIGNAL, t=250000, **counts)
    assert [text[:23] for text in Planner(stated, ["t", "n0"]).warnings] == [
        "nt is not scaled with t"
    ]
    assert Planner(stated, ["t", "n0", "nt"]).warnings == []


def test_a_plan_that_leaves_a_mean_behind():
    means = "[means.ng]\nreadings = [218, 231, 209]\n[means.n0]\nreadings = [110, 116, 113]"
    warnings = Planner(project("y = (ng - n0) / t", SIGNAL + means, t=600), ["t"]).warnings
    assert any("n0 is not scaled with t" in warning for warning in warnings)


def test_a_plan_with_preset_counts_that_are_not_stated():
    time = 'value = {}, distribution = "preset_time"'
    stated = project(
        "y = n / ng - n0 / t0", SIGNAL, n=100, n0=64, ng=time.format(410), t0=time.format(800)
    )
    plan = Planner(stated, ["n", "n0", "ng", "t0"]).plan(0.03)
    assert 1 < plan.factor < 9 and plan.values["n"] % 1


def test_a_net_count_with_the_uncertainty_of_a_gross_one():
    stated = project(
        "y = N\nN = ng - n0", '[outputs.y]\nsignal = "N"', ng=150, n0=100, N='u = "sqrt(N)"'
    )
    assert "the decision threshold of y is 0" in warnings_of(stated)


def test_the_plan_for_a_shared_time():
    assert "n0 is not scaled with t," in Planner(given("plan-shared-time"), ["t"]).warnings[0]


def test_a_formula_that_converts_its_units_is_not_doubted():
    stated = given("cpm-and-seconds")
    assert warnings_of(stated.but(settings=stated.settings.but(convert_units=True))) == ""
    by_hand = charlim.assign(stated, {"u(Rb)": "sqrt(Rb / (t / 60))", "u(R0)": "sqrt(60 * R0 / t)"})
    assert warnings_of(by_hand) == ""


def test_a_count_that_starts_before_the_reference_date():
    stated = example("y90-decay")
    rows = stated.blocks[0].rows
    early = with_block(stated, rows=(rows[0].but(start=-60.0), *rows[1:]))
    assert "row 1 starts before the reference date" in warnings_of(early)


def test_a_live_time_above_the_real_time():
    stated = example("peak-sum")
    real_time = stated.blocks[0].spectrum.real_time
    assert "exceeds the real time" in warnings_of(with_block(stated, live_time=real_time + 2))
    assert warnings_of(with_block(stated, live_time=real_time)) == ""
    assert "exceeds the real" in warnings_of(with_block(example("peak-fit"), live_time=9e9))


def test_equal_readings():
    assert "all 3 readings are equal" in warnings_of(
        project("y = x", "[means.x]\nreadings = [0.1, 0.1, 0.1]")
    )


def test_a_chain_keeps_the_parents_ingrowth_in_the_daughters_blank():
    stated = uncertradio("Pb210_Bi210_Po210_series_backwards_EN.txp")
    outputs = charlim.evaluate(charlim.assign(stated, {"RbPo210_t4": 5.5e-4})).outputs
    found = [(one.decision_threshold, one.detection_limit) for one in outputs.values()]
    assert (*found[0], *found[2]) == approx((2.158e-3, 4.545e-3, 6.666e-4, 1.509e-3), rel=3e-4)


@pytest.mark.parametrize(
    ("entry", "codes"),
    [
        ('value = 1.150, u = "sqrt(n0)"', ["counts-not-whole"]),
        ('value = 0.25, u = "n0^0.5"', ["counts-not-whole"]),
        ('value = 41.782, distribution = "counts"', ["counts-not-whole"]),
        ('value = 1150, u = "sqrt(n0)"', []),
        ('value = 1150.5, u = "sqrt(n0)"', ["corrected-counts"]),
        ('value = 61.5394, u = "sqrt(n0)"', ["corrected-counts"]),
        ('value = 1.150, u = "sqrt(n0 / 600)"', []),
        ("value = 1.150, u = 0.1", []),
    ],
)
def test_counts_that_may_have_lost_a_thousands_mark(entry, codes):
    stated = project("y = ng - n0", ng=(1480, "sqrt(ng)"), n0=entry)
    assert [notice.code for notice in charlim.evaluate(stated).notices] == codes
