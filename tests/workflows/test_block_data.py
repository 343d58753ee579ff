import csv
import shutil
from pathlib import Path

import pytest
from pytest import approx
from support import batch_figures, batch_warnings, example

import charlim
from charlim import CharlimError, Detail, Sample
from charlim.errors import Place
from charlim.formats.storage import files_read_by, spectrum_files
from charlim.project.editing import edits
from charlim.project.editing.block_keys import block_key
from charlim.project.editing.cells import cell_text
from charlim.project.fields import fields_of
from charlim.workflows.batches.batch import Batch
from charlim.workflows.batches.samples import Samples

CURVE = "start (h),time (min),counts\n0,600,540\n24,600,440\n48,600,360\n96,600,250\n"


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("day").mkdir()
    Path("day/a.csv").write_text(CURVE)


def opened(name, *inputs, details=()):
    return example(name).but(sample=Sample("old", inputs, details))


def batch_of(project, *lines):
    Path("day/table.csv").write_text("\n".join(lines))
    return Batch(Samples(project, Path("day/table.csv")))


def assert_equal(batch, row, project):
    assert row not in batch.table.errors
    for index, output in enumerate(charlim.evaluate(project).outputs.values()):
        for name in ("value", "uncertainty", "decision_threshold", "detection_limit"):
            if (expected := getattr(output, name)) is not None:
                assert batch_figures(batch, index)[name][row] == approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("name", "heading", "field"),
    [
        ("y90-decay", "rows(decay)", "counts"),
        ("aliquots", "rows(source)", "counts"),
        ("gamma-lines", "lines(A)", "rate"),
        ("inverse-calibration", "points(curve)", "y"),
        ("mean-unknown-influences", "readings(ng)", "value"),
        ("decay-chain", "members(strontium)", "half_life"),
        ("peak-fit", "peaks(soil)", "fwhm"),
    ],
)
def test_a_row_equals_set_and_the_same_data_in_the_project(name, heading, field):
    project = opened(name)
    key = block_key(project, heading)
    first, *others = key.value_in(project)
    old = getattr(first, field)
    rows = (first.but(**{field: f"2 * ({old})" if isinstance(old, str) else old * 2}), *others)
    names = [one for one in fields_of(type(first)) if any(getattr(row, one) for row in rows)]
    with open("day/data.csv", "w") as file:
        cells = ([cell_text(getattr(row, one)) for one in names] for row in rows)
        csv.writer(file, delimiter="\t").writerows([names, *cells])
    assigned = charlim.assign(project, {heading: "day/data.csv"})
    assert key.value_in(assigned) == rows
    assert Path("day/data.csv").absolute() in files_read_by(assigned)
    batch = batch_of(project, f"id,{heading.upper()}", "a,data.csv")
    assert_equal(batch, 0, assigned)
    assert batch.samples.files_read == [Path("day/data.csv").absolute()]
    assert not batch.samples.columns.targets


def test_a_spectrum_is_found_beside_the_table():
    project = opened("peak-fit")
    (own,) = spectrum_files(project)
    shutil.copy(own, f"day/new{own.suffix}")
    batch = batch_of(project, "file(soil),method(soil)", f"new{own.suffix},wls", "none.spe,wls")
    assigned = charlim.assign(
        project, {"file(soil)": f"day/new{own.suffix}", "method(soil)": "wls"}
    )
    assert_equal(batch, 0, assigned)
    assert spectrum_files(assigned)[0].resolve() == Path(f"day/new{own.suffix}").resolve()
    assert own in files_read_by(assigned)
    assert batch.table.errors[1].startswith("line 3, file(soil): none.spe")


def test_an_old_live_time_is_not_kept_in_silence():
    project = opened("peak-fit")
    project = edits.with_block(project, project.block("soil").but(live_time=7.0))
    settings = {"file(soil)": spectrum_files(project)[0]}
    assert "live time, 7 s" in charlim.assign(project, settings).origin.notes[0].message
    assert not charlim.assign(project, settings | {"live_time(soil)": 7}).origin.notes


def test_a_long_table_has_every_curve_examined():
    Path("day/odd.csv").write_text(CURVE.replace("440", "640").replace("360", "190"))
    Path("day/low.csv").write_text(CURVE.replace(",600,", ",900,"))
    Path("day/high.csv").write_text(CURVE.replace(",600,", ",300,"))
    project = opened("y90-decay")
    batch = batch_of(project, "rows(decay)", *["a.csv"] * 100, "odd.csv", "low.csv", "high.csv")
    warnings = charlim.evaluate(batch.samples.project_of(100)).warnings
    assert warnings
    assert all(any(one in found for found in batch_warnings(batch)) for one in warnings)


