"""Whether an effect is recognised, and whether the procedure meets its guideline value."""

import pytest
from pytest import approx
from scipy import stats
from support import counting, evaluated, project, warnings_of

K = stats.norm.ppf(0.95)


@pytest.mark.parametrize(("share", "is_suitable"), [(0.99, False), (1.01, True)])
def test_the_guideline_value_is_compared_with_the_detection_limit(share, is_suitable):
    limit = (2 * K * 200**0.5 + K**2) / 1000
    assert evaluated(counting(rest=f"guideline = {share * limit}")).suitable is is_suitable


def test_a_missing_limit_is_explained_with_the_quantile_of_beta():
    stated = counting(w=(1, "50 %"), rest="[settings]\nbeta = 0.01")
    bound = 100 / stats.norm.ppf(0.99)
    assert f"from w is 50 %, and must be below 1/k = {bound:.1f} %" in warnings_of(stated)


def test_no_counts_are_an_effect_where_counts_lower_the_output():
    rest = '[outputs.y]\nsignal = "n"'
    output = evaluated(project("y = n0 - n", rest, n=(0, "sqrt(n)"), n0=(100, "sqrt(n0)")))
    assert (output.decision_threshold, output.detected) == (approx(K * 200**0.5), True)
