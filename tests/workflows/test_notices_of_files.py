"""Each notice about a table or a file has its code, its place and the rows that it holds for."""

import zipfile
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest
import spectrum_files
from support import example, project

import charlim
from charlim.errors import Place
from charlim.formats.spectra import parse_spectrum
from charlim.project.spectrum import notices_about_file, notices_about_live_time
from charlim.workflows.batches.samples import Samples

CURVE = "start (s),time (s),counts\n0,60,500\n60,60,400\n120,60,300\n"


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def water():
    return project(
        "y = nb / volume * (t1 - t0)",
        "[outputs.y]\nupper_limit = 5",
        nb=100,
        volume=(1, "3 %"),
        spare=1,
        t0="value = 2026-01-01T00:00:00",
        t1="value = 2026-02-01T00:00:00",
    )


def found_in(stated, name):
    notices = Samples(stated, Path(name)).notices
    assert not any(notice.message.startswith("line") for notice, _ in notices)
    return [(notice.code, notice.place.name, rows) for notice, rows in notices]


def found(text, stated=None):
    Path("t.csv").write_text(text)
    return found_in(stated or water(), "t.csv")


def book_of(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("id;nb;volume\nA;12;0,5", None),
        ("id,nb,u(volume)\nA,12,2 %\nB,12,4 % (k=2)", None),
        (
            "nb,u(volume)\n1,2 %\n1,0.1\n1,0.2 (k=2)",
            ("uncertainty-now-absolute", "u(volume)", [1, 2]),
        ),
        ("title\n\nnb;volume\n987;0,5\n\n1.234;0,5", ("mark-as-thousands", "nb", [1])),
        ('id,nb,note\nA,1,\nB,2,"\nC,3,"\nD,4,', ("rows-run-together", "", [1])),
        ("id,nb\nA,1\n# again\nB,2", ("lines-left-out", "", None)),
        ("id,nb\nA,1\nTotal,1", ("summary-as-sample", "", [1])),
        ("nb,volme\n1,2", ("column-near-input", "volme", None)),
        ("nb,Grenzwert\n1,2", ("column-near-limit", "Grenzwert", None)),
        ("nb,y\n1,2", ("column-not-read", "y", None)),
        ("nb,spare\n1,2", ("setting-not-used", "spare", None)),
        ("t1,nb,clock\n2026-02-01,1,14:30", ("date-at-midnight", "clock", None)),
    ],
)
def test_a_table_of_samples(text, expected):
    assert found(text) == ([expected] if expected else [])


def test_a_value_for_all_rows_settles_a_heading_that_resembles_it():
    assert found("nb,volme\n1,2", charlim.assign(water(), {"volume": 2})) == []


def test_every_row_of_a_long_table_is_named():
    stated = water().but(sample=charlim.Sample(inputs=("nb",)))
    text = "id,nb\n" + "A,1\n,1\n" * 500
    assert found(text, stated) == [
        ("sample-without-id", "id", list(range(1, 1000, 2))),
        ("repeated-id", "id", list(range(0, 1000, 2))),
    ]


def test_only_the_rows_with_an_input_s_formula_may_be_out_of_date():
    book = book_of(["id", "nb", "note"], ["A", 1, "=7"], ["B", "=7"], ["C", 3])
    book.active.row_dimensions[4].hidden = True
    book.save("raw.xlsx")
    with zipfile.ZipFile("raw.xlsx") as raw, zipfile.ZipFile("t.xlsx", "w") as calculated:
        for name in raw.namelist():
            part = raw.read(name).replace(b"<v></v>", b"<v />")
            calculated.writestr(name, part.replace(b"<v />", b"<v>7</v>"))
    expected = [("hidden-rows", "", [2]), ("formulas-out-of-date", "", [1])]
    assert found_in(water(), "t.xlsx") == expected


