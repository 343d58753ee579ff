"""Tables of several projects, decimal commas, appending, and a report for each sample."""

import csv
import json
import os
import shutil
from pathlib import Path

import openpyxl
import pytest
from support import EXAMPLES, run

import charlim
from charlim.cli import commands
from charlim.formats.paths import safe_name
from charlim.workflows.batches.project_table import projects_in
from charlim.workflows.reports import appending
from charlim.workflows.reports import single_run as reports
from charlim.workflows.reports.folder import ReportFolder

ALPHA = EXAMPLES / "alpha-liquid.toml"
LAST = ["expanded_uncertainty", "coverage_factor", "shortest_lower", "shortest_upper"]


def rows_of(text, separator=","):
    return list(csv.DictReader(text.splitlines(), delimiter=separator))


def names_in(folder):
    return sorted(os.listdir(folder))


@pytest.fixture
def day():
    os.mkdir("day")
    sample = '\n[sample]\nid = "W/1"\ndetails = { customer = "North" }\n'
    Path("day/a.toml").write_text(ALPHA.read_text() + sample)
    Path("day/B.toml").write_text("nonsense")
    charlim.save(charlim.assign(charlim.load(ALPHA), {"nb": 2100}), "day/c.toml")


def test_a_folder_gives_its_projects():
    os.makedirs("f/inner.toml")
    for name in ("b.TXP", "A.toml", ".hidden.toml", "notes.txt", "inner.toml/x.toml", "t.csv"):
        Path("f", name).write_text("sep=;\nnb;V\n")
    Path("f/ur.csv").write_text("Project:;x\n", encoding="utf-16")
    assert [path.name for path in projects_in(Path("f"))] == ["A.toml", "b.TXP", "ur.csv"]


def test_several_projects_give_one_table_and_a_bad_one_a_bad_row(day):
    done = run("run", "day", "--reports", "out")
    _, first, bad, last = done.stdout.splitlines()
    assert (done.returncode, "1 of 3 projects failed" in done.stderr) == (1, True)
    assert first.split()[:5] == ["day/a.toml", "W/1", "c", "15.5(35)", "Bq/L"]
    assert ("Error" in bad, "not recognised" in last) == (True, True)
    assert names_in("out") == ["W_1.html", "c.html"]
    first, bad, _ = json.loads(run("run", "day", "--format", "json").stdout)["projects"]
    assert first["sample"] == {"id": "W/1", "details": {"customer": "North"}}
    assert (first["error"], bad["outputs"], bool(bad["error"])) == (None, {}, True)


def test_a_row_is_the_same_alone_among_projects_and_in_a_batch(day):
    project = charlim.load(ALPHA)
    charlim.save(project.but(settings=project.settings.but(coverage_factor=2.0)), "k.toml")
    Path("t.csv").write_text("nb\n2700\nx\n")
    options = ["--format", "csv", "--trials", 1000, "--set", "nb=2700"]
    (alone,) = rows_of(run("run", "k.toml", *options).stdout)
    bad, among = rows_of(run("run", "day/B.toml", "k.toml", *options).stdout)
    row, bad_row = rows_of(run("batch", "k.toml", "t.csv", *options).stdout)
    assert list(alone)[-10:-5] == ["mc_seed", *LAST]
    assert among == {"file": "k.toml", "sample": ""} | alone
    assert float(alone["expanded_uncertainty"]) == 2 * float(alone["uncertainty"])
    for name in LAST:
        assert float(row[name]) == pytest.approx(float(alone[name]), rel=1e-12)
        assert bad[name] == bad_row[name] == ""


def test_decimal_commas_are_read_back_and_carried_columns_stay():
    Path("t.csv").write_text(
        "coverage_factor,nb,V,u(V),f\n1.5,2591,1.250 L,1.125 %,0.6\nx;y,2600,2.500 L,0.01,1.125\n"
    )
    expected = rows_of(run("batch", ALPHA, "t.csv").stdout)
    run("batch", ALPHA, "t.csv", "--decimal-comma", "-o", "de.csv")
    first, second = rows_of(Path("de.csv").read_text(), ";")
    assert (first["coverage_factor"], first["coverage_factor (result)"]) == ("1.5", "1,0")
    assert (first["V"], first["u(V)"], second["f"]) == ("1,25 L", "1,1250 %", "1,1250")
    assert first["value"] == expected[0]["value"].replace(".", ",")
    again = rows_of(run("batch", ALPHA, "de.csv").stdout)
    for name in ("value", "uncertainty"):
        assert [row[name] for row in again] == [row[name] for row in expected]


