"""Where results may go, and in which format."""

import csv
import io
import json
import os
import resource
import shutil
import subprocess
import zipfile
from pathlib import Path

import openpyxl
import pytest
from support import COMMAND, EXAMPLES, ours, run
from terminal import Terminal

import charlim
from charlim.cli import commands
from charlim.views.export import workbook
from charlim.workflows.batches import spectrum_folder
from charlim.workflows.reports import output_formats

ALPHA = EXAMPLES / "alpha-liquid.toml"
SPECTRUM = "simulated-soil.spe"


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def redirected(output, *arguments, **options):
    command = [COMMAND, *map(str, arguments)]
    return subprocess.run(command, stdout=output, stderr=subprocess.PIPE, text=True, **options)


@pytest.fixture
def inputs(config_folder):
    shutil.copy(EXAMPLES / "peak-fit.toml", "p.toml")
    shutil.copy(EXAMPLES / SPECTRUM, SPECTRUM)
    Path("t.csv").write_text("nb\n2591\n")
    (config_folder / "config.toml").write_text('theme = "dark"')
    os.symlink(config_folder / "config.toml", "config")
    os.link(SPECTRUM, "hard")
    os.mkdir("r")
    os.symlink(f"../{SPECTRUM}", "r/fit.R")


@pytest.mark.parametrize(
    "arguments",
    [
        ["run", "p.toml", "-o", SPECTRUM, "--format", "text"],
        ["batch", ALPHA, "t.csv", "-o", "r/../t.csv"],
        ["batch", "p.toml", "t.csv", "-o", "hard"],
        ["convert", "p.toml", "hard"],
        ["export", "p.toml", "r"],
    ],
)
def test_no_input_is_written_over(arguments, inputs):
    before = files()
    done = run(*arguments)
    assert (done.returncode, "that is an input" in done.stderr, files()) == (1, True, before)


def test_nor_by_saving_or_redirection(inputs):
    before = files()
    for name in (SPECTRUM, "hard", "r/fit.R", "config"):
        with pytest.raises(charlim.CharlimError, match="that is an input"):
            charlim.save(charlim.load("p.toml"), name, overwrite=True)
    with open("p.toml", "a") as output:
        assert redirected(output, "run", "p.toml").returncode == 1
    assert run("examples", "peak-sum", "again.toml").returncode == 0
    assert os.path.samefile(SPECTRUM, "hard")
    assert files().items() > before.items()


def test_a_suffix_that_promises_another_format_gets_a_warning():
    done = run("run", ALPHA, "-o", "r.PDF")
    assert (done.returncode, "It is written as text" in done.stderr) == (0, True)
    assert "Alpha activity" in Path("r.PDF").read_text()
    assert run("run", ALPHA, "-o", "r.pdf", "--format", "json").returncode == 0
    assert json.loads(Path("r.pdf").read_text())["outputs"]
    for name in ("r.html", "r.xls", "r.ods", "r.tsv", "r.csv.gz"):
        with pytest.raises(charlim.CharlimError, match="cannot be written as"):
            output_formats.format_for(Path(name), output_formats.BATCH)
    for name in ("r", "r.txt", "r.out", "r.2026-03"):
        assert output_formats.format_for(Path(name), output_formats.BATCH) == "csv"


def test_a_batch_as_a_workbook():
    names = ["00123", "=1+1", "1E5", "#N/A", "<µ & _x0041_>\x1b"]
    Path("t.csv").write_text(
        "id,nb,u(V)\n" + "".join(f"{name},2591,0.01\n" for name in names) + "bad,x,2 %\n"
    )
    options = ["batch", ALPHA, "t.csv", "--trials", 1000, "--seed", 2**62 + 1]
    done = run(*options, "-o", "r.xlsx")
    headings, first, *_ = csv.reader(io.StringIO(run(*options).stdout))
    results, warnings = openpyxl.load_workbook("r.xlsx")
    rows = [dict(zip(headings, row, strict=True)) for row in results.values]
    assert list(rows[0].values()) == headings
    assert [row["id"] for row in rows[1:6]] == [name.replace("\x1b", " ") for name in names]
    assert {cell.data_type for cell in results["A"]} == {"s"}
    for name in ("nb", "value", "detection_limit", "mc_value", "mc_trials"):
        assert rows[1][name] == float(first[headings.index(name)])
    assert (rows[1]["detected"] is True, rows[1]["mc_seed"]) == (True, str(2**62 + 1))
    assert (rows[6]["nb"], rows[6]["value"], rows[6]["error"][:6]) == ("x", None, "line 7")
    listed = [text for (text,) in warnings.values][1:]
    assert listed
    assert all(f"warning: {text}" in done.stderr for text in listed)