def test_each_file_that_is_named_twice():
    for name in ("a.csv", "b.csv", "c.csv"):
        Path(name).write_text(CURVE)
    stated = example("y90-decay").but(sample=charlim.Sample(inputs=("rows(decay)",)))
    assert found("id,rows(decay)\n1,a.csv\n2,b.csv\n3,c.csv\n4,a.csv\n5,b.csv", stated) == [
        ("shared-file", "rows(decay)", [0, 3]),
        ("shared-file", "rows(decay)", [1, 4]),
    ]


def test_two_records_of_one_file_are_two_spectra():
    Path("s.n42").write_bytes(spectrum_files.n42(classes=("Foreground", "Foreground")))
    stated = example("peak-sum")
    file, record = (f"{key}({stated.blocks[0].name})" for key in ("file", "record"))
    stated = stated.but(sample=charlim.Sample(inputs=(file,)))
    text = f"id,{file},{record}\nA,s.n42,1\nB,s.n42,2\nC,s.n42,2"
    assert found(text, stated) == [("shared-file", file, [1, 2])]


def test_a_row_s_own_file_is_left_to_its_project():
    Path("c.csv").write_text(CURVE.partition("\n")[2])
    Path("t.csv").write_text("id,rows(decay)\nA,c.csv")
    samples = Samples(example("y90-decay").but(sample=charlim.Sample()), Path("t.csv"))
    (notice,) = samples.project_of(0).origin.notes
    assert (samples.notices, notice.code) == ([], "columns-by-position")
    assert notice.place == Place("decay", field="rows")
    # Following its advice settles it.
    assert notice.message.endswith("head its columns start (s), time (s) and counts")
    Path("c.csv").write_text(CURVE)
    assert not charlim.assign(example("y90-decay"), {"rows(decay)": "c.csv"}).origin.notes


def test_a_hidden_row_of_a_curve_is_a_doubt():
    book = book_of(["start (s)", "time (s)", "counts"], [0, 60, 500], [60, 60, 9], [120, 60, 300])
    book.active.row_dimensions[3].hidden = True
    book.save("c.xlsx")
    (notice,) = charlim.assign(example("y90-decay"), {"rows(decay)": "c.xlsx"}).origin.notes
    assert (notice.code, notice.level) == ("unclear-rows", "doubt")
    assert "line 3: hidden" in notice.message


@pytest.mark.parametrize(("separator", "codes"), [(",", []), ("\t", ["point-as-decimal"])])
def test_a_point_between_commas_needs_no_word(separator, codes):
    Path("c.csv").write_text(CURVE.replace(",60,", ",3.600,").replace(",", separator))
    notices = charlim.assign(example("y90-decay"), {"rows(decay)": "c.csv"}).origin.notes
    assert [notice.code for notice in notices] == codes


def test_an_unclear_start_is_a_doubt_only_where_it_is_used():
    def about(holder):
        return list(notices_about_file(holder.but(spectrum=spectrum), lambda key: Place(field=key)))

    spectrum = parse_spectrum(spectrum_files.spe(start="03.04.2026 10:00:00"))
    gamma = example("soil-gamma").block("soil")
    (notice,) = about(gamma)
    assert (notice.code, notice.level, notice.place.field) == (
        "start-day-or-month",
        "doubt",
        "start",
    )
    assert "as 3 Apr 2026, not as 4 Mar 2026" in notice.message
    assert about(gamma.but(start=datetime(2026, 4, 3, 10))) == []
    assert about(example("peak-sum").blocks[0]) == []


@pytest.mark.parametrize(
    ("live_time", "codes"),
    [(200.0, ["high-dead-time"]), (10.0, ["short-live-time"]), (301.0, [])],
)
def test_a_short_live_time_is_a_doubt_unless_the_instrument_states_it(live_time, codes):
    spectrum = parse_spectrum(spectrum_files.spe()).but(live_time=200.0)
    notices = notices_about_live_time(spectrum, live_time, 600.0, Place())
    assert [notice.code for notice in notices] == codes
