"""The decision rules `exact` and `mid_p`, against tables that were summed without charlim."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from support import EXAMPLES, evaluated, example, first, project, refusal, warnings_of

import charlim
from charlim.core.batch import FIGURES, evaluate_rows
from charlim.core.model.graph import Columns
from charlim.core.planning import Planner

each_rule = pytest.mark.parametrize("rule", ["exact", "mid_p"])
NET = "y = (ng - n0 * tg / t0) / eps"


def counted(n):
    return f'value = {n}, distribution = "counts"'


def ruled(rule, equations=NET, rest="", signal="ng", **symbols):
    if equations == NET:
        usual = {"ng": (9, "sqrt(ng)"), "n0": (3, "sqrt(n0)"), "tg": 1, "t0": 1, "eps": 1}
        symbols = usual | symbols
    return project(
        equations, f'[outputs.y]\nsignal = "{signal}"\nrule = "{rule}"\n{rest}', **symbols
    )


def with_rule(stated, rule):
    return stated.but(outputs=tuple(o.but(rule=rule) if o.signal else o for o in stated.outputs))


def rows_of(stated, **columns):
    columns = {name: np.ravel(values).astype(float) for name, values in columns.items()}
    found = evaluate_rows(stated, Columns(columns), len(next(iter(columns.values()))))
    assert not found.errors
    return dict(zip(FIGURES, found.figures[0], strict=True))


def in_counts(output, worth=1):
    """What must not depend on the spelling. `worth` is one gross count in the output."""
    found = output.decision
    return (
        *(found.gross_counts, found.background_counts, found.critical_counts, found.p_value),
        *(output.detected, output.detection_limit / worth),
    )


# g, n0, tg/t0, blank, r; then p, c and s of each rule.
TABLE = [
    (5, 0, 1, 0, 0, (0.03125, 5, 11.846), (0.015625, 4, 10.596)),
    (9, 3, 1, 0, 0, (0.072998, 10, 14.794), (0.046143, 9, 13.604)),
    (9, 3, 1, 0, 0.2, (0.072998, 10, 16.255), (0.046143, 9, 14.867)),
    (6, 0, 0, 2, 0, (0.016564, 6, 8.5130), (0.010549, 5, 7.1535)),
    (4, 5, 0.1, (0, 1.05**0.5), 0, (0.076771, 5, 9.6365), (0.055963, 5, 9.5460)),
    (2591, 41782, 0.05, 0, 0.1, (3.5579e-25, 2167, 161.77), (3.2103e-25, 2167, 161.21)),
]


@each_rule
@pytest.mark.parametrize("g, n0, ratio, blank, r, exact, mid_p", TABLE)
def test_p_value_critical_count_and_limit(rule, g, n0, ratio, blank, r, exact, mid_p):
    p, c, s = exact if rule == "exact" else mid_p
    stated = ruled(
        rule,
        "y = (ng - n0 * ratio - blank) / eps",
        ng=(g, "sqrt(ng)"),
        n0=(n0, "sqrt(n0)"),
        eps=(0.25, 0.25 * r),
        ratio=ratio,
        blank=blank,
    )
    found, background = evaluated(stated), n0 * ratio + np.ravel(blank)[0]
    assert in_counts(found, 4) == approx((g, background, c, p, g >= c, s), rel=5e-5, abs=0)
    assert found.decision_threshold == approx(4 * (c - 0.5 - background))
    assert found.decision.guaranteed == (rule == "exact" and blank in (0, 2))
    by_iso = evaluated(with_rule(stated, "iso"))
    for figure in ("value", "uncertainty", "best_estimate", "coverage", "shortest"):
        assert getattr(found, figure) == getattr(by_iso, figure)


def verdicts(stated, most_gross, most_background):
    """For every pair of counts, by gross and background count."""
    ng, n0 = np.mgrid[:most_gross, :most_background]
    return {name: one.reshape(ng.shape) for name, one in rows_of(stated, ng=ng, n0=n0).items()}


def share_recognised(detected, gross_mean, background_mean):
    gross, background = (
        stats.poisson.pmf(np.arange(size), mean)
        for size, mean in zip(detected.shape, (gross_mean, background_mean), strict=True)
    )
    assert gross.sum() * background.sum() > 1 - 1e-5
    return gross @ detected @ background


AS_COUNTS = {"ng": counted(9), "n0": counted(3)}


@pytest.mark.parametrize(
    "t0, inputs, rest, percentages",
    [
        (1, {}, "", [8.6, 19.2, 25.2, 12.2, 8.7, 6.0]),
        (1, AS_COUNTS, "", [0.0, 0.0, 0.5, 9.2, 8.7, 6.0]),
        (10, {}, "", [8.8, 13.0, 9.8, 7.1, 6.1, 5.4]),
        (10, AS_COUNTS, "", [8.8, 13.0, 9.8, 7.1, 6.1, 5.4]),
        (10, AS_COUNTS, "[settings]\nadded_counts = 1", [9.5, 24.1, 24.8, 13.8, 9.5, 6.3]),
    ],
)
def test_the_real_false_positives_of_iso_11929(t0, inputs, rest, percentages):
    detected = verdicts(ruled("iso", rest=rest, t0=t0, **inputs), 155, 155 if t0 == 1 else 1160)
    found = [share_recognised(detected["detected"], b, b * t0) for b in (0.1, 0.3, 0.7, 3, 10, 100)]
    assert 100 * np.array(found) == approx(percentages, abs=0.051)


@pytest.mark.parametrize("t0, alpha", [(0.25, 0.05), (1, 0.05), (1, 0.01), (10, 0.05)])
def test_exact_is_the_conditional_binomial_test_and_never_exceeds_alpha(t0, alpha):
    stated = ruled("exact", rest=f"[settings]\nalpha = {alpha}", t0=t0)
    found = verdicts(stated, 32, int(10 * t0 + 16 * t0**0.5 + 8))
    ng, n0 = np.indices(found["p_value"].shape)
    p = stats.binom.sf(ng - 1, ng + n0, 1 / (1 + t0))
    assert np.allclose(found["p_value"], p, rtol=1e-9, atol=0)
    assert (found["detected"] == (p <= alpha)).all()
    assert (found["detected"] == (found["value"] > found["decision_threshold"])).all()
    assert found["guaranteed"].all()
    rates = [share_recognised(found["detected"], b, b * t0) for b in np.geomspace(0.05, 10, 30)]
    assert alpha / 5 < max(rates) <= alpha


def test_a_p_value_of_exactly_alpha_is_an_effect():
    stated = ruled("exact", ng=(1, "sqrt(ng)"), n0=(0, "sqrt(n0)"), t0=19)
    assert evaluated(stated).detected


@each_rule
def test_the_limit_is_missed_with_the_probability_beta(rule):
    stated = ruled(rule, rest="[settings]\nbeta = 0.1", t0=2, n0=(4, "sqrt(n0)"))
    detected = verdicts(stated, 40, 22)["detected"]
    assert share_recognised(detected, 2 + evaluated(stated).detection_limit, 4) == approx(0.9, 1e-5)


COVARIANCE = '[[covariances]]\nbetween = ["ng", "n0"]\ncorrelation = 0.3'
REFUSED = {
    "ng is no count": lambda rule: ruled(rule, ng=(9, 3)),
    "ng has more than Poisson scatter": lambda rule: ruled(rule, ng=(9, "sqrt(ng + (0.1*ng)^2)")),
    "ng has a covariance": lambda rule: ruled(rule, rest=COVARIANCE),
    "moves several counts": lambda rule: with_rule(example("sum-of-measurements"), rule),
    "comes from a fit (fits.": lambda rule: with_rule(example("y90-decay"), rule),
    "comes from a fit (spectra.": lambda rule: with_rule(example("peak-fit"), rule),
    "a fit to several rates": lambda rule: with_rule(example("gamma-lines"), rule),
    "is no count": lambda rule: with_rule(example("mean-unknown-influences"), rule),
    "y does not rise with ng": lambda rule: ruled(rule, eps=-1),
    "no count can be moved": lambda rule: ruled(rule, "y = k\nk = 2", signal="k"),
    "it has no signal": lambda rule: ruled(rule, signal=""),
}


@each_rule
@pytest.mark.parametrize("cause", REFUSED)
def test_a_rule_that_does_not_apply_is_refused_with_the_cause(rule, cause):
    message = refusal(REFUSED[cause](rule))
    assert cause in message and f"the rule {rule}" in message and "charlim audit" in message


def spellings(rule, g, n0):
    """Each has 600 s of gross counts and 2400 s of background, and gives y in 1/s."""
    rates, times = "y = ng / tg - n0 / t0", {"tg": 600, "t0": 2400}
    plain = {"ng": (g, "sqrt(ng)"), "n0": (n0, "sqrt(n0)")}
    counts = {"ng": counted(g), "n0": counted(n0)}
    yield ruled(rule, rates, **plain, **times)
    yield ruled(rule, "y = Rn\nRn = Rg - n0 / t0\nRg = ng / tg", signal="Rn", **plain, **times)
    yield ruled(rule, rates, **counts, **times)
    yield ruled(rule, rates, "[settings]\nadded_counts = 1", **counts, **times)
    yield ruled(rule, rates, ng=(g, "sqrt(ng + 1)"), n0=counted(n0), **times)
    yield ruled(
        rule,
        "y = Rg - R0",
        signal="Rg",
        **{"Rg": (g / 600, "sqrt(Rg / tg)"), "R0": (n0 / 2400, "sqrt(R0 / t0)"), **times},
    )
    yield ruled(
        rule,
        rates,
        'unit = "1/s"\n[settings]\nconvert_units = true',
        **{name: f'{entry}, unit = "counts"' for name, entry in counts.items()},
        tg='value = 10, unit = "min"',
        t0='value = 40, unit = "min"',
    )
    yield ruled(
        rule,
        "y = Rg - R0",
        'unit = "1/s"\n[settings]\nconvert_units = true',
        signal="Rg",
        Rg=f'value = {g / 10}, u = "sqrt(Rg / tg)", unit = "1/min"',
        R0=f'value = {n0 / 40}, u = "sqrt(R0 / t0)", unit = "1/min"',
        tg='value = 10, unit = "min"',
        t0='value = 40, unit = "min"',
    )


@each_rule
@pytest.mark.parametrize("g, n0", [(7, 9), (3, 0), (0, 5), (0, 0)])
def test_other_spellings_give_the_same_decision(rule, g, n0):
    plain = ruled(rule, ng=(g, "sqrt(ng)"), n0=(n0, "sqrt(n0)"), t0=4)
    expected = in_counts(evaluated(plain))
    for number, stated in enumerate(spellings(rule, g, n0)):
        found = evaluated(stated)
        assert in_counts(found, 1 / 600) == approx(expected), number
        assert (found.value > found.decision_threshold) == found.detected, number


def cross_talk(rule, hold, ng=30):
    """Of the counts of y, as many again appear in the window of z; z adds a fifth of its own."""
    return ruled(
        rule,
        "y = (a - 0.2 * b) / 0.8\nz = (b - a) / 0.8\na = ng - n0\nb = nb - 10",
        f'{hold}\n[outputs.z]\nsignal = "nb"\nhold = {{ y = "ng" }}',
        ng=(ng, "sqrt(ng)"),
        n0=(3, "sqrt(n0)"),
        nb=(ng + 23, "sqrt(nb)"),
    )


HOLD = 'hold = { z = "nb" }'


@each_rule
def test_a_hold_gives_the_background_of_a_sample_with_only_the_other_activity(rule):
    # z = 20, so without y there would be 3 + 4 counts in ng, and 30 in nb.
    held = evaluated(cross_talk(rule, HOLD))
    plain = ruled(
        rule,
        "y = ng - n0 - 0.2 * (nb - 10)",
        ng=(30, "sqrt(ng)"),
        n0=(3, "sqrt(n0)"),
        nb=(30, "sqrt(nb)"),
    )
    assert held.decision.background_counts == approx(7)
    assert in_counts(held) == approx(in_counts(evaluated(plain)))


@each_rule
def test_the_warning_of_a_missing_hold_quotes_the_rules_own_limit(rule):
    free, held = (evaluated(cross_talk(rule, hold, 300)).detection_limit for hold in ("", HOLD))
    assert f"limit is {held:.3g} and not {free:.3g}" in warnings_of(cross_talk(rule, "", 300))


@each_rule
def test_a_summed_peak_is_its_region_less_its_sides(rule):
    stated = with_rule(example("peak-sum"), rule)
    [block], result = stated.blocks, charlim.evaluate(stated)
    lines = (EXAMPLES / "simulated-soil.spe").read_text().splitlines()
    live_time = float(lines[lines.index("$MEAS_TIM:") + 1].split()[0])
    channels = np.array(lines[lines.index("$DATA:") + 2 :][:2000], int)
    (low, high), width = block.region, block.side_channels
    region = int(channels[low : high + 1].sum())
    sides = int(channels[low - width : high + width + 1].sum()) - region
    plain = ruled(
        rule,
        "y = (ng - n0 * ratio) / (t * eps * p * m)",
        ng=(region, "sqrt(ng)"),
        n0=(sides, "sqrt(n0)"),
        t=live_time,
        eps=(0.018, "4 %"),
        p=(0.262, 0.002),
        m=(0.4, 0.002),
        ratio=(high - low + 1) / (2 * width),
    )
    found, expected = first(result), evaluated(plain)
    assert in_counts(found) == approx(in_counts(expected), abs=0, rel=1e-6)
    assert found.decision_threshold == approx(expected.decision_threshold)


@each_rule
def test_each_row_of_a_batch_is_a_single_run(rule):
    rows = [(0, 0, 1), (4, 0, 3), (9, 3, 1), (9, 3, 0.5), (14, 3, 1), (2591, 41782, 20)]

    def stated(g=9, n0=3, t0=1):
        return ruled(
            rule, rest="guideline = 16", ng=counted(g), n0=counted(n0), t0=t0, eps=(1, 0.1)
        )

    found = rows_of(stated(), **dict(zip(("ng", "n0", "t0"), np.transpose(rows), strict=True)))
    assert set(found["suitable"]) == set(found["detected"]) == {0, 1}
    for index, row in enumerate(rows):
        alone = evaluated(stated(*row))
        for name in ("decision_threshold", "detection_limit", "detected", "suitable"):
            assert found[name][index] == approx(float(getattr(alone, name))), name
        for name in ("p_value", "gross_counts", "background_counts", "critical_counts"):
            assert found[name][index] == approx(getattr(alone.decision, name), rel=1e-6, abs=0)


@each_rule
def test_monte_carlo_has_no_threshold_and_no_limit(rule):
    result = charlim.simulate(ruled(rule), 5000)
    simulated = first(result).monte_carlo
    assert simulated.decision_threshold is None and simulated.detection_limit is None
    assert simulated.value == approx(6, abs=0.3)
    assert in_counts(first(result)) == in_counts(evaluated(ruled(rule)))
    assert not result.warnings


def known_background(rate=2, t=1):
    """The limit is (gamma.ppf(0.95, c) - rate t)/t, and c steps where poisson.sf(c - 1) is 5 %."""
    return ruled("exact", "y = ng / t - rate", ng=(9, "sqrt(ng)"), t=t, rate=rate)


def known_limit(rate, t):
    return (stats.gamma.ppf(0.95, stats.poisson.isf(0.05, rate * t) + 1) - rate * t) / t


def test_a_plan_for_a_limit_inside_a_step_betters_it_and_survives_rounding():
    step = stats.gamma.ppf(0.05, 5)  # below this background, 5 counts are an effect
    target = (known_limit(step * 0.999, 1) + known_limit(step * 1.001, 1)) / 2
    plan = Planner(known_background(rate=2.2), ["rate"]).plan(target)
    assert plan.values["rate"] == approx(step, rel=2e-4)
    assert plan.detection_limit == approx(known_limit(plan.values["rate"], 1))
    assert known_limit(plan.values["rate"] * (1 + 5e-5), 1) < 0.95 * target


@pytest.mark.parametrize("target", [2.6, 3.9, 5.3])
def test_a_plan_gives_the_first_time_that_reaches_the_limit(target):
    plan = Planner(known_background(), ["t"]).plan(target)
    times = np.arange(1, 10, 0.001)
    assert plan.factor == approx(times[known_limit(2, times) <= target][0], abs=0.001)
    assert target * (1 - 1e-6) < plan.detection_limit <= target


def test_a_plan_for_a_limit_that_is_met_already_shortens_the_count():
    # At 1.3 the limit is just below the target, and a step takes it above at 1.307.
    target = known_limit(2, 1.3) * 1.03
    plan = Planner(known_background(t=1.3), ["t"]).plan(target)
    assert plan.factor < 1 and known_limit(2, plan.values["t"]) == approx(target)


def test_a_plan_finds_a_limit_that_only_the_foot_of_a_step_reaches():
    stated = ruled("exact", "y = (ng / t - 2) * exp(t)", ng=(9, "sqrt(ng)"), t=0.05)
    times = np.geomspace(0.1, 3, 5000)
    lowest = (known_limit(2, times) * np.exp(times)).min()
    planner = Planner(stated, ["t"])
    assert planner.plan(1.01 * lowest).detection_limit <= 1.01 * lowest
    with pytest.raises(charlim.CharlimError, match="the lowest possible is") as caught:
        planner.plan(0.99 * lowest)
    assert float(caught.value.message.split()[-1]) == approx(lowest, rel=0.005)


def test_a_plan_for_a_longer_background_count_is_what_a_run_then_gives():
    plan = Planner(ruled("mid_p"), ["t0", "n0"]).plan(11)
    longer = ruled("mid_p", t0=plan.values["t0"], n0=(plan.values["n0"], "sqrt(n0)"))
    assert 10.5 < plan.detection_limit == approx(evaluated(longer).detection_limit)
    assert plan.detection_limit <= 11


@pytest.mark.parametrize(
    "rule, n0, t0, is_warned",
    [
        ("mid_p", 300, 101, True),
        ("mid_p", 300, 100, False),
        ("mid_p", 3990, 200, True),
        ("mid_p", 4000, 200, False),
        ("exact", 300, 101, False),
        ("iso", 300, 101, False),
    ],
)
def test_mid_p_warns_of_a_small_and_nearly_exact_background(rule, n0, t0, is_warned):
    found = warnings_of(ruled(rule, n0=(n0, "sqrt(n0)"), t0=t0))
    assert "nearly twice the stated false positives" in found if is_warned else not found


@each_rule
def test_a_factor_that_is_too_uncertain_for_a_limit_is_named(rule):
    stated = ruled(rule, rest="guideline = 100", eps=(1, 0.62))
    found = evaluated(stated)
    assert found.detection_limit is None and found.decision_threshold and found.suitable is False
    assert "no detection limit: the relative uncertainty from eps is 62 %" in warnings_of(stated)


def test_a_limit_beyond_a_counters_range_is_not_blamed_on_an_uncertainty():
    stated = ruled("exact", "y = ng / (1 - ng / 12) - n0", ng=(9, "sqrt(ng)"), n0=(3, "sqrt(n0)"))
    assert "y has no detection limit: it has no positive value at the counts" in warnings_of(stated)


@each_rule
def test_a_model_without_a_background_is_warned_of(rule):
    assert "a single count is an effect" in warnings_of(ruled(rule, "y = ng", ng=(9, "sqrt(ng)")))
    assert "single count" not in warnings_of(ruled(rule, n0=(0, "sqrt(n0)"), t0=30))


def test_added_counts_are_not_blamed_for_an_effect_that_the_rule_finds_without_them():
    settings = "[settings]\nadded_counts = 1\nalpha = 0.25"
    stated = ruled("mid_p", rest=settings, ng=counted(9), n0=counted(0), t0=0.1)
    assert evaluated(stated).detected and not warnings_of(stated)


@each_rule
def test_a_negative_background_is_warned_of_and_guarantees_nothing(rule):
    stated = ruled(rule, "y = ng + 5", ng=(9, "sqrt(ng)"))
    assert "y = 0 would need -5 gross counts" in warnings_of(stated)
    assert not evaluated(stated).decision.guaranteed
