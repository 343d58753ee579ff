import numpy as np
from pytest import approx
from scipy import stats
from support import evaluated, example, project, refusal, with_block

import charlim
from charlim.core.blocks.aliquots.stages import combine_samples
from charlim.core.evaluation import evaluate
from charlim.project.blocks.aliquots import AliquotCount, History
from charlim.project.records import Output

ISOTOPES = {"mu1": (0.30, 8000), "mu2": (0.15, 1500), "mu3": (0.05, 500)}
SCHEDULE = [(t, 1 if t < 10 else 5) for t in (0, 2, 4, 6, 8, 15, 25, 35, 45, 55)]


def test_the_reports_sample():
    counts = (9432, 5791, 3041, 2489, 1529, 1924, 943, 560, 320, 205)
    backgrounds = (106, 82, 112, 99, 87, 91, 103, 99, 112, 106)
    rows = tuple(
        AliquotCount(sample, *times, n, 10, n0)
        for sample in (1, 2)
        for times, n, n0 in zip(SCHEDULE, counts, backgrounds, strict=True)
    )
    stated = with_block(
        charlim.generate_aliquots(ISOTOPES, SCHEDULE), rows=rows, mechanical=History(0.0692, 1e12)
    )
    sample = charlim.evaluate(stated).details["source"]["samples"][0]
    found = [one["value"] for one in (*sample["isotopes"].values(), sample["total"])]
    assert found == approx([8634.1, 1518.5, 575.9, 10728.6], rel=0.003)


def test_the_reports_second_stage():
    totals = np.array([10289.6, 10728.6, 9767.2, 11293.7, 10851.9])
    variances = np.array([459233, 345240, 275454, 194161, 190739.0])
    mechanical = np.array([331558, 296964, 180034, 151826, 153900.0])
    source = combine_samples(totals, mechanical, variances - mechanical, History(0.066, 20))
    variance = source.weights @ (totals - source.weights @ totals) ** 2 / 4
    assert source.error == approx((0.0447, 0.0629, 24), rel=0.003)
    assert variance * source.variance_shares == approx([43952, 20128, 6221], rel=0.003)


def test_600_runs_with_the_history_carried_along():
    histories, covered = {}, 0
    for seed in range(600):
        result = evaluate(
            with_block(charlim.generate_aliquots(ISOTOPES, SCHEDULE, seed=seed), **histories)
        )
        lower, upper = result.outputs["total"].coverage
        covered += lower < 10_000 < upper
        successor = result.blocks["source"].successor
        histories = {"mechanical": successor.mechanical, "sampling": successor.sampling}
    assert covered / 600 == approx(0.94, abs=0.03)
    assert histories["mechanical"].estimate == approx(0.083, abs=0.003)
    assert histories["sampling"].estimate == approx(0.055, abs=0.005)
    assert histories["sampling"].dof == 600 * 4


def test_intervals_from_t_and_from_welch_and_satterthwaite():
    stated = example("aliquots")
    result = charlim.simulate(stated, 400_000)
    total = result.outputs["total"]
    assert total.coverage == approx(result.details["source"]["total"]["interval"])
    assert total.monte_carlo.coverage == approx(total.coverage, abs=0.05 * total.uncertainty)
    assert any("exceeds u" in warning for warning in result.warnings)
    other = project("total = fast + slow + x", x=(0, total.uncertainty)).but(blocks=stated.blocks)
    both = evaluated(other)
    assert both.degrees_of_freedom == approx(4 * 3)
    assert both.coverage[1] - both.value == approx(stats.t.ppf(0.975, 12) * both.uncertainty)


def test_dead_time_and_unequal_schedules_in_any_order():
    stated = charlim.generate_aliquots(
        ISOTOPES, SCHEDULE, sampling=0.002, mechanical=0.002, dead_time=2e-5
    )
    stated = with_block(stated, rows=stated.blocks[0].rows[2:])
    assert evaluated(stated).value == approx(10_000, rel=0.02)
    assert evaluated(with_block(stated, dead_time=0.0)).value < 9400
    shuffled = tuple(sorted(stated.blocks[0].rows, key=lambda row: row.start))
    assert evaluated(with_block(stated, rows=shuffled)).value == approx(evaluated(stated).value)


def test_refusals():
    stated = example("aliquots")
    rows = stated.blocks[0].rows
    assert "cannot be a signal" in refusal(stated.but(outputs=(Output("total", signal="fast"),)))
    assert "at least 2 samples" in refusal(with_block(stated, rows=rows[:8]))
    assert "sample 2 has 2 readings" in refusal(with_block(stated, rows=rows[:10]))
    assert "row 1: the dead time" in refusal(
        with_block(stated, dead_time=1e-3, rows=rows[:8] + rows[9:16] + rows[17:24])
    )
