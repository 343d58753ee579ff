"""The notice that ISO 11929's rule does not hold α, against direct sums and against the audit."""

import re

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from support import project

import charlim
from charlim.core.diagnostics.false_positives import iso_false_positives

SIGNAL = '[outputs.y]\nsignal = "ng"\n'


def real_rate(background, ratio, alpha):
    """Over a grid of both counts, with the rule as the standard writes it."""
    gross = np.arange(int(2 * background + 60))[:, None]
    counted = np.arange(int(2 * background / ratio + 60))
    threshold = stats.norm.isf(alpha) * np.sqrt(counted * ratio + counted * ratio**2)
    chances = stats.poisson.pmf(gross, background) * stats.poisson.pmf(counted, background / ratio)
    return chances[gross - counted * ratio > threshold].sum()


def measurement(counted, ratio, settings="", equation="ng - n0 * ratio", **others):
    counts = {"ng": (2000, "sqrt(ng)"), "n0": (counted, "sqrt(n0)")}
    return project(
        f"y = {equation}", f"{SIGNAL}[settings]\n{settings}", ratio=ratio, **counts | others
    )


def told_rate(stated):
    """The rate of false positives in the notice; None without one."""
    for notice in charlim.evaluate(stated).notices:
        if notice.code == "few-counts":
            assert (notice.level, notice.output) == ("warning", "y")
            return float(re.search(r"about (\S+) %", notice.message)[1]) / 100
    return None


@pytest.mark.parametrize("alpha", [0.1, 0.05, 0.01, 0.00135])
@pytest.mark.parametrize("ratio", [10, 1, 0.1, 0.01])
def test_it_comes_where_the_real_rate_is_materially_above_alpha(alpha, ratio):
    for counted in (1, 3, 10, 20, 35, 100, 240, 600):
        rate = real_rate(counted * ratio, ratio, alpha)
        expected = approx(rate, rel=0.05) if rate > max(1.5 * alpha, alpha + 0.005) else None
        assert told_rate(measurement(counted, ratio, f"alpha = {alpha}")) == expected


@pytest.mark.parametrize("ratio", [1, 1 / 20, 1 / 100])
def test_it_does_not_come_at_1305_background_counts(ratio):
    assert told_rate(measurement(1305, ratio)) is None


@pytest.mark.parametrize("alpha", [0.3, 0.1, 0.05, 0.02, 0.01, 0.005, 0.001, 1e-6])
def test_no_sum_is_needed_from_500_counts_on(alpha):
    for ratio in (1000, 100, 10, 1, 0.1, 0.001):
        for added in (None, 0.0, 1.0):
            rate = iso_false_positives(500 * max(ratio, 1), ratio, alpha, added)
            assert 0.8 * alpha < rate < max(1.5 * alpha, alpha + 0.005)


COUNTS = 'value = {}, distribution = "counts"'
WITH_BLANK = "ng - (n0 + nb) * ratio"


@pytest.mark.parametrize(
    ("stated", "tolerance"),
    [
        (measurement(3, 1, ng=COUNTS.format(9), n0=COUNTS.format(3)), 0.08),
        (measurement(7, 0.1, "added_counts = 1", ng=COUNTS.format(9), n0=COUNTS.format(7)), 0.08),
        (measurement(0, 1, n0=(0, "sqrt(n0)")), 0.08),
        # These are taken as one count that would disturb the rule as much.
        (measurement(2, 1, equation=WITH_BLANK, nb=(3, "sqrt(nb)")), 0.08),
        (measurement(4, 1, equation="ng - n0 * ratio - nb / 10", nb=(10, "sqrt(nb)")), 0.2),
        (measurement(4, (1, 0.2)), 0.2),
    ],
    ids=["counts", "N+1", "none", "two counts", "two weights", "uncertain ratio"],
)
def test_its_rate_is_the_audit_s(stated, tolerance):
    audited = charlim.audit(stated, trials=20_000).outputs["y"].false_positive
    assert told_rate(stated) == approx(audited, rel=tolerance)


def test_another_uncertainty_that_outweighs_the_counts_holds_alpha():
    stated = measurement(4, 1, equation="ng - n0 * ratio - b", b=(1, 8))
    assert charlim.audit(stated, trials=20_000).outputs["y"].false_positive < 0.075
    assert told_rate(stated) is None


def test_the_poisson_rules_do_not_get_it():
    stated = measurement(3, 1)
    assert told_rate(stated.but(outputs=(stated.outputs[0].but(rule="exact"),))) is None
