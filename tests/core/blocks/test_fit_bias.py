"""WLS loses about a count a row, however many rows there are."""

import numpy as np
import pytest
from pytest import approx
from support import evaluated, first, project, simulated, warnings_of, with_block

import charlim
from charlim.core.diagnostics.comparison import agreement, overruled_figures
from charlim.project.blocks.fits import Count


def curve(rows, method="wls", terms='a = "exp(-tstart / 1000)"', background_time=None):
    """Free of noise: 2 a + 60 counts a row, and a = 20."""
    stated = project(
        "y = 3 * a",
        f'[fits.decay]\nmethod = "{method}"\nbackground = {{ counts = 3e7, time = 1e6 }}\n'
        f"[fits.decay.terms]\n{terms}",
    )
    own = {"bg_time": background_time, "bg_counts": 30 * background_time} if background_time else {}
    starts = np.linspace(0, 2000, rows).tolist()
    counts = tuple(Count(t, 2.0, float(60 + 40 * np.exp(-t / 1000)), **own) for t in starts)
    return with_block(stated, rows=counts, backgrounds="separate" if own else "automatic")


@pytest.mark.parametrize(
    "stated", [curve(100), curve(4), curve(100, "wtls"), curve(100, background_time=4.0)]
)
def test_the_expected_bias_is_what_trials_find(stated):
    found = simulated(stated, 40_000)
    allowed = 3 * found.errors.value + 0.04 * abs(found.added_bias)
    assert found.value - evaluated(stated).value == approx(found.added_bias, abs=allowed)
    assert found.added_bias < -allowed


@pytest.mark.parametrize(
    ("stated", "is_warned"),
    [
        (curve(100), True),
        (curve(5), False),
        (curve(100, "plsq"), False),
        (curve(100, terms='a = "exp(-tstart / 1000)"\nunused = "1"'), False),
        (curve(100, background_time=2.0), False),
    ],
)
def test_a_notable_bias_is_warned_of(stated, is_warned):
    assert ("so a is too low by about" in warnings_of(stated)) == is_warned


def test_doubly_biased_trials_are_not_recommended():
    output = first(charlim.simulate(curve(100), 5000))
    assert "choose the method PLSQ or PMLE" in agreement(
        output, output.monte_carlo, charlim.Settings()
    )
    assert not overruled_figures(output)
