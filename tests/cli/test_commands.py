"""Through the installed command."""

import csv
import json
import shutil
import subprocess
import sys

import openpyxl
import pytest
from pytest import approx
from support import EXAMPLES, ROOT, ours, run, shared

import charlim
from charlim.workflows import validation

ALPHA = EXAMPLES / "alpha-liquid.toml"
CONTRACT = (
    "output,unit,value,uncertainty,best_estimate,best_uncertainty,lower,upper,"
    "decision_threshold,detection_limit,detected,suitable,error,"
    "expanded_uncertainty,coverage_factor,shortest_lower,shortest_upper"
)
FIGURES = [
    "value",
    "uncertainty",
    "best_estimate",
    "best_uncertainty",
    "coverage",
    "shortest",
    "decision_threshold",
    "detection_limit",
]
TABLE = [["Probe µ", "nb", "V", "u(V)"], ["a", 2591, 0.5, 0.005], ["b", 2100, 0.25, 0.01]]


def rows_of(done):
    return list(csv.DictReader(done.stdout.splitlines()))


def test_the_json_contract():
    data = json.loads(
        run("run", ALPHA, "--format", "json", "--trials", "1e3", "--runs", 2, "--seed", 9).stdout
    )
    assert {"title", "version", "warnings", "outputs", "correlations", "details"} <= set(data)
    output = data["outputs"]["c"]
    assert {"unit", *FIGURES, "detected", "suitable", "budget"} <= set(output)
    assert {"name": "f", "value": 0.6, "share": approx(0.736, abs=1e-3)}.items() <= output[
        "budget"
    ][0].items()
    assert [output["monte_carlo"][key] for key in ("trials", "runs", "seed")] == [1000, 2, 9]
    assert set(FIGURES) == set(output["monte_carlo"]["errors"]) <= set(output["monte_carlo"])


def test_the_csv_contract_and_set():
    done = run("run", ALPHA, "--format", "csv", "--set", "v=0,25", "--set", "u(V)=0.01")
    assert done.stdout.split("\n")[0] == f"{CONTRACT},warnings,status"
    assert float(rows_of(done)[0]["value"]) == approx(2 * 15.49074074)
    assert "u(V) is absolute" in done.stderr


def test_text_goes_to_standard_output_without_colour():
    done = run("run", ALPHA)
    assert "c = 15.5(35) Bq/L" in done.stdout
    assert (done.returncode, done.stderr, "\x1b" in done.stdout) == (0, "", False)
    module = subprocess.run(
        [sys.executable, "-m", "charlim", "--version"], capture_output=True, text=True
    )
    assert module.stdout == f"charlim {charlim.__version__}\n"


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["run", "gone.toml"], 1, "gone.toml: no such file"),
        (["run", "."], 1, "no project in this folder"),
        (["run", ALPHA, "--set", "nb=-1"], 1, "alpha-liquid.toml: u(nb)"),
        (["run", ALPHA, "-o", "no/such.html"], 1, "cannot write"),
        (["run", ALPHA, "--set", "nb"], 2, "NAME=VALUE"),
        (["run", ALPHA, "--trials", "1e12"], 2, "range"),
        (["rnu"], 2, "No such command"),
        ([ALPHA], 1, "needs a terminal"),
        (["examples", "alpha-liq"], 1, "did you mean 'alpha-liquid'"),
        (["plan", ALPHA, "--scale", "tb", "--detection-limit", "1"], 1, "lowest possible is 1.162"),
    ],
)
def test_errors_and_exit_status(arguments, status, cause):
    done = run(*arguments)
    assert (done.returncode, done.stdout) == (status, "")
    assert cause in done.stderr
    assert status == 2 or done.stderr.count("\n") == 1


