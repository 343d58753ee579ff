import io
import zipfile
from datetime import datetime, time, timedelta

import openpyxl
import pytest
from openpyxl.chart import BarChart
from openpyxl.utils.datetime import MAC_EPOCH
from openpyxl.worksheet.formula import ArrayFormula

from charlim import CharlimError, bounds
from charlim.formats.spectra import parse_spectrum
from charlim.formats.tables import decode_table
from charlim.language.numbers import Convention, parse_number
from charlim.language.values import NOT_CALCULATED

SAVED_BY_A_SPREADSHEET = (' fullCalcOnLoad="1"', "")


def said(table):
    return tuple(map(str, table.notices))


def book_of(*rows):
    """A cell is a value, or a (value, format) pair."""
    book = openpyxl.Workbook()
    for line, row in enumerate(rows, 1):
        for column, entry in enumerate(row, 1):
            value, code = entry if isinstance(entry, tuple) else (entry, "")
            cell = book.active.cell(line, column, value)
            cell.number_format = code or cell.number_format
    return book


def saved(book, *replacements):
    """The replacements give the XML that other programs write."""
    original, changed = io.BytesIO(), io.BytesIO()
    book.save(original)
    with zipfile.ZipFile(original) as source, zipfile.ZipFile(changed, "w") as target:
        parts = {
            name: source.read(name).decode().replace(" />", "/>") for name in source.namelist()
        }
        for old, new in replacements:
            assert any(old in text for text in parts.values())
            parts = {name: text.replace(old, new) for name, text in parts.items()}
        for name, text in parts.items():
            target.writestr(name, text)
    return changed.getvalue()


def read(book, *replacements, **options):
    return decode_table(saved(book, *replacements), {"nb", "V"}.__contains__, **options)


def cells(table):
    return [row.cells for row in table.rows]


FORMATS = [
    (1.125, "General", "1.1250", "1.125"),
    (1100.25, "#,##0", "1100.25", "1100.25"),
    (1100, r"#\ ##0", "1100", "1 100"),
    (123, "00000", "123", "00123"),
    (1.1, "0.00", "1.1", "1.10"),
    (12, '"S-"000', "S-012 (stored as 12)", "S-012"),
    (12345, "000-000", "012-345 (stored as 12345)", "012-345"),
    (5, '"<"0', "<5 (stored as 5)", "<5"),
    (0.5, '"± "0.0', "0.5", "± 0.5"),
    (0.2, "0.0%", "20 %", "20 %"),
    (0.01125, "0%", "1.1250 %", "1.125 %"),
    (0.2, '0.0" %"', "0.2 %", "0.2 %"),
    (0.234, r"0.0\%", "0.234 %", "0.234%"),
    (0.2, '"%"0.0', "0.2 %", "%0.2"),
    (0.2, "0.0_%", "0.2", "0.2"),
    (0.2, "0.0;0.0%", "0.2", "0.2"),
    (16.67, '0" min"', "16.67 min", "16.67 min"),
    (16, r"General\ \m\i\n", "16 min", "16 min"),
    ("16", '@" min"', "16 min", "16 min"),
    (1.125, '[Red]0.0" mL"', "1.1250 mL", "1.125 mL"),
    (2, '[<1]0" mL";0" L"', "2 L", "2 L"),
    (-2, '0" s";(0" s")', "-2 s", "-2 s"),
    (0, '0" h";-0" h";"-"', "0 h", "0 h"),
    (1100, '0.0," kBq"', "1.1 kBq", "1.1 kBq"),
    (1100, '0.0,"k"', "1100", "1100.0"),
    (0.00012, "0.00E+00", "0.00012", "0.00012"),
    (0.5, "# ?/?", "0.5", "0.5"),
    (1100, '_(* #,##0_);_(* (#,##0);_(* "-"_);_(@_)', "1100", "1100"),
    (time(0, 16, 40), "h:mm:ss", "0:16:40", "0:16:40"),
    (time(0, 16, 40, 250000), "mm:ss.0", "0:16:40.250", "0:16:40.250"),
    (timedelta(hours=64, minutes=3), "[h]:mm", "64:03:00", "64:03:00"),
    (timedelta(seconds=1000), "[s]", "0:16:40", "0:16:40"),
    (datetime(2026, 3, 1, 8), "dd.mm.yyyy", "2026-03-01 08:00", "2026-03-01 08:00"),
    (datetime(2026, 3, 1, 8), "hh:mm", "2026-03-01 08:00", "2026-03-01 08:00"),
    (1e12, "yyyy", "#VALUE!", "#VALUE!"),
    (True, "General", "TRUE", "TRUE"),
    ("#DIV/0!", "General", "#DIV/0!", "#DIV/0!"),
]


