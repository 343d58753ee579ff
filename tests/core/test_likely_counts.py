import pytest
from support import example, project

from charlim.core.suggestions import likely_counts

TYPED = {"g": 1500, "b": 900, "t": 600, "t0": 6000, "w": 2}


def _found(equations, signal, **symbols):
    return likely_counts(project(equations, f'[outputs.y]\nsignal = "{signal}"', **symbols), "y")


@pytest.mark.parametrize("typed", [TYPED, {}, {"g": 1500}, {"t": 600, "t0": 600}])
@pytest.mark.parametrize("signal", ["y", "R", "g"])
@pytest.mark.parametrize(
    "equations",
    [
        "y = w * R\nR = g / t - b / t0",
        "y = R / w\nR = -b / t0 + g / t",
        "y = R * w / t\nR = g - b * t / t0",
        "y = w * (R - R0)\nR0 = b / t0\nR = g / t",
        "y = w * R\nR = (g * t0 - t * b) / (t * t0)",
    ],
)
def test_the_gross_count_and_its_background_in_any_spelling(equations, signal, typed):
    assert _found(equations, signal, **typed) == ["g", "b"]


@pytest.mark.parametrize(
    "entry",
    [
        900.5,
        (900, 30),
        "value = 900, unit = '1/s'",
        "value = 900, constant = true",
        "value = 900, distribution = 'counts'",
    ],
)
def test_what_is_no_count_or_has_its_uncertainty_is_left_alone(entry):
    assert _found("y = w * (g / t - b / t0)", "y", **TYPED | {"b": entry}) == ["g"]


def test_a_weight_is_not_taken_for_its_background():
    assert _found("y = w * (ng - f * n0)", "ng") == ["ng", "n0"]
    assert _found("y = w * (g - f * (a + b))", "g") == ["g", "a", "b"]
    assert _found("y = w * (g - f * b)", "g") == ["g"]
    assert _found("y = w * (g - f * b)", "g", f=0.1) == ["g", "b"]
    assert _found("y = w * (g - f * b)", "g", b=(90, "sqrt(b)")) == ["g"]


def test_nothing_without_a_signal_or_without_counts():
    assert _found("y = w * (g - b)", "") == []
    assert _found("y = w * (Rg - R0)", "y", Rg=1.5) == []
    assert _found("y = w * R", "y", R="unit = '1/s'") == []
    assert _found("y = n / t", "t", n=100) == []
    assert _found("y = R - b / t\nR = g / t", "R", R="u = 'sqrt(R / t)'") == ["b"]
    assert _found("y = w * R\nR = g / t", "R") == ["g"]
    assert likely_counts(example("peak-fit"), "a") == []