def test_plan():
    found = json.loads(
        run(
            "plan",
            ours("cases/counting.toml"),
            "--scale",
            "TB",
            "--detection-limit",
            3,
            "--format",
            "json",
        ).stdout
    )
    assert (found["factor"] * 360, found["values"]["tb"], found["detection_limit"]) == approx(
        (1298.09, 1298.09, 3), rel=1e-5
    )
    assert (
        "n0 is not scaled with t0"
        in run("plan", ALPHA, "--scale", "tb,t0", "--detection-limit", 3).stderr
    )


def test_examples_are_copied_with_their_data_and_reports_written(tmp_path):
    assert "peak-fit" in run("examples").stdout
    run("examples", "peak-fit", "mine.toml")
    assert run("examples", "peak-sum", "mine.toml").returncode == 1
    assert run("run", "mine.toml", "-o", "mine.toml").returncode == 1
    assert run("run", "mine.toml", "-o", "report.html").returncode == 0
    assert "<svg" in (tmp_path / "report.html").read_text()
    assert "covmat2.txt" in run("export", "mine.toml", "r").stdout


def test_units_with_a_laboratorys_own_spelling(tmp_path, config_folder):
    (config_folder / "config.toml").write_text('[units]\nMinuten = "min"')
    (tmp_path / "p.toml").write_text(
        ALPHA.read_text().replace('360, unit = "s"', '6, unit = "Minuten"')
    )
    done = run("check", "p.toml", "--units")
    assert (done.returncode, run("check", "p.toml", "--strict").returncode) == (0, 1)
    assert "a factor of 60" in done.stderr
    assert ["tb", "Minuten", "60", "s"] in [line.split() for line in done.stdout.splitlines()]
    run("convert", "p.toml", "base.toml", "--base-units")
    assert float(rows_of(run("run", "base.toml", "--format", "csv"))[0]["value"]) == approx(
        15.49074074
    )


def test_uncertradios_serial_table():
    source = shared("uncertradio/projects/J-ALUFT-Sr89-Sr-90_EN.txp")
    done = run("batch", source, shared("uncertradio/J_Aluft_serial_EN.csv"))
    first = [
        float(rows_of(done)[0][name])
        for name in ("value", "uncertainty", "decision_threshold", "detection_limit")
    ]
    assert first == approx([0.001354049, 0.0001422235, 0.0001766454, 0.0002710227], rel=1e-6)
    assert "relative" in done.stderr


def test_convert():
    source = ours("uncertradio/decay.txp")
    run("convert", source, "c.toml")
    assert (
        run("run", "c.toml", "--format", "csv").stdout
        == run("run", source, "--format", "csv").stdout
    )


def spelled(separator=",", decimal=".", encoding="utf-8", ending="\n", above=""):
    lines = (
        separator.join(str(cell).replace(".", decimal) for cell in row) + ending for row in TABLE
    )
    return (above + "".join(lines)).encode(encoding)