@pytest.mark.parametrize("iso_dates", [False, True])
@pytest.mark.parametrize("is_1904", [False, True])
def test_a_format_gives_an_input_its_unit_and_a_label_its_look(iso_dates, is_1904):
    book = book_of(["V", "id"], *([(value, code)] * 2 for value, code, _, _ in FORMATS))
    book.iso_dates = iso_dates
    if is_1904:
        book.epoch = MAC_EPOCH
    table = read(book)
    assert cells(table) == [[value, label] for _, _, value, label in FORMATS]
    assert not said(table)


def test_a_time_that_its_format_cuts_short_is_read_in_full():
    table = read(book_of(["V"], [(26 / 24, "h:mm")]))
    assert cells(table) == [["26:00:00"]]
    assert "line 2: a time is longer" in said(table)[0]


@pytest.mark.parametrize(
    ("other", "value"), [("0,5", 1100), ("0,5 L", 1100), ("0.5", 1.1), (0.5, None), (1000, None)]
)
def test_only_texts_are_evidence_for_texts(other, value):
    table = read(book_of(["nb", "V"], ["1.100", other], [7, 1.125]))
    convention = table.locale().numbers
    if value is None:
        assert convention.point == "ambiguous"
    else:
        assert parse_number("1.100", convention) == value
    assert parse_number(table.rows[1].cells[1], Convention("thousands", "decimal")) == 1.125


def test_a_label_that_is_used_after_all_is_never_read_as_thousands():
    table = read(book_of(["nb", "V", "mass"], ["1.100", "0,5", 1.125]))
    readings = [table.locale(columns).numbers.point for columns in ([0, 1], [2], None)]
    assert readings == ["thousands", "decimal", "ambiguous"]


@pytest.mark.parametrize(
    ("result", "by_spreadsheet", "expected", "warning"),
    [
        ("><f>1-1</f><v/>", False, NOT_CALCULATED, "never calculated"),
        ("><f>1-1</f>", True, NOT_CALCULATED, "never calculated"),
        ("><f>1-1</f><v>0</v>", False, NOT_CALCULATED, "never calculated"),
        (' t="str"><f>1-1</f><v/>', False, NOT_CALCULATED, "never calculated"),
        ("><f>1-1</f><v>7</v>", False, "7", "out of date"),
        ("><f>1-1</f><v>0</v>", True, "0", ""),
        (' t="str"><f>1-1</f><v/>', True, "", ""),
    ],
)
def test_results_of_formulas(result, by_spreadsheet, expected, warning):
    changes = [("><f>1-1</f><v/>", result), *[SAVED_BY_A_SPREADSHEET] * by_spreadsheet]
    table = read(book_of(["V", "nb"], ["=1-1", 0]), *changes)
    assert cells(table) == [[expected, "0"]]
    assert [warning in text for text in said(table)] == [True] * bool(warning)


def test_formulas_that_were_never_calculated_hide_nowhere():
    array = book_of(["V"], [ArrayFormula("A2:A3", "=B2:B3")], [0], [0])
    assert cells(read(array)) == [[NOT_CALCULATED], [NOT_CALCULATED], ["0"]]
    with pytest.raises(CharlimError, match="line 1: a heading is a formula"):
        read(book_of(["nb", '="V"'], [1, 2]))
    with pytest.raises(CharlimError, match="line 1: a formula was never calculated"):
        parse_spectrum(saved(book_of(["=2+3"], [6])))


