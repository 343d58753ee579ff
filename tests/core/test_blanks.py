"""Of blanks with many counts, 5 % exceed the decision threshold.

Each model comes with its true mean counts for a true value, worked out from the physics and not
from its equations. A blank's own threshold is taken almost where it was measured, so it hides
most wrong choices of what to move. The threshold of a strong sample does not: it has to imagine
these same blanks from far away.
"""

from math import exp, log, sqrt

import numpy as np
import pytest
from pytest import approx
from support import batch_figures, evaluated, project

from charlim.workflows.batches.batch import Batch
from charlim.workflows.batches.samples import Samples

BLANKS = 5000
# Four standard deviations of a binomial share.
FIVE_PERCENT = approx(0.05, abs=4 * sqrt(0.05 * 0.95 / BLANKS))
T = 10_000


def counted(equations, signal, means, rest="", **others):
    counts = {name: (mean, f"sqrt({name})") for name, mean in means.items()}
    return project(equations, f'[outputs.y]\nsignal = "{signal}"\n{rest}', t=T, **counts, **others)


# Each model gives its project and its mean counts, for a true value in Bq.


def background_first(activity):
    means = {"n0": 2 * 4 * T, "ng": (2 + 0.3 * activity) * T}
    equations = "y = Rn / eps\nRn = -n0 / (4 * t) + ng / t"
    return counted(equations, "Rn", means, eps=(0.3, "4 %")), means


def loss_in_a_sum(activity):
    # Each filter holds half of the activity, and 0.8 of it is counted.
    net = 0.8 * activity / 2
    means = {"g1": (2 + net) * T, "b1": 2 * T, "g2": (3 + net) * T, "b2": 3 * T}
    equations = """
        y = sum(a1, a2)
        a1 = w * (g1 - b1) / t
        a2 = w * (g2 - b2) / t
        w = 1 / (1 - loss)"""
    return counted(equations, "y", means, loss=(0.2, "5 %")), means


def weighted_mean(activity):
    means = {}
    for i, (background, efficiency) in enumerate([(2, 0.3), (3, 0.4), (5, 0.2)], 1):
        means[f"g{i}"] = (background + 0.9 * efficiency * activity) * T
        means[f"b{i}"] = background * T
    equations = """
        y = weighted_mean(a1, a2, a3)
        a1 = (-b1 + g1) / (t * 0.3 * eta)
        a2 = (-b2 + g2) / (t * 0.4 * eta)
        a3 = (-b3 + g3) / (t * 0.2 * eta)"""
    return counted(equations, "y", means, eta=(0.9, "5 %")), means


def tracer_with_impurity(activity):
    # 100 Bq of tracer bring 2 Bq of the analyte with them; a quarter of all decays is counted.
    means = {
        "nt": (0.5 + 0.25 * 100) * T,
        "n0t": 0.5 * T,
        "ns": (1 + 0.25 * (activity + 2)) * T,
        "n0s": 1 * T,
    }
    equations = """
        y = w * Rs
        w = At / Rt
        Rs = (ns - n0s) / t - q * Rt
        Rt = (nt - n0t) / t"""
    return counted(equations, "y", means, At=(100, "1 %"), q=0.02), means


def rates(activity):
    means = {"R0": 2 * T, "Rg": (2 + 0.3 * activity) * T}
    inputs = {name: (mean / T, f"sqrt({name} / t)") for name, mean in means.items()}
    rest = '[outputs.y]\nsignal = "y"'
    return project("y = -(R0 - Rg) / eps", rest, t=T, eps=(0.3, "4 %"), **inputs), means


def daughter_of_a_strong_parent(activity):
    parent, daughter, wait = log(2) / 9.09e8, log(2) / 230_580, 200_000

    def left(constant):
        """The share that has not decayed, averaged over the count."""
        return (exp(-constant * wait) - exp(-constant * (wait + T))) / (constant * T)

    grown_in = 50 * daughter / (daughter - parent) * (left(parent) - left(daughter))
    means = {
        "nSr": (1 + 0.3 * 50 * left(parent)) * T,
        "n0Sr": 1 * 10 * T,
        "nY": (1 + 0.4 * (grown_in + activity * left(daughter))) * T,
        "n0Y": 1 * 10 * T,
    }
    equations = """
        y = Y90_before(wait, t, RnSr / 0.3, RnY / 0.4)
        RnSr = nSr / t - n0Sr / (10 * t)
        RnY = nY / t - n0Y / (10 * t)"""
    chain = """
        [chains.strontium]
        members = [
            { nuclide = "Sr-90", half_life = 9.09e8 },
            { nuclide = "Y-90", half_life = 230580 },
        ]"""
    return counted(equations, "y", means, chain, wait=wait), means


def two_counts_of_strontium(activity):
    # Between the counts, Y-90 grows in from 3 % to 97 %, and 10 Bq of Sr-89 decay to 8.25 Bq.
    means = {
        "n1": (1 + 0.48 * 10 + (0.4 + 0.5 * 0.03) * activity) * T,
        "n2": (1 + 0.48 * 8.25 + (0.4 + 0.5 * 0.97) * activity) * T,
        "n0": 1 * T,
    }
    equations = """
        y = (R2 - d * R1) / (e90 * (1 - d) + eY * (g2 - d * g1))
        A89 = (R1 - y * (e90 + eY * g1)) / e89
        R1 = (n1 - n0) / t
        R2 = (n2 - n0) / t"""
    others = {"e90": 0.4, "eY": 0.5, "e89": 0.48, "g1": 0.03, "g2": 0.97, "d": 0.825}
    return counted(equations, "n2", means, 'hold = { A89 = "n1" }', **others), means


def standard_addition(activity):
    # The second count is of the same vial, with 20 Bq added.
    means = {"ng": (2 + 0.25 * activity) * T, "ns": (2 + 0.25 * (activity + 20)) * T, "n0": 2 * T}
    equations = "y = (ng - n0) / (t * eps)\neps = (ns - ng) / (t * As)"
    return counted(equations, "ng", means, 'hold = { eps = "ns" }', As=(20, "1 %")), means


MODELS = [
    background_first,
    loss_in_a_sum,
    weighted_mean,
    tracer_with_impurity,
    rates,
    daughter_of_a_strong_parent,
    two_counts_of_strontium,
    standard_addition,
]


def figures_of_blanks(model, path):
    stated, means = model(0)
    counts = np.random.default_rng(11929).poisson(list(means.values()), (BLANKS, len(means)))
    # One count is 1 of a count, and 1/t of a rate.
    steps = [stated.symbol(name).value / mean for name, mean in means.items()]
    np.savetxt(path, counts * steps, "%.12g", "\t", header="\t".join(means), comments="")
    batch = Batch(Samples(stated, path))
    assert not batch.table.errors
    return batch_figures(batch, 0)


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.__name__)
def test_one_blank_in_twenty_exceeds_its_own_threshold_and_a_strong_samples(model, tmp_path):
    sample = evaluated(model(60)[0])
    assert sample.value == approx(60), "the true means do not belong to this model"
    blanks = figures_of_blanks(model, tmp_path / "blanks.tsv")
    assert np.isfinite(blanks["decision_threshold"]).all()
    assert blanks["detected"].mean() == FIVE_PERCENT
    assert sample.decision_threshold is not None
    assert (blanks["value"] > sample.decision_threshold).mean() == FIVE_PERCENT
