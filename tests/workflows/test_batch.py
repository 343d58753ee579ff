import csv
from datetime import timedelta

import numpy as np
import pytest
from pytest import approx
from support import (
    EXAMPLES,
    batch_figures,
    batch_text,
    batch_warnings,
    evaluated,
    example,
    imported,
    project,
    with_block,
)

import charlim
from charlim.project.outline import Outline
from charlim.workflows.batches.batch import Batch
from charlim.workflows.batches.samples import Samples

COLUMNS = (
    "value",
    "uncertainty",
    "best_estimate",
    "best_uncertainty",
    "decision_threshold",
    "detection_limit",
)


def batch_of(stated, rows, tmp_path):
    (tmp_path / "t.tsv").write_text("\n".join("\t".join(map(str, row)) for row in rows))
    return Batch(Samples(stated, tmp_path / "t.tsv"))


def run_batch(stated, rows, tmp_path):
    return list(csv.DictReader(batch_text(batch_of(stated, rows, tmp_path)).splitlines()))


def assert_rows_equal_single_runs(stated, rows, tmp_path):
    found = iter(run_batch(stated, rows, tmp_path))
    for row in rows[1:]:
        single = charlim.evaluate(charlim.assign(stated, zip(rows[0], map(str, row), strict=True)))
        for output in single.outputs.values():
            cells = next(found)
            expected = [*(getattr(output, name) for name in COLUMNS), *output.coverage]
            numbers = [
                float(cells[name]) if cells[name] else None for name in (*COLUMNS, "lower", "upper")
            ]
            assert numbers == approx(expected, rel=1e-7, abs=0), cells["error"]
            assert cells["unit"] == output.unit


def varied(stated):
    """All inputs at once, and uncertainties too."""
    outline, generator = Outline(stated), np.random.default_rng(2)
    symbols = [s for s in stated.symbols if s.value and outline.kind(s.name.lower()) == "input"]

    def near(symbol):
        if symbol.is_date:
            return [symbol.value + timedelta(hours=int(n)) for n in generator.integers(-9, 9, 4)]
        return symbol.value * generator.normal(1, 1e-4, 4)

    columns = [[s.name, *near(s)] for s in symbols]
    columns += [
        [f"u({s.name})", s.u, 2 * s.u, "0.01 %", s.u / 2] for s in symbols if isinstance(s.u, float)
    ]
    return list(zip(*columns, strict=True))


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_a_row_equals_a_single_run_for_every_kind_of_block(path, tmp_path):
    stated = charlim.load(path).but(sample=charlim.Sample())
    if not stated.symbols:
        stated = project("total = k * (fast + slow)", k=(1, 0.02)).but(blocks=stated.blocks)
    assert_rows_equal_single_runs(stated, varied(stated), tmp_path)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("peak-fit", {"free": ("position", "fwhm")}),
        ("peak-fit", {"region": ()}),
        ("y90-decay", {"method": "pmle", "covariances": False}),
        ("y90-decay", {"weighted": False}),
        ("gamma-lines", {"method": "least_squares"}),
        ("inverse-calibration", {"degree": 3}),
    ],
    ids=str,
)
def test_a_row_equals_a_single_run_with_other_options(name, options, tmp_path):
    stated = with_block(example(name), **options)
    rows = [("h",), (3.5,), (3.85,), (4.4,)] if options.get("region") == () else varied(stated)
    assert_rows_equal_single_runs(stated, rows, tmp_path)


@pytest.mark.parametrize("name", ["channels", "chain", "sums", "few-counts", "filter"])
def test_a_row_equals_a_single_run_in_uncertradios_projects(name, tmp_path):
    stated = imported(name)
    assert_rows_equal_single_runs(stated, varied(stated), tmp_path)


def test_rows_at_the_edges(tmp_path):
    rows = [
        ("nb", "n0", "u(eps)"),
        (0, 0, 0.01),
        (5, 0, 0.01),
        (1, 41782, 0.01),
        (2591, 41782, 0.3),
        (2591, 41782, 0),
    ]
    assert_rows_equal_single_runs(example("alpha-liquid"), rows, tmp_path)


def test_bad_rows_get_their_message_and_the_rest_go_on(tmp_path):
    rows = [
        ("id", "nb", "tb"),
        ("a", -3, 360),
        ("b", 2591, 360),
        ("c", "", 360),
        ("d", 5, 0),
        ("e", "<5", 1),
        ("f", 1, 2, 3),
    ]
    found = run_batch(example("alpha-liquid"), rows, tmp_path)
    for cells, cause in zip(
        found,
        ("nb = -3", "", "nb: the cell is empty", "tb = 0", "not a number", "4 cells"),
        strict=True,
    ):
        assert cause in cells["error"]
        assert bool(cells["value"]) != bool(cause)
    assert float(found[1]["value"]) == evaluated(example("alpha-liquid")).value


@pytest.mark.parametrize(
    ("headings", "cause"),
    [
        (("nb", "NB"), "two columns"),
        (("nb", "u(nx)"), "no input 'nx'"),
        (("nb", "u(V) (kg)"), "kg cannot be converted to L"),
        (("a", "b"), "no column"),
        (("u(f)", "hw(f)"), "two columns"),
    ],
)
def test_bad_headings(headings, cause, tmp_path):
    with pytest.raises(charlim.CharlimError, match=cause):
        run_batch(example("alpha-liquid"), [headings, (1, 2)], tmp_path)


@pytest.mark.parametrize(("count", "where"), [(5, "line 4: "), (500, "line 4: ")])
def test_a_warning_names_the_rows_that_it_is_about(count, where, tmp_path):
    rows = [["x"], *([5 + row] for row in range(count))]
    rows[3] = [0]
    stated = project("y = x^2", x=(0, 0.5), spare=1)
    warnings = batch_warnings(batch_of(stated, rows, tmp_path))
    assert warnings[0] == "symbols that no output uses: spare"
    assert [warning.partition(" is ")[0] for warning in warnings[1:]] == [f"{where}y"]


def test_full_width_headings_are_read_and_a_row_of_totals_is_noticed(tmp_path):
    rows = [["sample", "u（x）"], ["a", "０．５"], ["Total", 0.5]]
    batch = batch_of(project("y = x", x=(1, 0.1)), rows, tmp_path)
    assert batch_figures(batch, 0)["uncertainty"].tolist() == [0.5, 0.5]
    assert batch_warnings(batch) == ["line 3: this looks like a summary, but is taken as a sample"]