def test_a_workbook_goes_into_a_pipe_but_never_to_a_terminal():
    data = subprocess.check_output([COMMAND, "run", ALPHA, "--format", "xlsx"])
    assert zipfile.ZipFile(io.BytesIO(data)).testzip() is None
    assert openpyxl.load_workbook(io.BytesIO(data)).active["C2"].value == pytest.approx(15.490741)
    for destination in ([], ["-o", "/dev/stdout"]):
        with Terminal("run", ALPHA, "--format", "xlsx", *destination) as terminal:
            assert terminal.status() == 1
            assert b"cannot be shown on a terminal" in terminal.received
            assert b"PK" not in terminal.received


def test_what_a_workbook_cannot_hold_is_refused(monkeypatch):
    monkeypatch.setattr(workbook, "_MOST_ROWS", 2)
    for rows in ([[1], [2]], [["x" * 40_000]]):
        with pytest.raises(charlim.CharlimError, match="too many"):
            workbook.workbook(["a"], rows, [])


def test_the_sheet_and_the_encoding_reach_the_reader(monkeypatch):
    def refuse(project, table, sheet, encoding):
        raise charlim.CharlimError(f"{sheet} in {encoding}")

    monkeypatch.setattr(spectrum_folder, "Samples", refuse)
    with pytest.raises(charlim.CharlimError, match="May in cp1250"):
        commands.charlim(["batch", str(ALPHA), "t", "--sheet", "May", "--encoding", "cp1250"])


def test_streams_are_written_to_and_not_replaced():
    with open("log", "w") as log:
        print("before", file=log, flush=True)
        redirected(log, "run", ALPHA, "--format", "csv", "-o", "/dev/stdout")
        redirected(log, "convert", ALPHA, "/dev/fd/1")
        print("after", file=log)
    text = Path("log").read_text()
    assert text.startswith("before\noutput,unit")
    assert text.endswith(f"{ALPHA.read_text()}after\n")
    os.mkfifo("pipe")
    with open(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)) as reader:
        assert run("run", ALPHA, "-o", "pipe", "--format", "csv").returncode == 0
        assert reader.read().startswith("output,unit")
    assert Path("pipe").is_fifo()


@pytest.mark.parametrize("arguments", [["run", ALPHA], ["--help"]])
def test_a_short_write_is_an_error(arguments):
    with open("out", "w") as output:
        done = redirected(
            output,
            *arguments,
            env=os.environ | {"PYTHONUNBUFFERED": "1", "PYTHONDONTWRITEBYTECODE": "1"},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
        )
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "too large" in done.stderr


def test_a_carriage_return_stays_in_its_cell():
    arguments = ["batch", ours("inputs/water.toml"), ours("inputs/carriage-return.xlsx")]
    _, row = csv.reader(io.StringIO(run(*arguments).stdout))
    assert row[0].split() == ["A", "=1+1"]


def test_no_control_character_is_passed_on():
    steering = "\x1b]0;title\x07\x9b2J\x7f"
    Path("t.csv").write_text(f'id{steering},nb\n"\x1b=1{steering}",2591\nb,{steering}\n')
    table, data = (run("batch", ALPHA, "t.csv", "--format", name) for name in ("csv", "json"))
    assert "\n' =1" in table.stdout
    assert steering in "".join(json.loads(data.stdout)["samples"][0]["columns"].values())
    charlim.save(charlim.load(EXAMPLES / "y90-decay.toml").but(title=steering), "p.toml")
    with Terminal("export", "p.toml", "\x1b[2J") as terminal:
        assert terminal.status() == 0
        assert b"\x1b" not in terminal.received
    export = Path("\x1b[2J/URExport-to-R.txt").read_text()
    for text in (table.stdout, table.stderr, data.stdout, export):
        assert text.replace("\n", "").isprintable()


def test_a_table_of_samples_that_is_replaced_by_a_slip_is_kept(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    table = tmp_path / "week.csv"
    table.write_text("sample,nb\nA,2591\n")
    said = run("run", ALPHA, "-o", table).stderr
    assert Path(said.split(" kept in ")[1].strip()).read_text() == "sample,nb\nA,2591\n"
    assert "kept" not in run("run", ALPHA, "-o", table).stderr
