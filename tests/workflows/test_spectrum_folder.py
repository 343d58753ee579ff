import csv
import io
import json
import runpy
import shutil
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner
from pytest import approx
from support import EXAMPLES, ROOT, batch_warnings, example, with_block

import charlim
from charlim import CharlimError, Sample
from charlim.cli.commands import charlim as command
from charlim.formats.storage import with_spectra
from charlim.project.editing.sample_inputs import for_next_sample
from charlim.project.outline import Outline
from charlim.views.export import workbook
from charlim.workflows.batches.batch import Batch
from charlim.workflows.batches.spectrum_folder import read_samples
from charlim.workflows.entries.sample_suggestions import suggested_inputs
from charlim.workflows.examples import copy_example
from charlim.workflows.reports.single_run import circumstances_of, render

SOIL = (EXAMPLES / "soil-gamma-sample.spe").read_text()
# The same counts in half the time, a day later.
LATER = SOIL.replace("60000 60090", "30000 30090").replace("05/11/2026", "05/12/2026")
FOR_ALL = {"m": 0.62, "reference_date(soil)": "2026-04-14 10:30"}
DAY = Path("day")


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    copy_example("soil-gamma", tmp_path)
    DAY.mkdir()
    (DAY / "a.spe").write_text(SOIL)
    (DAY / "B.SPE").write_text(LATER)


def soil(**changes):
    project = charlim.load("soil-gamma.toml")
    blocks = (one.but(**changes) if one.name == "soil" else one for one in project.blocks)
    return project.but(blocks=tuple(blocks))


def names(samples):
    return [row.cells[0] for row in samples.table.rows]


def batch(*arguments):
    settings = [word for pair in FOR_ALL.items() for word in ("--set", "{}={}".format(*pair))]
    return CliRunner().invoke(command, ["batch", "soil-gamma.toml", "day", *settings, *arguments])


def test_each_spectrum_is_a_sample_and_a_bad_file_a_bad_row():
    (DAY / "c.spe").write_text(SOIL[:5000])
    for other in (".hidden.spe", "notes.txt"):
        (DAY / other).write_text("x")
    (DAY / "old.spe").mkdir()
    done = batch("-o", "day/results.csv", "--reports", "reports", "--template", "customer")
    table = (DAY / "results.csv").read_text().splitlines()
    rows = [row for row in csv.DictReader(table) if row["output"] == "K40"]
    assert [list(row.items())[:2] for row in rows] == [
        [("file", "a.spe"), ("start", "2026-05-11T15:20:00")],
        [("file", "B.SPE"), ("start", "2026-05-12T15:20:00")],
        [("file", "c.spe"), ("start", "")],
    ]
    alone = charlim.evaluate(charlim.assign(soil(), {"file(soil)": DAY / "B.SPE"}))
    assert float(rows[1]["value"]) == approx(alone.outputs["K40"].value)
    assert float(rows[1]["value"]) == approx(2 * float(rows[0]["value"]), rel=0.01)
    assert done.exit_code == 1 and rows[2]["error"].startswith("c.spe: line")
    assert "not taken as spectra: 'notes.txt'\n" in done.stderr
    page = Path("reports/B.html").read_text()
    assert "B.SPE" in page and "S-001" not in page and "inputs differ" not in page


def test_a_doubtful_spectrum_is_marked_in_its_own_rows():
    (DAY / "B.SPE").write_text(SOIL.replace("60000 60090", "600 60090"))
    batch("-o", "results.csv")
    rows = csv.DictReader(Path("results.csv").read_text().splitlines())
    marked = {(row["file"], "dead time" in row["warnings"]) for row in rows}
    assert marked == {("a.spe", False), ("B.SPE", True)}


def test_the_sample_s_other_inputs_must_be_given():
    with pytest.raises(CharlimError, match=r"not give m and reference_date.*--set 'm=...'"):
        read_samples(soil(), DAY)
    samples = read_samples(soil().but(sample=Sample()), DAY)
    ((kept, rows),) = samples.notices
    assert (kept.code, rows) == ("project-value-kept", None)
    assert "every spectrum is evaluated with the project's m;" in kept.message
    (stated,) = samples.project_of(names(samples).index("B.SPE")).origin.notes
    assert (stated.code, stated.place.field) == ("stated-for-other-spectrum", "reference_date")
    assert "file(soil): the project's reference date, 2026-04-14 10:30, is used" in stated.message


@pytest.mark.parametrize(
    "key, value",
    [("live_time", 60_000.0), ("real_time", 60_090.0), ("start", datetime(2026, 5, 11, 15, 20))],
)
def test_what_is_stated_for_one_spectrum_does_not_pass_to_another(key, value):
    project = charlim.assign(soil(**{key: value}), FOR_ALL)
    errors = read_samples(project, DAY).errors
    assert list(errors) == [1] and f"take {key}(soil) out of the project" in errors[1]
    assert not read_samples(charlim.assign(project, {f"{key}(soil)": value}), DAY).errors
    (note,) = charlim.assign(project, {"file(soil)": DAY / "B.SPE"}).origin.notes
    assert f"set {key}(soil) for this spectrum" in note.message
    assert getattr(for_next_sample(project, "").block("soil"), key) is None


