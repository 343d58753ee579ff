import math

import pytest
from pytest import approx
from scipy import stats
from support import project

import charlim
from charlim.core.planning import Planner

K = stats.norm.ppf(0.95)
LIMIT_IN_COUNTS = 2 * K * math.sqrt(200) + K**2


def decaying(output):
    """The limit of z is lowest at t = 1000."""
    stated = project(
        "y = (ng - n0) / t\nz = y * exp(t / 1000)",
        '[outputs.y]\nsignal = "ng"\n[outputs.z]\nsignal = "ng"',
        ng=(150, "sqrt(ng)"),
        n0=(100, "sqrt(n0)"),
        t=2000,
    )
    return Planner(stated, ["t"], output)


def test_of_two_times_that_give_the_named_outputs_limit_the_nearer_is_planned():
    target = LIMIT_IN_COUNTS * math.exp(3) / 3000
    plan = decaying("z").plan(target)
    assert (plan.factor, plan.values["t"], plan.detection_limit) == approx((1.5, 3000, target))


def test_a_limit_that_is_out_of_reach_is_refused_with_the_lowest_one():
    with pytest.raises(charlim.CharlimError, match="the lowest possible is") as caught:
        decaying("z").plan(0.01)
    lowest = float(caught.value.message.split(";")[0].split()[-1])
    assert lowest == approx(LIMIT_IN_COUNTS * math.e / 1000, rel=0.01)
