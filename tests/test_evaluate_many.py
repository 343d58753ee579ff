import json
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from support import EXAMPLES, example, main_figures, project, run

import charlim

ALPHA = example("alpha-liquid")
SAMPLES = [{"nb": 2591, "V": 1.125, "u(V)": "2 %"}, {"nb": 2100, "V": "480 mL", "u(V)": "1 mL"}]


def test_each_sample_is_what_assigning_it_gives():
    columns = {name: [sample[name] for sample in SAMPLES] for name in SAMPLES[0]}
    for samples in (SAMPLES, iter(SAMPLES), columns, columns | {"nb": np.array([2591, 2100])}):
        results = charlim.evaluate_many(ALPHA, samples)
        for sample, found in zip(SAMPLES, results, strict=True):
            alone = charlim.evaluate(charlim.assign(ALPHA, sample)).outputs["c"]
            assert main_figures(found.outputs["c"]) == approx(main_figures(alone))
        assert results.column("C", "value").tolist() == [one.outputs["c"].value for one in results]
        assert results[-1:] == [results[1]]


def test_dates():
    stated = project(
        "y = t1 - t0", t0="value = 2026-02-01T00:00:00", t1="value = 2026-02-02T00:00:00"
    )
    results = charlim.evaluate_many(stated, [{"t1": datetime(2026, 2, 3, 0, 1)}])
    assert results[0].outputs["y"].value == 2 * 86400 + 60


def test_a_bad_sample_fails_alone():
    results = charlim.evaluate_many(ALPHA, {"nb": [2591, float("nan"), "x", None, -5]})
    assert [one.status for one in results] == ["ok", *["error"] * 4]
    assert "line 3" in results[2].error and not results[2].outputs


def test_a_table_gives_what_the_command_prints():
    Path("t.csv").write_text("id,nb\na,2591\nb,x\nc,2100.5\n")
    printed = run("batch", EXAMPLES / "alpha-liquid.toml", "t.csv", "--format", "json").stdout
    assert charlim.evaluate_many(ALPHA, "t.csv").to_dict() == json.loads(printed)


@pytest.mark.parametrize(
    ("samples", "cause"),
    [
        ([], "no samples"),
        (5, "expected the samples"),
        ([5], "sample 1: expected a mapping"),
        ([{"nb": 1}, {"V": 1}], "sample 2: expected a mapping with the same names"),
        ({"nb": 5}, "nb: expected a value for each sample"),
        ({"nb": [1, 2], "V": [1]}, "equally many"),
        ([{"nb": 1, "epss": 1}], "'epss' names no input; did you mean 'eps'"),
        ([{"nb": [1]}], "nb: expected a number"),
    ],
)
def test_refusals(samples, cause):
    with pytest.raises(charlim.CharlimError, match=cause):
        charlim.evaluate_many(ALPHA, samples)