@pytest.mark.parametrize("key", ["background(soil)", "Background.File(SOIL)"])
def test_another_background(key):
    project = soil(background=soil().block("soil").background.but(live_time=5.0))
    changed = charlim.assign(project, {key: DAY / "B.SPE"})
    assert changed.block("soil").background.spectrum.live_time == 30_000
    assert changed.block("soil").file == "soil-gamma-sample.spe"
    assert "set background.live_time(soil)" in changed.origin.notes[0].message
    assert "are the same" in charlim.assign(soil(), {key: DAY / "a.spe"}).origin.notes[0].message


def test_the_background_is_no_sample():
    project = charlim.assign(soil(), FOR_ALL)
    samples = read_samples(project, Path())
    assert names(samples) == ["soil-gamma-sample.spe"]
    assert "soil-gamma-background.spe is left out" in samples.column_notes[1]
    Path("empty").mkdir()
    with pytest.raises(CharlimError, match="no sample's spectrum in this folder"):
        read_samples(project, Path("empty"))


def test_blocks_that_share_a_file_all_get_the_spectrum():
    project = example("peak-fit")
    second = project.blocks[0].but(name="more", peaks=(charlim.Peak("R_x", 1320.0, 4.0),))
    shared = project.but(blocks=(*project.blocks, second))
    blocks = read_samples(shared, DAY).project_of(1).blocks
    assert [block.spectrum.live_time for block in blocks] == [30_000, 30_000]
    assert (
        "stays in file(more)"
        in charlim.assign(shared, {"file(soil)": "day/a.spe"}).origin.notes[0].message
    )
    apart = with_spectra(with_block(shared, file="soil-gamma-sample.spe"))
    with pytest.raises(CharlimError, match="are different spectra"):
        read_samples(apart, DAY)
    blocks = read_samples(apart.but(sample=Sample("", ("file(more)",))), DAY).project_of(1).blocks
    assert [block.spectrum.live_time for block in blocks] == [60_000, 30_000]


def test_tables_of_counts_go_by_the_suffix_of_the_project_s_own():
    project = example("peak-fit")
    counts = "\n".join(f"{count:g}" for count in project.blocks[0].spectrum.counts)
    shutil.rmtree(DAY)
    DAY.mkdir()
    for name, text in {"~a.CSV": counts, "b.txt": counts, "r.csv": "file,start,output"}.items():
        (DAY / name).write_text(text)
    project = with_spectra(with_block(project, file="own.csv", live_time=100.0))
    results = Batch(read_samples(project, DAY))
    assert names(results.samples) == ["~a.CSV"] and not results.table.errors
    assert any("live time, 100 s, is used" in warning for warning in batch_warnings(results))


def test_a_workbook_lists_the_spectra_of_all_its_runs():
    (DAY / "a.spe").unlink()
    assert batch("-o", "all.xlsx", "--append").exit_code == 0
    (DAY / "B.SPE").rename(DAY / "c.spe")
    assert batch("-o", "all.xlsx", "--append").exit_code == 0
    rows = list(openpyxl.load_workbook("all.xlsx")["Spectra"].values)
    assert [(row[0], row[2], row[6]) for row in rows[1:]] == [
        ("B", "sample", 30_000),
        ("B", "background", 240_000),
        ("c", "sample", 30_000),
        ("c", "background", 240_000),
    ]


def test_a_workbook_without_spectra_gains_their_sheet():
    plain = workbook.workbook(["x"], [["old"]], ["first"])
    grown = workbook.extended(plain, workbook.workbook(["x"], [["new"]], [], [list("abcdefghi")]))
    book = openpyxl.load_workbook(io.BytesIO(workbook.extended(grown, plain)))
    assert list(book["Results"].values) == [("x",), ("old",), ("new",), ("old",)]
    assert list(book["Spectra"].values)[1:] == [tuple("abcdefghi")]


def test_reports_name_the_spectra_with_the_times_that_were_used():
    project = soil(live_time=59_999.0)
    result, block = charlim.evaluate(project), project.block("soil")
    facts = ["soil-gamma-sample.spe", "59999", "15:20", block.spectrum.checksum]
    facts += ["soil-gamma-background.spe", "240000", "16:00", block.background.spectrum.checksum]
    for form in (["text"], ["markdown"], ["html", "customer"], ["html", "customer-de"]):
        report = render(result, *form)
        assert [fact for fact in facts if fact not in report] == []
    assert "Bezugszeitpunkt</th><td>14.04.2026 10:30" in report
    assert "more, each < 0.1 %" in render(result, "text")


def test_the_spectrum_is_a_sample_s_input():
    assert suggested_inputs(Outline(soil()), None) == ["m", "file(soil)", "reference_date(soil)"]
    other = charlim.assign(soil(), {**FOR_ALL, "id": "2", "file(soil)": DAY / "B.SPE"})
    assert circumstances_of(other).is_next_sample
    other = charlim.assign(other, {"background(soil)": DAY / "a.spe"})
    assert not circumstances_of(other).is_next_sample


def test_the_example_s_spectra_and_true_values_are_those_of_its_script():
    script = runpy.run_path(str(ROOT / "tools/simulate_soil.py"))
    for name, text in script["spectra"]().items():
        assert Path(name).read_text() == text
    figures = json.loads((EXAMPLES / "soil-gamma.json").read_text())[0]["figures"]
    for source in script["SOIL"]:
        name = source.nuclide.replace("Ac", "Ra").replace("-", "")
        assert figures[f"outputs.{name}.value"][0] == approx(source.activity / script["MASS"])
