"""What a written workbook holds, and which workbooks can be continued."""

import io
import math
import random
import tempfile
import time
import zipfile

import openpyxl
import pytest
from support import ours

from charlim import CharlimError
from charlim.formats.tables import decode_table
from charlim.views.export import workbook as module
from charlim.views.export.workbook import extended, headings_of, workbook, workbook_pieces

HEADINGS = ["id", "output", "value", "detected", "seed", "count"]
# The rows of the fixtures, as a spreadsheet shows them.
ROWS = [
    ("007", "a", 0.1 + 0.2, True, None, 3),
    ("=1+1", "_x000D_ & <b>\n ü ", 1e-300, False, str(2**63), -4.0),
    ("#N/A", "a", None, None, None, None),
]
SPECTRUM = ("007", "soil", "sample", "a.spe", None, "2026-05-11T15:20:00", 60000, 60090.5, "ab12")
OLD = {
    "1.1.0": lambda: ours("fixtures/results-1.1.0.xlsx").read_bytes(),
    "today": lambda: workbook(HEADINGS, ROWS, ["first"]),
}


def opened(data):
    return openpyxl.load_workbook(io.BytesIO(data))


def shown(data, sheet="Results"):
    return list(opened(data)[sheet].values)


def test_numbers_keep_their_last_bit():
    draw = random.Random(1)
    numbers = [draw.uniform(-1, 1) * 10 ** draw.randint(-300, 300) for _ in range(300)]
    rows = list(zip(numbers[::3], numbers[1::3], range(100), numbers[2::3], strict=True))
    assert shown(workbook(list("abcd"), rows, []))[1:] == rows


def test_what_is_no_number_is_empty_and_a_long_seed_is_text():
    row = [math.nan, math.inf, None, "", 10**15 - 1, 10**15, True]
    expected = (None, None, None, None, 10**15 - 1, str(10**15), True)
    assert shown(workbook(list("abcdefg"), [row], []))[1] == expected


def test_text_stays_text():
    texts = ["=1+1", "#N/A", "1E5", " a ", "_x000D_", "a\x07b\ud800\ufffe"]
    data = workbook(["=A2"], zip(texts), ["=B1"])
    assert shown(data)[1:] == list(zip([*texts[:-1], "a b??"]))
    assert b"_x000D_" not in zipfile.ZipFile(io.BytesIO(data)).read("xl/worksheets/sheet1.xml")
    assert decode_table(data, "=A2".__eq__).rows.column(0) == [
        text.strip() for (text,) in shown(data)[1:]
    ]
    cells = [cell for sheet in opened(data) for cell in sheet["A"]]
    assert {(cell.data_type, cell.number_format) for cell in cells} == {("s", "@")}


def test_each_sheet_has_wide_columns_and_bold_frozen_headings():
    book = opened(workbook(HEADINGS, ROWS, ["first"], [SPECTRUM]))
    assert book.sheetnames == ["Results", "Warnings", "Spectra"]
    for sheet in book:
        assert (sheet.freeze_panes, sheet["A1"].font.b, sheet["A2"].font.b) == ("A2", True, False)
        widths = sheet.column_dimensions["A"]
        assert (widths.max, widths.width >= 18) == (sheet.max_column, True)


def test_the_same_rows_give_the_same_bytes_on_another_day(monkeypatch):
    today = workbook(HEADINGS, ROWS, ["first"])
    monkeypatch.setattr(time, "localtime", lambda *_: time.gmtime(1e9))
    assert workbook(HEADINGS, ROWS, ["first"]) == today
    properties = opened(today).properties
    assert properties.created.year == properties.modified.year == 1980


@pytest.mark.parametrize("limit", ["_MOST_ROWS", "_MOST_CHARACTERS", "_MOST_BYTES_A_PART"])
def test_a_refusal_leaves_no_piece_and_no_temporary_file(limit, tmp_path, monkeypatch):
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    monkeypatch.setattr(module, limit, 10)
    with pytest.raises(CharlimError, match="too many"):
        next(workbook_pieces(["a"], [[1]], ["x" * length for length in range(1, 20)]))
    assert not list((tmp_path / "scratch").iterdir())


def test_a_folder_for_temporary_files_that_fails_is_named(monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", "missing")
    with pytest.raises(CharlimError, match="TMPDIR"):
        workbook(["a"], [], [])


@pytest.mark.parametrize("release", OLD)
def test_a_workbook_is_continued_again_and_again(release):
    new = workbook(HEADINGS, ROWS[:2], ["second"])
    assert headings_of(OLD[release]()) == HEADINGS
    grown = extended(extended(OLD[release](), new), new)
    assert grown == workbook(HEADINGS, ROWS + ROWS[:2] * 2, ["first", "second", "second"])


def test_the_spectra_of_1_1_0_stay():
    old = ours("fixtures/spectra-1.1.0.xlsx").read_bytes()
    assert shown(extended(old, workbook(HEADINGS, ROWS, [])), "Spectra")[1:] == [SPECTRUM]


@pytest.mark.parametrize("release", OLD)
def test_new_columns_go_after_the_old_ones(release):
    headings = ["id", "middle", *HEADINGS[1:], "status"]
    grown = extended(OLD[release](), workbook(headings, [["B", "m", *ROWS[0][1:], "ok"]], []))
    assert shown(grown) == [
        (*HEADINGS, "middle", "status"),
        *((*row, None, None) for row in ROWS),
        ("B", *ROWS[0][1:], "m", "ok"),
    ]


def test_columns_with_one_heading_stay_apart():
    data = workbook(["a", "", "a"], [[1, 2, 3]], [])
    assert shown(extended(data, data))[1:] == [(1, 2, 3)] * 2


def saved_by_openpyxl(data):
    file = io.BytesIO()
    opened(data).save(file)
    return file.getvalue()


def with_a_formula(data):
    """As a tool saves it that changes one part of the archive, and keeps all else."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(file, "w") as new:
        new.comment = old.comment
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"<v>3</v>", b"<f>1+2</f><v>3</v>"))
    return file.getvalue()


def damaged(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        at = archive.getinfo("xl/worksheets/sheet1.xml").header_offset + 200
    return data[:at] + bytes(8) + data[at + 8 :]


@pytest.mark.parametrize("release", OLD)
@pytest.mark.parametrize(
    "change", [saved_by_openpyxl, with_a_formula, damaged, lambda data: data[:-40]]
)
def test_another_program_s_work_is_not_put_at_risk(release, change):
    with pytest.raises(CharlimError, match="could be lost"):
        extended(change(OLD[release]()), workbook(HEADINGS, ROWS, []))
