"""The independently computed cases, and UncertRadio's examples."""

import json

import pytest
from pytest import approx
from support import SHARED, shared, shared_rows, simulated, uncertradio

import charlim


def assert_holds(expected, found, tolerance):
    if isinstance(expected, dict):
        for key, part in expected.items():
            assert_holds(part, found[key], tolerance)
    else:
        assert found == approx(expected, rel=tolerance, abs=0)


def figure(figures, column):
    return (
        figures.coverage[column == "upper"]
        if column in ("lower", "upper")
        else getattr(figures, column)
    )


def checked_columns(row):
    return {
        k: float(v)
        for k, v in row.items()
        if v and k not in ("file", "output", "tolerance", "source")
    }


def row_name(row):
    return f"{row['file']}-{row['output']}"


MODELS = [path.stem for path in sorted(SHARED.glob("cases/model_*.toml"))]
GAMMA = ["gamma_soil", "gamma_milk", "gamma_kelp"]
NAMED_BY_TOPIC = [
    path.stem
    for topic in ("conformity", "rule")
    for path in sorted(SHARED.glob(f"cases/{topic}_*.toml"))
]


@pytest.mark.parametrize(
    "name",
    [
        "counting",
        "decay_four_terms",
        "peak_sum",
        "peak_fit",
        "peak_double",
        "aliquots",
        *NAMED_BY_TOPIC,
        *MODELS,
        *GAMMA,
    ],
)
def test_case(name):
    expected = json.loads(shared(f"cases/{name}.json").read_text())
    # The gamma cases allow other programs 1 %, which would hide a slip in a small term.
    tolerance = min(expected.pop("tolerance", 1e-6), 2e-5 if name in GAMMA else 1)
    assert_holds(
        expected, charlim.evaluate(charlim.load(shared(f"cases/{name}.toml"))).to_dict(), tolerance
    )


@pytest.mark.parametrize("row", shared_rows("uncertradio/expected.csv"), ids=row_name)
def test_uncertradio_directly_and_converted(row, tmp_path):
    direct = uncertradio(row["file"])
    charlim.save(direct, tmp_path / "converted.toml")
    for project in (direct, charlim.load(tmp_path / "converted.toml")):
        output = charlim.evaluate(project).outputs[row["output"]]
        for column, expected in checked_columns(row).items():
            assert figure(output, column) == approx(expected, rel=float(row["tolerance"]), abs=0), (
                column
            )


@pytest.mark.parametrize("row", shared_rows("uncertradio/monte_carlo.csv"), ids=row_name)
def test_uncertradio_by_monte_carlo(row):
    found = charlim.simulate(uncertradio(row["file"]), 10**6).outputs[row["output"]].monte_carlo
    for column, expected in checked_columns(row).items():
        scale = float(row["uncertainty"]) if column in ("value", "lower", "upper") else expected
        assert abs(figure(found, column) - expected) <= float(row["tolerance"]) * scale, column


@pytest.mark.parametrize("name", MODELS)
def test_a_models_simulation_is_near_its_analytical_figures(name):
    expected = json.loads(shared(f"cases/{name}.json").read_text())["outputs"]["y"]
    found = simulated(charlim.load(shared(f"cases/{name}.toml")), 100_000)
    assert {key: getattr(found, key) for key in expected} == approx(expected, rel=0.04)


def test_counting_agrees_with_uncertradios_own_simulation():
    found = simulated(charlim.load(shared("cases/counting.toml")), 10**6)
    figures = [
        found.value,
        found.uncertainty,
        *found.coverage,
        found.decision_threshold,
        found.detection_limit,
    ]
    assert figures == approx([16.150, 3.771, 10.453, 24.423, 2.518, 5.343], rel=0.01)