@pytest.mark.parametrize(
    "data",
    [
        spelled(";", ",", "cp1252", "\r\n", "Serie 7; V\r\n;;\r\n"),
        spelled("\t", ",", "utf-16", "\r\n"),
        spelled(" , ", ".", "utf-8-sig", ",,\r\r"),
        spelled(";").replace(b"nb", b'"NB"'),
        None,
    ],
    ids=["german", "unicode text", "padded", "capitals", "xlsx"],
)
def test_a_table_as_people_save_it(data, tmp_path):
    (tmp_path / "clean.csv").write_bytes(spelled())
    if data:
        (tmp_path / "t").write_bytes(data)
    else:
        book = openpyxl.Workbook()
        for row in [["A title"], [], *TABLE]:
            book.active.append(row)
        book.save(tmp_path / "t")
    clean, done = run("batch", ALPHA, "clean.csv"), run("batch", ALPHA, "t")
    assert clean.stdout.startswith(
        f"Probe µ,nb,V,u(V),{CONTRACT},warnings,status\na,2591,0.5,0.005,c,Bq/L,15.4907"
    )
    assert done.stdout.replace("NB", "nb") == clean.stdout


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_project_saved_by_a_windows_editor(encoding, tmp_path):
    text = (
        ALPHA.read_text()
        .replace("Alpha activity", "Aktivität")
        .replace('"rectangular"', '"Rectangular"')
    )
    (tmp_path / "p.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    data = json.loads(run("run", "p.toml", "--format", "json").stdout)
    assert (data["title"], data["outputs"]["c"]["uncertainty"]) == (
        "Aktivität in a liquid",
        approx(3.4755016),
    )


def test_a_batch_with_a_bad_row_a_misspelt_column_and_a_formula(tmp_path):
    (tmp_path / "t.csv").write_text("id,nb,epss\n=1+1,2591,0.3\nb,-1,0.3\n")
    done = run("batch", ALPHA, "t.csv")
    good, bad = rows_of(done)
    assert (done.returncode, good["id"], good["error"], bad["value"]) == (1, "'=1+1", "", "")
    assert "line 3" in bad["error"]
    assert "warning: DOUBT: the column 'epss' sets nothing" in done.stderr


def test_monte_carlo_in_a_batch_is_the_same_for_any_number_of_jobs(tmp_path):
    (tmp_path / "t.csv").write_text("nb\n2591\n2100\n2300\n")
    options = ["--mc", "--trials", 5000, "--format", "json"]
    one, two = (
        json.loads(run("batch", ALPHA, "t.csv", *options, "--jobs", jobs).stdout) for jobs in (1, 2)
    )
    single = json.loads(run("run", ALPHA, "--set", "nb=2100", *options).stdout)
    assert one == two
    assert one["samples"][1]["outputs"]["c"]["monte_carlo"] == single["outputs"]["c"]["monte_carlo"]


def test_validate_passes_and_can_fail(tmp_path, monkeypatch):
    done = run("validate")
    assert (done.returncode, "PASSED" in done.stdout, "FAILED" in done.stdout) == (0, True, False)
    assert all(
        kind in done.stdout for kind in ("Published:", "Closed form:", "Our own earlier result:")
    )
    shutil.copy(EXAMPLES / "few-counts.json", tmp_path / "p.json")
    (tmp_path / "p.toml").write_text(
        (EXAMPLES / "few-counts.toml").read_text().replace("4.1", "4.101")
    )
    monkeypatch.setattr(validation, "example_paths", lambda: {"p": tmp_path / "p.toml"})
    assert validation.validate()[0] is False


def test_a_plain_run_loads_no_heavy_library():
    code = (
        f"import sys, charlim.cli\nsys.argv[1:] = ['run', {str(ALPHA)!r}]\ntry:"
        " charlim.cli.main()\nfinally: print(*sys.modules, file=sys.stderr)"
    )
    loaded = set(
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr.split()
    )
    assert "numpy" in loaded
    assert not loaded & {"textual", "scipy.special", "jinja2", "openpyxl", "joblib"}


def test_the_wheel_runs_anywhere_with_its_examples_and_themes(tmp_path):
    from hatchling.builders.wheel import WheelBuilder

    wheel = next(WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"]))
    shutil.unpack_archive(wheel, tmp_path, "zip")
    code = "from charlim.tui import themes\nprint(themes.__file__, *themes.load_looks()[0])"
    words = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True
    ).stdout.split()
    assert words[0].startswith(str(tmp_path))
    assert set(words[1:]) == {"dark", "light", "high-contrast", "colour-blind", "monochrome"}
    for arguments in (
        ["examples", "peak-sum"],
        ["run", "peak-sum.toml", "-o", "r.html"],
        ["nuclide", "Cs-137"],
    ):
        assert subprocess.run([sys.executable, "-m", "charlim", *arguments]).returncode == 0
    assert (tmp_path / "charlim/tui/app.tcss").exists()
    assert {path.name for path in tmp_path.glob("*.dist-info/licenses/*")} == {"LICENSE", "NOTICE"}