def test_an_ambiguous_cell_stays_ambiguous():
    Path("t.csv").write_text("nb;V\n2.591;1\n")
    (row,) = rows_of(run("batch", ALPHA, "t.csv", "--decimal-comma").stdout, ";")
    assert (row["nb"], "ambiguous" in row["error"]) == ("2.591", True)


def test_appending_to_csv():
    run("run", ALPHA, "--append", "-o", "r.csv")
    headings, row = Path("r.csv").read_bytes().splitlines()
    old = b"\xef\xbb\xbf" + headings + b"\r\n" + row
    Path("r.csv").write_bytes(old)
    for option, cause in (("--mc", "it lacks 'mc_value'"), ("--decimal-comma", "leave out")):
        done = run("run", ALPHA, "--append", "-o", "r.csv", option)
        assert (done.returncode, cause in done.stderr) == (1, True)
    assert run("run", ALPHA, "--append", "-o", "r.csv").returncode == 0
    assert Path("r.csv").read_bytes() == old + b"\r\n" + row + b"\r\n"


@pytest.mark.parametrize(
    ("old", "cause"),
    [(b"b,a\n", "column 1 is 'b'"), (b'a,b\n1,"x\n', "cut off"), (b"a,b\n1,\xb5\n", "UTF-8")],
)
def test_what_cannot_be_extended_stays(old, cause):
    Path("r.csv").write_bytes(old)
    with pytest.raises(charlim.CharlimError, match=cause):
        appending.append(Path("r.csv"), "a,b\n1,2\n")
    assert Path("r.csv").read_bytes() == old


def test_appending_to_a_workbook(day):
    run("run", "day", "--append", "-o", "r.xlsx")
    before = list(openpyxl.load_workbook("r.xlsx").active.values)
    run("run", "day/c.toml", "day/a.toml", "--append", "-o", "r.xlsx")
    book = openpyxl.load_workbook("r.xlsx")
    assert list(book.active.values) == [*before, before[3], before[1]]
    book.create_sheet("Mine")
    book.save("r.xlsx")
    saved = Path("r.xlsx").read_bytes()
    done = run("run", "day", "--append", "-o", "r.xlsx")
    assert ("cannot append" in done.stderr, Path("r.xlsx").read_bytes()) == (True, saved)


def test_safe_names():
    names = ["../../x", "CON", "nul.1", "a\\b:c\n", "..", "-rf", "Brünn 1"]
    assert list(map(safe_name, names)) == ["x", "_CON", "_nul.1", "a_b_c", "", "rf", "Brünn_1"]
    assert len(safe_name("ü" * 500).encode()) <= 120


def test_a_report_replaces_no_input_and_no_other_report():
    Path("in.html").write_text("input")
    os.symlink("elsewhere", "link.html")
    folder = ReportFolder(Path(), [Path("in.html")])
    written = [folder.write(name, "line-2", "x").stem for name in ("a", "A", "in", "link", "")]
    assert written == ["a", "A (2)", "in (2)", "link (2)", "line-2"]
    assert ReportFolder(Path(), [], keeps_old=True).write("a", "", "y").stem == "a (2)"


def test_a_batch_has_a_report_for_each_good_row():
    Path("t.csv").write_text("nb\n2591\nx\n")
    done = run("batch", ALPHA, "t.csv", "--reports", "out", "--trials", 1000, "--format", "json")
    assert (done.returncode, names_in("out")) == (1, ["line_2.html"])
    assert "Monte Carlo" in Path("out/line_2.html").read_text()
    assert json.loads(done.stdout)["samples"][0]["sample"] == {"id": "line 2", "details": {}}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--template", "customer", "-o", "r.txt"], "gives HTML"),
        (["--template", "customer", ALPHA], "--reports"),
        (["--template", "own.html", "-o", "own.html"], "that is an input"),
        (["p.toml", "-o", "p.toml", "--format", "csv"], "that is an input"),
        (["--decimal-comma", "-o", "r.xlsx"], "is for CSV"),
        (["--append"], "-o"),
    ],
)
def test_options_that_cannot_be_served(options, cause):
    shutil.copy(ALPHA, "p.toml")
    Path("own.html").write_text("<p>")
    done = run("run", ALPHA, *options)
    assert (bool(done.returncode), done.stdout, cause in done.stderr) == (True, "", True)


def test_a_template_implies_html_and_is_tried_before_the_simulation(monkeypatch):
    def refuse(template, result):
        trials = result.outputs["c"].monte_carlo.trials
        raise charlim.CharlimError(f"{template} after {trials} trials")

    monkeypatch.setattr(reports, "check_template", refuse)
    with pytest.raises(charlim.CharlimError, match=r"own after \d{1,4} trials"):
        commands.charlim(["run", str(ALPHA), "--template", "own", "--trials", "1e6"])
