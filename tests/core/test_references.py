"""The independently computed cases, and UncertRadio's examples."""

import json

import pytest
from pytest import approx
from support import ours, shared, shared_rows, simulated, uncertradio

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


MODELS = [path.stem for path in sorted(ours("cases").glob("model_*.toml"))]
# The audits' cases hold error rates, which test_audit.py checks.
CASES = [path.stem for path in sorted(ours("cases").glob("*.toml")) if "audit" not in path.stem]
WITH_A_MEASURED_SPECTRUM = ["peak_sum", "peak_fit", "peak_double", "gamma_kelp"]


@pytest.mark.parametrize("name", CASES + WITH_A_MEASURED_SPECTRUM)
def test_case(name):
    path = (ours if name in CASES else shared)(f"cases/{name}.toml")
    expected = json.loads(path.with_suffix(".json").read_text())
    # The gamma cases allow other programs 1 %, which would hide a slip in a small term.
    tolerance = min(expected.pop("tolerance", 1e-6), 2e-5 if "gamma" in name else 1)
    assert_holds(expected, charlim.evaluate(charlim.load(path)).to_dict(), tolerance)


@pytest.mark.parametrize(
    ("folder", "row"),
    [
        pytest.param(folder, row, id=row_name(row))
        for folder, table in (("projects", "expected.csv"), ("saved", "saved/expected.csv"))
        for row in shared_rows(f"uncertradio/{table}")
    ],
)
def test_uncertradio_directly_and_converted(folder, row, tmp_path):
    direct = charlim.load(shared(f"uncertradio/{folder}/{row['file']}"))
    charlim.save(direct, tmp_path / "converted.toml")
    assert charlim.load(tmp_path / "converted.toml").same_content(direct)
    output, expected = charlim.evaluate(direct).outputs[row["output"]], checked_columns(row)
    found = {column: figure(output, column) for column in expected}
    assert found == approx(expected, rel=float(row["tolerance"]), abs=0)


@pytest.mark.parametrize("row", shared_rows("uncertradio/monte_carlo.csv"), ids=row_name)
def test_uncertradio_by_monte_carlo(row):
    found = charlim.simulate(uncertradio(row["file"]), 10**6).outputs[row["output"]].monte_carlo
    for column, expected in checked_columns(row).items():
        scale = float(row["uncertainty"]) if column in ("value", "lower", "upper") else expected
        assert abs(figure(found, column) - expected) <= float(row["tolerance"]) * scale, column


@pytest.mark.parametrize("name", MODELS)
def test_a_models_simulation_is_near_its_analytical_figures(name):
    expected = json.loads(ours(f"cases/{name}.json").read_text())["outputs"]["y"]
    found = simulated(charlim.load(ours(f"cases/{name}.toml")), 100_000)
    assert {key: getattr(found, key) for key in expected} == approx(expected, rel=0.04)


def test_counting_agrees_with_uncertradios_own_simulation():
    found = simulated(charlim.load(ours("cases/counting.toml")), 10**6)
    figures = [
        found.value,
        found.uncertainty,
        *found.coverage,
        found.decision_threshold,
        found.detection_limit,
    ]
    assert figures == approx([16.150, 3.771, 10.453, 24.423, 2.518, 5.343], rel=0.01)
