import pytest
from pytest import approx
from support import (
    evaluated,
    example,
    main_figures,
    refusal,
    simulated,
    uncertradio,
    warnings_of,
    with_block,
)

import charlim

PEAKS, LANTHANUM = "Several-peaks-nuclide-activity-V3_EN.txp", "La140_REMSPEC-4Lines-V3_EN.txp"


@pytest.mark.parametrize(
    ("name", "scale", "method", "expected"),
    [
        (
            PEAKS,
            1,
            "weighted",
            {
                "activity": 0.793619,
                "internal_uncertainty": 0.0180894,
                "external_uncertainty": 0.0168522,
                "chi_square": 0.86790,
            },
        ),
        (
            PEAKS,
            100,
            "weighted",
            {
                "activity": 0.793787,
                "internal_uncertainty": 0.0223372,
                "external_uncertainty": 0.0185227,
                "probability": 0.40697,
            },
        ),
        (
            PEAKS,
            100,
            "least_squares",
            {"activity": 0.793578, "internal_uncertainty": 0.0223360, "chi_square": 0.86694},
        ),
        (LANTHANUM, 100, "weighted", {"activity": 206.9483, "internal_uncertainty": 5.71711}),
        (LANTHANUM, 100, "least_squares", {"activity": 205.4929, "internal_uncertainty": 5.52763}),
    ],
)
def test_means(name, scale, method, expected):
    stated = uncertradio(name)
    lines = tuple(
        line.but(
            **{
                field: f"{scale * float(getattr(line, field)[:-1])} %"
                for field in ("u_efficiency", "u_emission")
            }
        )
        for line in stated.blocks[0].lines
    )
    result = charlim.evaluate(with_block(stated, lines=lines, method=method))
    found = result.details[stated.blocks[0].name]
    assert {key: found[key] for key in expected} == approx(expected, rel=2e-5)
    assert any("entered as a percentage" in warning for warning in result.warnings) == (scale == 1)


@pytest.mark.parametrize("name", [PEAKS, LANTHANUM])
def test_monte_carlo_agrees(name):
    found, expected = (
        main_figures(simulated(uncertradio(name))),
        main_figures(evaluated(uncertradio(name))),
    )
    assert found[:2] == approx(expected[:2], rel=0.01)
    assert found[2:] == approx(expected[2:], rel=0.03)


def test_an_impossible_matrix_is_used_with_a_warning():
    assert "impossible" in warnings_of(uncertradio(LANTHANUM))
    assert "nearest possible" in " ".join(charlim.simulate(uncertradio(LANTHANUM), 1000).warnings)


def test_unused_and_unfinished_lines():
    stated = example("gamma-lines")
    lines = stated.blocks[0].lines
    assert "no line is in use" in refusal(
        with_block(stated, lines=tuple(line.but(use=False) for line in lines))
    )
    assert "row 2: rate is missing" in refusal(
        with_block(stated, lines=(lines[0], lines[1].but(rate=None), *lines[2:]))
    )
    alone = evaluated(
        with_block(stated, lines=tuple(line.but(use=line is lines[1]) for line in lines))
    )
    assert alone.value == approx(lines[1].rate * 1.12 / 0.0349 / 0.9763 / 0.45)
