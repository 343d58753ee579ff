"""Limits that a sample brings, and Monte Carlo's verdict in tables."""

import csv
import json

import pytest
from support import batch_text, batch_warnings, evaluated, project, run

import charlim
from charlim import CharlimError
from charlim.formats.toml_project import write_project
from charlim.workflows.batches.batch import Batch
from charlim.workflows.batches.samples import Samples
from charlim.workflows.reports.single_run import render


def food(keys="upper_limit = 600", more=""):
    outputs = f'[outputs.a]\nunit = "Bq/kg"\nsignal = "n"\n{keys}\n{more}'
    return project("a = n - 100\nb = 2 * a", outputs, n=(600, "sqrt(n)"))


def batch(stated, text, tmp_path):
    (tmp_path / "t.csv").write_text(text)
    return Batch(Samples(stated, tmp_path / "t.csv"))


def column(found, name):
    return [row[name] for row in csv.DictReader(batch_text(found).splitlines())]


@pytest.mark.parametrize("keys", ["", "upper_limit = 600"])
@pytest.mark.parametrize(
    "table",
    [
        "n,upper_limit\n600,370\n600,700\n600,none",
        "n,Upper limit (kBq/kg)\n600,0.37\n600,700 Bq/kg\n600,-",
        "n;upper_limit(A) [kBq/kg]\n600;0,37\n600;0,7\n600;none",
        "n,upper_limit(a)\n-,kBq/kg\n600,0.37\n600,0.7\n600,none",
        "n,upper_limit,unit\n600,0.37,kBq/kg\n600,700,Bq/kg\n600,none,",
    ],
)
def test_each_row_is_judged_by_its_own_limit(table, keys, tmp_path):
    found = batch(food(keys), table, tmp_path)
    assert column(found, "verdict") == ["fail", "pass", ""]
    judged = [
        s["outputs"]["a"]["conformity"] for s in json.loads(batch_text(found, "json"))["samples"]
    ]
    assert [one and one["limits"] for one in judged] == [[None, 370], [None, 700], None]
    assert evaluated(found.samples.project_of(0)).conformity.limits == (None, 370)


def test_both_limits_move_at_once_and_a_bad_row_fails_alone(tmp_path):
    table = "n,lower_limit,upper_limit,guideline\n900,700,900,1\n900,700,900,99\n9,7,6,1\n9,,6,1"
    found = batch(food(), table, tmp_path)
    assert column(found, "verdict") == ["pass", "pass", "", ""]
    assert column(found, "suitable")[:2] == ["false", "true"]
    assert (
        "must be below" in found.table.errors[2]
        and "lower_limit(a): the value" in found.table.errors[3]
    )
    moved = charlim.assign(food(), {"lower_limit(a)": "0.7 kBq/kg", "upper limit": 900})
    assert evaluated(moved).conformity.limits == (700, 900)


@pytest.mark.parametrize(
    ("heading", "more", "message"),
    [
        ("upper_limit", "[outputs.b]\nupper_limit = 1", r"upper_limit\(a\) or upper_limit\(b\)"),
        ("upper_limit(b)", "", "no output 'b'"),
        ("upper_limit (Bq/L)", "", "cannot be converted"),
        ("upper_limit,upper_limit(a)", "[outputs.b]", "two columns"),
    ],
)
def test_doubtful_headings_are_refused(heading, more, message, tmp_path):
    with pytest.raises(CharlimError, match=message):
        batch(food(more=more), f"n,{heading}\n600,1", tmp_path)


def test_a_guideline_for_no_output_is_doubted(tmp_path):
    (doubt,) = batch(food(more="[outputs.b]"), "n,guideline\n600,1", tmp_path).samples.notices
    assert doubt.notice.is_doubt
    assert "guideline(a) or guideline(b)" in doubt.notice.message


@pytest.mark.parametrize("heading", ["uper_limit", "limit", "upper limit milk"])
def test_a_column_that_only_looks_like_a_limit_is_warned_of(heading, tmp_path):
    assert (
        "head it upper_limit(a)"
        in batch_warnings(batch(food(), f"n,{heading}\n600,1", tmp_path))[0]
    )


def test_tables_give_monte_carlos_verdict_after_the_analytical_one(tmp_path):
    # The normal tail beyond 12.7 is 6 %, and the rectangular one 5 %.
    keys = "[settings]\ntrials = 20000\n[outputs.y]\nupper_limit = 12.7\nrisk = 0.055"
    stated = project("y = x", keys, x='value = 10, half_width = 3, distribution = "rectangular"')
    found = batch(stated, "x\n10", tmp_path)
    found.simulate()
    for text in (batch_text(found), render(charlim.simulate(stated), "csv")):
        names, cells = csv.reader(text.splitlines())
        cells = cells[:-5]
        own = ["conformity_probability", "verdict", "conforms"]
        assert names[-11:-5] == [*own, *(f"mc_{name}" for name in own)]
        assert cells[-5:-3] + cells[-2:] == ["conditional_pass", "false", "pass", "true"]
        assert float(cells[-3]) == pytest.approx(0.95, abs=0.005)


def test_the_command_reports_the_rows_limit(tmp_path):
    (tmp_path / "p.toml").write_text(write_project(food()))
    (tmp_path / "t.csv").write_text("id,n,upper_limit\nmilk,600,370")
    done = run("batch", "p.toml", "t.csv", "--set", "upper_limit=9", "--reports", "r", cwd=tmp_path)
    assert "--set upper_limit has no effect" in done.stderr
    assert "at most 370 Bq/kg" in (tmp_path / "r" / "milk.html").read_text()
