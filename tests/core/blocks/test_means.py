"""Means of readings, of measurements, and of an aliquot's counts."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from support import project, simulated

import charlim
from charlim.core.blocks.aliquots.stages import Readings, fit_samples
from charlim.project.blocks.aliquots import History
from charlim.project.outline import Outline
from charlim.workflows.entries.sample_suggestions import suggested_inputs


@pytest.mark.parametrize(
    ("reference", "deviation", "theta"), [([80, 100, 120], 20, 0.03**0.5), ([98, 100, 102], 2, 0)]
)
def test_known_influences_are_what_a_reference_scatters_beyond_poisson(reference, deviation, theta):
    rest = f"[means.r]\nreference = true\nreadings = {reference}\n[means.x]\nreadings = [40, 60]"
    result = charlim.evaluate(project("y = x", rest))
    assert result.outputs["y"].uncertainty ** 2 == approx((50 + (theta * 50) ** 2) / 2)
    found = result.details["r"]
    assert (found["standard_deviation"], found["theta"]) == approx((deviation, theta))


def test_a_mean_of_four_readings_is_drawn_from_t_with_three_degrees_of_freedom():
    readings = [12, 15, 9, 14]
    stated = project("y = x", f'[means.x]\nmethod = "not_counts"\nreadings = {readings}')
    expected = stats.t(3, np.mean(readings), stats.sem(readings))
    assert expected.cdf(simulated(stated).coverage) == approx([0.025, 0.975], abs=0.0015)


def test_each_part_of_a_weighted_mean_is_reported_with_its_own_weight():
    result = charlim.evaluate(project("y = weighted_mean(a, b)", a=(10, 1), b=(11, 2)))
    assert [part["weight"] for part in result.details["y"]["parts"]] == approx([0.8, 0.2])


def test_an_aliquots_poisson_variance_divides_a_background_among_its_uses():
    ones, net = np.ones(3), np.array([90.0, 100.0, 110.0])
    sample, firsts = np.zeros(3, dtype=int), np.zeros(1, dtype=int)
    readings = Readings(sample, firsts, ones, net, 60 * ones, 2 * ones, 3 * ones, ones[:, None])
    found = fit_samples(readings, History(0.05, 1e12))
    assert found.poisson / found.mechanical == approx([(100 + 60 + 60 / (2 * 3)) / 5**2])


def test_only_the_gross_mean_is_suggested_as_a_sample_s_input():
    means = "[means.ng]\nreadings = [218, 231, 209]\n[means.n0]\nreadings = [110, 116, 113]"
    stated = project("y = ng - n0", f'[outputs.y]\nsignal = "ng"\n{means}')
    assert suggested_inputs(Outline(stated), charlim.evaluate(stated)) == ["readings(ng)"]
