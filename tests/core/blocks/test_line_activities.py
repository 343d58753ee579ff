"""The activity from gamma lines, with figures that can be followed on paper."""

import pytest
from pytest import approx
from support import evaluated, project, simulated


def lines(*entries, rest=""):
    stated = ", ".join(f"{{ {entry} }}" for entry in entries)
    return project("y = A", f"[gamma_lines.A]\nlive_time = 1000\nlines = [{stated}]\n{rest}")


def test_one_line_with_all_its_factors_and_backgrounds():
    stated = lines(
        "rate = 2, continuum = 0.5, bg_rate = 0.25, u_bg_rate = 0.03, efficiency = 0.2,"
        " u_efficiency = 0.004, emission = 0.8, attenuation = 1.25, coincidence = 1.1",
        rest="continuum_factor = 1.5",
    )
    activity = 2 * 1.25 * 1.1 / (0.2 * 0.8)
    rate_variance = (2 + 1.5 * 0.5 + 0.25) / 1000 + 0.03**2
    output = evaluated(stated)
    assert (output.value, output.uncertainty) == approx(
        (activity, activity * (rate_variance / 2**2 + 0.02**2) ** 0.5)
    )


@pytest.mark.parametrize(("switch", "correlation"), [("true", 0.8), ("false", 0)])
def test_correlations_follow_their_switch_and_count_unused_lines_as_rows(switch, correlation):
    line = 'rate = 10, continuum = 0, efficiency = 0.5, u_efficiency = "3 %"'
    rest = "correlations = [{ first = 2, second = 3, correlation = 0.8 }]"
    stated = lines(f"{line}, use = false", line, line, rest=f"{rest}\nuse_correlations = {switch}")
    expected = ((10 / 1000 / 0.5**2 + 0.6**2 * (1 + correlation)) / 2) ** 0.5
    assert evaluated(stated).uncertainty == approx(expected)
    assert simulated(stated, 20_000).uncertainty == approx(expected, rel=0.025)
