"""The words and the rounding of an audit, from figures that are given here."""

import pytest
from msgspec.structs import replace
from support import counting

from charlim import Audit, AuditBackground, AuditPoint, DrawnInput, OutputAudit
from charlim.notices.record import Notice
from charlim.views.audit import power_curve
from charlim.views.audit_sentences import leading_sentence
from charlim.workflows.reports.audit_output import FORMATS, render

PROJECT = counting()
ERRORS = {"false_positive": 0.0023, "miss": 0.0018, "coverage": 0.0016, "bias": 0.029}


def point(true_value, detected, coverage=0.9321):
    return AuditPoint(true_value, detected, 0.01, coverage, 0.96, 0.0, ERRORS)


def backgrounds(*rates):
    quantiles = (0.025, 0.25, 0.5, 0.75, 0.975)
    pairs = zip(quantiles, rates, strict=True)
    return tuple(AuditBackground(quantile, rate, 0.04, ERRORS) for quantile, rate in pairs)


PLAIN = OutputAudit("Bq", "iso", 0.05, 0.05, point(2.0, None))
BROKEN = replace(
    PLAIN,
    detection_limit=10.764,
    false_positive=0.12214,
    miss=0.0730,
    real_detection_limit=11.793,
    errors=ERRORS | {"real_detection_limit": 0.12},
    holds=False,
    curve=(point(0.0, 0.12214), point(10.764, 0.927), point(21.5, 0.999)),
    backgrounds=backgrounds(0.16, 0.2514, 0.13, 0.047, 0.08),
    rule_limits={"iso": 10.764, "exact": 14.794, "mid_p": None},
)
SOUND = replace(BROKEN, false_positive=0.051, miss=0.049, holds=True, backgrounds=())


def audit_of(**outputs):
    inputs = (DrawnInput("ng", "Poisson", 150.0),)
    return Audit(PROJECT, 20_000, 1, inputs, outputs, (Notice("mind <b>this</b>"),))


def test_the_report_leads_with_the_stated_rate_the_real_one_and_its_range():
    text = render(audit_of(y=BROKEN), "text")
    assert " ".join(text.split("\n\n")[1].split()) == (
        "The error rates of y do not hold: the stated 5 % of false positives are really"
        " 12.2 ± 0.2 % (4.7 to 25.1 % over five likely backgrounds), and the 5 % of misses"
        " 7.3 ± 0.2 %."
    )
    words = " ".join(text.split())
    assert "detection limit 10.8 Bq 11.79 ± 0.12 Bq" in words
    assert "iso 10.8 Bq audited here exact 14.8 Bq mid_p none" in words
    assert "Power curve of y" in words
    assert "The analytical evaluation was audited" in words
    assert "Warning: mind" in words


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        ({}, "of y hold: "),
        ({"rule": "mid_p"}, "of y by the mid-p rule hold: "),
        ({"false_positive": 0.063}, "hold only within the simulation's uncertainty: "),
        ({"backgrounds": BROKEN.backgrounds}, "but not at every likely one: "),
        ({"backgrounds": backgrounds(0.05, 0.05, 0.05, 0.05, 0.063)}, "of y hold: "),
    ],
)
def test_rates_that_hold_do_not_hide_a_reservation(changes, verdict):
    assert verdict in leading_sentence(audit_of(y=replace(SOUND, **changes)))


def test_the_sentence_gives_the_misses_and_failures_that_matter():
    missing = tuple(replace(one, miss=0.157) for one in backgrounds(*[0.02] * 5))
    assert "at the stated limit to 15.7 %" in leading_sentence(
        audit_of(y=replace(SOUND, backgrounds=missing))
    )
    failing = replace(BROKEN, curve=(replace(point(0.0, 0.07), failed=0.11),))
    for audit in (audit_of(y=failing), audit_of(y=failing, z=SOUND)):
        assert "up to 11 % of the measurements would give no decision" in leading_sentence(audit)
    assert leading_sentence(audit_of(y=PLAIN)).startswith("No error rates were found for y")


def test_an_output_without_a_threshold_leads_with_its_coverage():
    assert "95 % coverage interval of y really holds the true value in 93.2 ± 0.2 %" in (
        leading_sentence(audit_of(y=PLAIN))
    )
    worse = replace(PLAIN, at_result=point(1.0, None, 0.88))
    assert "that of z holds" in leading_sentence(audit_of(y=PLAIN, z=worse))


def test_several_outputs_lead_with_a_summary():
    sentence = leading_sentence(audit_of(a=SOUND, b=BROKEN, c=PLAIN))
    assert "do not hold for 1 of 2 outputs (b)" in sentence
    assert "up to 12.2 ± 0.2 %, for b (4.7 to 25.1 %" in sentence


def test_the_curve_marks_both_limits_and_the_goal():
    series = {one.label: one for one in power_curve("y", replace(BROKEN, beta=0.1)).series}
    assert (series["stated limit"].x, series["real limit"].x) == ([10.764], [11.793])
    assert series["1 - β = 90 %"].y == [90, 90]
    assert series["recognised"].y == pytest.approx([12.214, 92.7, 99.9])


def test_a_rule_on_trial_is_not_taken_for_the_projects():
    text = render(audit_of(y=replace(SOUND, rule="exact")), "html")
    assert "y was audited by the rule exact, but the project uses iso." in text


@pytest.mark.parametrize("format_name", [name for name in FORMATS if name != "json"])
def test_missing_figures_and_users_text(format_name):
    empty = AuditPoint(None, None, None, None, None, 1.0, {})
    bare = OutputAudit("<b>", "iso", 0.05, 0.05, empty)
    no_limit = replace(bare, false_positive=0.0, holds=True, curve=(point(0.0, 0.0), empty))
    text = render(audit_of(a=bare, b=no_limit), format_name)
    assert "not found up to 0" in text
    assert "None" not in text
    assert ("<b>" in text.split("```")[-1]) == (format_name == "text")