def test_the_choice_of_a_sheet():
    book = book_of(["notes"])
    for name in ("old", "week 1", "week 2"):
        sheet = book.create_sheet(name)
        sheet.append(["id", "nb"])
        sheet.append([name, 1])
    book["old"].sheet_state = "hidden"
    book.create_chartsheet("plot", 0).add_chart(BarChart())
    table = read(book)
    assert cells(table) == [["week 1", "1"]]
    assert "'week 1' is read, not 'old' (hidden) and 'week 2'" in said(table)[0]
    for name in ("old", "WEEK 2"):
        table = read(book, sheet=name)
        assert (cells(table), said(table)) == ([[name.lower(), "1"]], ())
    for name, cause in [("week 3", "no sheet 'week 3'"), ("plot", "is a chart")]:
        with pytest.raises(CharlimError, match=f"{cause}.*'week 1' and 'week 2'"):
            read(book, sheet=name)


def test_merged_and_hidden_cells():
    book = book_of(["id", "nb", "sample"], [None, None, "V"], ["A", 1, 5], ["B", 2], [], ["C", 3])
    for area in ("B1:B2", "C3:C5"):
        book.active.merge_cells(area)
    book.active.row_dimensions[6].hidden = True
    book.active.column_dimensions["B"].hidden = True
    table = read(book, ("<t>nb</t>", "<t>n</t>"))
    assert table.headings == ["", "n", "V"]
    assert cells(table) == [["A", "1", "5"], ["B", "2", "5"], ["C", "3"]]
    assert said(table) == (
        "line 4: a merged cell is read for each of its rows",
        "line 6: hidden in the sheet, but read",
    )
    assert "the column 'nb' is hidden in the sheet, but read" in said(read(book))


def test_a_merged_heading_heads_its_column():
    book = book_of(["nb", "sample"], [None, "V", "V"], [1, 2, 3])
    book.active.merge_cells("A1:A2")
    assert read(book).headings == ["nb", "V", "V"]


def test_only_cells_that_hold_something_count_for_the_limits(monkeypatch):
    book = book_of(["nb"], [1])
    book.active["XFD1"].number_format = book.active["A1048576"].number_format = "0"
    assert (read(book).headings, cells(read(book))) == (["nb"], [["1"]])
    with pytest.raises(CharlimError, match="too many rows: 900,000,000"):
        read(book, ('<row r="2"', '<row r="900000000"'))
    book.active["XFD2"] = 1
    with pytest.raises(CharlimError, match="too many columns"):
        read(book)
    monkeypatch.setattr(bounds, "TABLE_CELLS", 5)
    with pytest.raises(CharlimError, match="too many cells"):
        read(book_of(["nb"], [1], [1, 2]))
    with pytest.raises(CharlimError, match="too many cells"):
        decode_table(b"nb,id\n1\n2", bool)


def test_damage_is_refused():
    with pytest.raises(CharlimError, match="not a readable"):
        read(book_of(["nb"], [1]), ("<v>1</v>", "<v>one</v>"))


@pytest.mark.parametrize("title", [[], [["Week 12"], []]])
def test_no_variation_of_a_table_is_misread(title):
    counts = [1100, (1100, "#,##0"), (1100, "00000"), "1100", "1.100", "1,100", "1 100"]
    volumes = [1.125, (1.125, "0.0"), (1.125, "0.00E+00"), "1.1250", "1,1250"]
    for volume in volumes:
        for count in counts:
            if (count, volume) in [("1.100", "1.1250"), ("1,100", "1,1250")]:
                continue  # these say 1.1
            table = read(book_of(*title, ["nb", "V"], [], [count, volume]))
            (row,) = cells(table)
            try:
                numbers = [parse_number(cell, table.locale().numbers) for cell in row]
            except CharlimError as error:
                assert count in ("1.100", "1,100")
                assert "ambiguous" in error.message
            else:
                assert numbers == [1100, 1.125]
