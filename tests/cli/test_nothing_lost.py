"""What an output replaces is kept, and one that cannot be written is refused before the work."""

import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from support import EXAMPLES, run

import charlim
from charlim.cli import commands
from charlim.formats import writing
from charlim.formats.paths import state_folder
from charlim.formats.replacing import replace_file
from charlim.workflows.reports.folder import ReportFolder

ALPHA, DECAY = str(EXAMPLES / "alpha-liquid.toml"), str(EXAMPLES / "y90-decay.toml")


def command(*arguments):
    commands.charlim(list(arguments), standalone_mode=False)


def copies():
    return sorted(path.read_bytes() for path in state_folder().glob("copies/*"))


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        (["run", ALPHA, "-o", "r.xlsx"], "r.xlsx"),
        (["run", ALPHA, ALPHA, "-o", "r.json"], "r.json"),
        (["batch", ALPHA, "t.csv", "-o", "r.csv"], "r.csv"),
        (["batch", ALPHA, "t.csv", "--reports", "."], "A.html"),
        (["audit", ALPHA, "--trials", "100", "-o", "r.txt"], "r.txt"),
        (["export", DECAY, "."], "covmat2.txt"),
    ],
)
def test_each_replaced_file_is_kept(arguments, name, capsys):
    Path("t.csv").write_text("id,nb\nA,2591\n")
    for old in (b"first", b"second"):
        Path(name).write_bytes(old)
        command(*arguments)
        assert Path(capsys.readouterr().err.split(" kept in ")[1].split()[0]).read_bytes() == old
        assert Path(name).read_bytes() != old
    assert copies() == [b"first", b"second"]


@pytest.mark.parametrize("place", ["missing/r", "folder", "locked", "locked/r", "x" * 300])
@pytest.mark.parametrize(
    "arguments",
    [["run", ALPHA], ["run", ALPHA, ALPHA], ["batch", ALPHA, "t"], ["audit", ALPHA], ["validate"]],
)
def test_an_output_that_cannot_be_written_is_refused_first(arguments, place, monkeypatch):
    for module in ("commands", "evaluating", "auditing"):
        monkeypatch.setattr(f"charlim.cli.{module}.progress_bar", None)  # the work would fail
    os.mkdir("folder")
    Path("locked").touch(0o444)
    simulation = ["--mc"] if arguments[0] == "run" else []
    with pytest.raises(charlim.CharlimError, match="cannot write"):
        command(*arguments, *simulation, "-o", place)
    assert sorted(os.listdir()) == ["folder", "locked"]


@pytest.mark.parametrize("folder", ["file", "file/reports", "/proc/reports"])
def test_so_is_a_folder(folder):
    Path("file").touch()
    for arguments in (["export", ALPHA], ["batch", ALPHA, "t", "--reports"]):
        with pytest.raises(charlim.CharlimError, match="cannot write into this folder"):
            command(*arguments, folder)


def test_the_table_may_go_into_the_new_folder_of_reports():
    command("run", ALPHA, "--reports", "new/reports", "-o", "new/r.csv")
    assert sorted(os.listdir("new")) == ["r.csv", "reports"]
    with pytest.raises(charlim.CharlimError, match="makes that a folder"):
        command("run", ALPHA, "--reports", "both", "-o", "both")


def test_a_name_that_another_run_has_just_taken_is_left_to_it(monkeypatch):
    monkeypatch.setattr(os.path, "lexists", lambda path: False)
    for text in ("one", "two"):
        ReportFolder(Path(), [], keeps_old=True).write("A", "", text)
        writing.keep_copy(Path("A.html"), text, ".old")
    names = ["A.html", "A (2).html", "A.html.old", "A.html.old.1"]
    assert [Path(name).read_text() for name in names] == ["one", "two"] * 2


def test_writers_at_the_same_time_keep_each_others_output():
    texts = [b"%d" % number for number in range(8)]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda text: replace_file(Path("r"), text), texts))
    assert sorted([*copies(), Path("r").read_bytes()]) == texts


def test_a_project_is_converted_onto_itself():
    shutil.copy(ALPHA, "p.toml")
    Path("p.toml").write_text(old := "\n" + Path("p.toml").read_text())
    done = run("convert", "p.toml", "p.toml")
    assert (done.returncode, copies()) == (0, [old.encode()])
    assert charlim.load("p.toml").same_content(charlim.load(ALPHA))


def test_a_batch_is_written_under_any_suffix(capsys):
    Path("t.csv").write_text("id,nb\nA,2591\n")
    for name in ("r.csv", "r.tsv"):
        command("batch", ALPHA, "t.csv", "-o", name)
    assert Path("r.tsv").read_text() == Path("r.csv").read_text()
    assert "It is written as csv" in capsys.readouterr().err
