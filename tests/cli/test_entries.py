"""Values, headings and dates as people write them, through the installed command."""

import csv
import json
import math

import pytest
from pytest import approx
from support import EXAMPLES, ours, run

DECAY = """
equations = "a0 = a / exp(-ln(2) * (t_count - t_sample) / T)"
[symbols]
a = 100
T = { value = 86400, unit = "s" }
t_sample = { value = 2026-03-01 08:00:00, distribution = "rectangular", half_width = 3600 }
t_count = { value = 2026-03-03 08:00:00 }
"""


def batch(table, *options):
    done = run("batch", ours("inputs/water.toml"), table, *options)
    return list(csv.DictReader(done.stdout.splitlines())), done


def output(path, *options):
    done = run("run", path, "--format", "json", *options)
    assert done.returncode == 0, done.stderr
    return next(iter(json.loads(done.stdout)["outputs"].values()))


@pytest.mark.parametrize(
    ("name", "value"),
    [("heading-units.csv", 16.8), ("yield-percent.csv", 1 / 0.85), ("duration.xlsx", 2)],
)
def test_tables_with_units(name, value):
    assert float(batch(ours(f"inputs/{name}"))[0][0]["value"]) == approx(value)


@pytest.mark.parametrize(
    ("name", "value"), [("wipe", 100), ("deposition", 2), ("dst-offsets", 100), ("dst", 101.09)]
)
def test_projects_with_awkward_units_and_dates(name, value):
    assert output(ours(f"inputs/{name}.toml"))["value"] == approx(value, abs=0.005)


def test_a_time_zone_allows_for_the_change_of_clocks(tmp_path):
    text = ours("inputs/dst.toml").read_text() + '[settings]\ntime_zone = "Europe/Berlin"\n'
    (tmp_path / "p.toml").write_text(text)
    assert output("p.toml")["value"] == approx(100, abs=0.005)


def test_a_row_of_units_under_the_headings(tmp_path):
    (tmp_path / "t.csv").write_text("id;nb;tb;V;u(V)\n;counts;min;mL;%\nA;1100;10;250;2\n")
    (row,), _ = batch("t.csv")
    value = (1100 / 600 - 0.1) / 0.125
    counting = (1100 / 600**2 + 100 / 1000**2) / 0.125**2
    assert float(row["value"]) == approx(value)
    assert float(row["uncertainty"]) == approx(math.sqrt(counting + value**2 * 2 * 0.02**2))


def test_a_column_that_nearly_names_an_input_is_a_warning_in_json_too(tmp_path):
    (tmp_path / "t.csv").write_text("id,nbb,tb\nA,2000,1000\n")
    done = batch("t.csv", "--format", "json")[1]
    assert "nbb" in done.stderr
    assert "'nbb' sets nothing" in json.loads(done.stdout)["warnings"][0]


def test_dates_as_symbols(tmp_path):
    (tmp_path / "p.toml").write_text(DECAY)
    stated = output("p.toml")
    assert stated["value"] == approx(400)
    assert stated["uncertainty"] == approx(400 * math.log(2) / 24 / math.sqrt(3))
    changed = output("p.toml", "--set", "t_count=4.3.2026 8:00", "--set", "hw(t_sample)=2 h")
    assert (changed["value"], changed["uncertainty"]) == approx((800, 4 * stated["uncertainty"]))
    (tmp_path / "t.csv").write_text("t_count\n2026-03-02 08:00\n46083.3\n")
    good, serial = csv.DictReader(run("batch", "p.toml", "t.csv").stdout.splitlines())
    assert float(good["value"]) == approx(200)
    assert "t_count is a date" in serial["error"]


def test_a_planned_limit_may_have_a_unit(tmp_path):
    text = ours("inputs/water.toml").read_text().replace("signal", 'unit = "Bq/L"\nsignal')
    (tmp_path / "p.toml").write_text(text)
    plans = [
        run("plan", "p.toml", "--detection-limit", limit, "--scale", "tb").stdout
        for limit in ("0.09", "90 mBq/L")
    ]
    assert plans[0] == plans[1] != ""


def test_convert_keeps_what_it_replaces(tmp_path, own_folders):
    (tmp_path / "mine.toml").write_text(DECAY)
    for _ in range(2):
        assert run("convert", ours("inputs/water.toml"), "mine.toml").returncode == 0
    assert [path.read_text() for path in own_folders.rglob("*.orig*")] == [DECAY]


def test_a_setting_that_a_column_overrules_is_named():
    done = batch(ours("inputs/yield-percent.csv"), "--set", "NB=5")[1]
    assert "--set NB has no effect" in done.stderr


def test_a_detail_may_be_set_for_all_rows(tmp_path):
    (tmp_path / "t.csv").write_text("id,S,t,ng\nW-2,50,10,900\n")
    options = ["--set", "customer=North", "--format", "json"]
    done = run("batch", EXAMPLES / "wipe-test.toml", "t.csv", *options)
    sample = json.loads(done.stdout)["samples"][0]["sample"]
    assert sample == {"id": "W-2", "details": {"customer": "North", "matrix": ""}}