def test_readings_may_be_listed_in_the_cell():
    project = opened("mean-unknown-influences")
    batch = batch_of(project, "id;readings(ng)", "a;1800,5 2100 2300 1900", "b;1800 21oo")
    assigned = charlim.assign(project, {"readings(ng)": "1800.5 2100 2300 1900"})
    assert [one.value for one in assigned.block("ng").readings] == [1800.5, 2100, 2300, 1900]
    assert_equal(batch, 0, assigned)
    assert "21oo" in batch.table.errors[1]


def test_options_take_units_and_a_time_of_day():
    project = opened("y90-decay")
    heading = "rows(decay),background.time(decay) (min),reference_date(decay),clock"
    batch = batch_of(project, heading, *(f"a.csv,{t},2026-03-01,14:30" for t in (900, 900, 1000)))
    for row, minutes in enumerate((900, 900, 1000)):
        settings = {"rows(decay)": "day/a.csv", "background.time(decay)": minutes * 60}
        assert_equal(batch, row, charlim.assign(project, settings))
    block = batch.samples.project_of(0).block("decay")
    assert (block.reference_date.hour, block.rows[1].start) == (14, 86400)
    assert batch.samples.id_of(0) == "line 2"


def test_a_bad_file_is_a_bad_row_and_a_doubt_names_its_line():
    Path("day/bad.csv").write_text(CURVE.replace("440", "44o"))
    Path("day/short.csv").write_text("start,time,counts\n0,,5\n")
    Path("day/bare.csv").write_text("0;36000;540\n86400;36000;440.5\n172800;36000;360\n")
    files = ("a.csv", "none.csv", "bad.csv", "", "short.csv", "bare.csv")
    batch = batch_of(opened("y90-decay"), "id,rows(decay)", *(f"s,{one}" for one in files))
    assert sorted(batch.table.errors) == [1, 2, 3, 4]
    assert "line 3, gross counts" in batch.table.errors[2]
    for doubt, source in [
        ("counting time in s", "rows(decay)"),
        ("counts is not whole", "fits.decay"),
    ]:
        (warning,) = (one for one in batch_warnings(batch) if doubt in one)
        assert warning.startswith(f"line 7: {source}: ")
    assert len(batch.samples.files_read) == 5
    assert batch_of(opened("y90-decay"), "rows(decay)", "short.csv").table.errors


@pytest.mark.parametrize("heading", ["rows", "rows(decy)", "decay.rows", "decay", "time zero"])
def test_a_column_that_nearly_names_a_key_is_doubted(heading):
    batch = batch_of(opened("y90-decay"), f"method(decay),{heading}", "wls,a.csv")
    assert any("sets nothing" in one and "(decay)" in one for one in batch_warnings(batch))


@pytest.mark.parametrize("heading", ["row(decay)", "rows(decay) (kg)", "METHOD(decay)"])
def test_a_wrong_heading_is_refused(heading):
    with pytest.raises(CharlimError, match="column"):
        batch_of(opened("y90-decay"), f"method(decay),{heading}", "wls,a.csv")


def test_nothing_is_inherited():
    details = (Detail("customer", "Old"), Detail("matrix", "milk"))
    project = opened("y90-decay", "rows(decay)", "Method(decay)", details=details)
    lines = ("Customer,Sample ID,rows(decay)", "North,W-1,a.csv")
    with pytest.raises(CharlimError, match=r"no column for Method\(decay\),"):
        batch_of(project, *lines)
    partly = charlim.assign(project, {"method(decay)": "wls"})
    assert any("from the file: rows(decay)" in one for one in charlim.evaluate(partly).warnings)
    batch = batch_of(partly, *lines)
    assert not any("from the file" in one for one in batch_warnings(batch))
    sample = batch.samples.project_of(0).sample
    assert (sample.id, [one.text for one in sample.details]) == ("W-1", ["North", ""])
    assert batch.samples.columns.sets("ROWS(decay)")
    assert not batch.samples.columns.sets("method(decay)")


def test_the_inputs_follow_edits():
    project = opened("mean-unknown-influences", "readings(ng)", "readings(n0)", "gone", "u(gone)")
    notices = [one for one in charlim.evaluate(project).notices if one.place == Place("sample")]
    assert len(notices) == 2
    project = edits.respell(edits.rename_symbol(project, "NG", "gross"), "gone", "x")
    assert edits.delete_block(project, "n0").sample.inputs == ("readings(gross)", "x", "u(x)")
