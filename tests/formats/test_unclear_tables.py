"""A table is read as its writer meant it, or a message says why not."""

import csv
import io
import json
import re
from itertools import cycle, product

import pytest
from support import ours, project, run

from charlim import CharlimError
from charlim.formats.spectra import parse_spectrum
from charlim.formats.tables import decode_table, load_table
from charlim.language.dates import parse_date
from charlim.language.numbers import parse_number
from charlim.language.values import NOT_CALCULATED
from charlim.workflows.batches.samples import Samples


def is_input(cell):
    return cell.lower() in ("nb", "tb", "v", "u(v)", "day")


def said(table):
    return tuple(map(str, table.notices))


def read(text, saved_as="utf-8", **options):
    return decode_table(text.encode(saved_as), is_input, **options)


def batch(name):
    done = run("batch", ours("inputs/water.toml"), ours(f"inputs/{name}"))
    return list(csv.DictReader(io.StringIO(done.stdout))), done


@pytest.mark.parametrize(
    ("name", "column", "expected", "message"),
    [
        ("thousands.csv", "value", [""], "'1.100' is ambiguous"),
        ("thousands-text.xlsx", "nb", ["1100"], "read as 1100"),
        ("literal-percent.xlsx", "u(V)", ["0.2 %"], ""),
        ("uncalculated.xlsx", "value", [""], "never calculated"),
        ("dropped.xlsx", "id", ["A", "#12", "#N/A", NOT_CALCULATED, "B"], "3 of 5 rows failed"),
        ("two-sheets.xlsx", "id", ["W12-1"], "not 'week 13'"),
        ("zeros.xlsx", "id", ["00123"], ""),
        ("far-empty-cell.xlsx", "value", ["5.0"], ""),
        ("far-row.xlsx", "value", [], "too many rows"),
    ],
)
def test_batches(name, column, expected, message):
    rows, done = batch(name)
    assert [row[column] for row in rows] == expected
    assert message in done.stderr


def test_a_duration_in_a_workbook():
    table = load_table(ours("inputs/duration.xlsx"), is_input)
    assert table.rows[0].cells[2] == "0:16:40"


def test_a_spectrum_gives_its_counts_and_its_warnings(tmp_path):
    (tmp_path / "rate.toml").write_bytes(ours("inputs/rate.toml").read_bytes())
    (tmp_path / "rate.csv").write_text(
        "Channel,Count rate (1/s),Counts\n0,1,49.5\n1,9,1050\n2,1,50.5"
    )
    result = json.loads(run("run", tmp_path / "rate.toml", "--format", "json").stdout)
    assert result["outputs"]["a"]["value"] == pytest.approx(10)
    assert "rate.csv: line 2: counts such as '49.5' are not whole" in "".join(result["warnings"])


@pytest.mark.parametrize(
    ("text", "point", "warns"),
    [
        ("nb;tb\n1.100;1000", "ambiguous", False),
        ("nb;V\n1.100;0,5\n950;1", "thousands", True),
        ("nb;V\n1.100 counts;0,5 L", "thousands", True),
        ("nb;u(V)\n1.100;4,5 % (k=2)", "thousands", True),
        ("nb;V\n1.100;1.234,5 1/s", "thousands", False),
        ("nb;V\n1.100;0,5\n2600;1", "ambiguous", False),
        ("nb;V\n7;0,5 L\n8;1.100 L", "ambiguous", False),
        ("nb;V\n7;0.5 L\n8;1.100 L", "decimal", False),
        ("nb\tV\n1.100 s\t0,5\n2600 s\t1", "ambiguous", False),
        ("nb;u(V)\n1.100;0.5/V", "ambiguous", False),
        ("nb,V\n1000,1.125", "decimal", False),
    ],
)
def test_what_a_point_means(text, point, warns):
    table = read(text)
    assert (table.locale().numbers.point, bool(said(table))) == (point, warns)


def test_no_line_is_left_out_in_silence():
    table = read("# export\nid,nb\nA,1\n# recounted\n#12\n#N/A\n#B,\n# C,3\n#end\n")
    assert [row.cells[0] for row in table.rows] == ["A", "#12", "#N/A", "#B", "# C"]
    assert said(table) == ("left out as a comment, after #: lines 4 and 9",)
    assert "line 2 looks like data" in said(read("id,nb\nA,1\nid,nb,V\nB,2,3"))[0]


def test_separators_far_to_the_right_are_no_columns():
    assert read(f"nb{',' * 16383}\n1{',' * 16383}").headings == ["nb"]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *[("Проба", "cp1251"), ("Проба", "koi8-r"), ("Δείγμα", "cp1253"), ("Łódź", "cp1250")],
        *[("Wisła", "cp1250"), ("Třebíč", "cp1250"), ("Gerät", "cp850"), ("Müller", "cp850")],
        *[("Müller", "mac-roman"), ("試料", "shift-jis"), ("样品", "gbk"), ("試料", "iso2022-jp")],
    ],
)
def test_another_encoding_gets_a_warning_until_it_is_named(name, encoding):
    text = f"id;nb\n{name};1"
    assert "line 2" in said(read(text, encoding))[0]
    table = read(text, encoding, encoding=encoding)
    assert (table.rows[0].cells[0], said(table)) == (name, ())


def test_western_text_gets_no_warning():
    names = "Größe Süßwasser Øresund l’été São señal µg/m³ 20°C ±5‰ „Probe“ Þórsmörk 5€ n° Jää à"
    assert not said(read(f"id;nb\n{names};1", "cp1252"))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"encoding": "klingon"}, "no encoding 'klingon'.*cp1250"),
        ({"encoding": "hex"}, "no encoding 'hex'"),
        ({"encoding": "ascii"}, "line 2: .* another encoding"),
        ({"sheet": "week 1"}, "not a workbook"),
    ],
)
def test_options_that_do_not_fit(options, cause):
    with pytest.raises(CharlimError, match=cause):
        read("id;nb\nä;1", **options)


def test_no_variation_of_a_text_is_misread(tmp_path):
    stated, path = project("y = nb / V", nb=1, V=1), tmp_path / "samples.csv"
    numbers = [
        ("1100", "0.5"),
        ("1100", "0,5"),
        ("1.100", "0,5"),
        ("1,100", "0.5"),
        ("1 100", ".5"),
    ]
    days = cycle(["2026-03-24", "24.03.2026", "3/24/2026"])
    for encoding, separator, headings, titles, (count, volume) in product(
        ["utf-8-sig", "utf-16", "cp1252"],
        ",;\t|",
        [["id", "nb", "V", "day"], ["ID", "NB", "v", "Day"]],
        [[], [["Woche 12"], [], ["# März"]]],
        numbers,
    ):
        with path.open("w", encoding=encoding, newline="") as file:
            rows = [*titles, headings, [""] * 4, ["Süd", count, volume, next(days)]]
            csv.writer(file, delimiter=separator).writerows(rows)
        samples = Samples(stated, path)
        table = samples.table
        (row,) = table.rows
        locale = table.locale()
        assert [parse_number(cell, locale.numbers) for cell in row.cells[1:3]] == [1100, 0.5]
        assert parse_date(row.cells[3], locale.day_first).day == 24
        assert (row.cells[0], samples.errors) == ("Süd", {})


LONG_HEADER = "Channels,3\nTotal counts,18\nCount rate: 5\n" + "Key,a;b\tc\n" * 120


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("Channel,Counts/s,Counts\n0,1,5\n1,1,6\n2,1,7", ""),
        ("Counts per second;Counts error;Gross counts\n1;2;5\n1;2;6\n1;2;7", ""),
        ("Kanal;Impulse;Impulse\n;1/s;\n0;1;5\n1;1;6\n2;1;7", ""),
        ("Channel CountRate Counts\n0 1 5\n1 1 6\n2 1 7", ""),
        ("Energy (keV) Counts\n0.5 5\n1.0 6\n1.5 7", ""),
        ("Energy/keV;Inhalt\n10,5;5\n11;6\n11,5;7", ""),
        ("keV,counts\n0.5,5\n1.0,6\n2.0,7", "line 4: the energies do not rise evenly"),
        ("0.5,5\n1.0,6\n1.5,7", "taken as energies"),
        (LONG_HEADER + "Energy,Counts\n0.5,5\n1.0,6\n1.5,7", ""),
        (LONG_HEADER + "Counts\n5\n6\n7", ""),
        (LONG_HEADER + "0 5\n1 6\n2 7", ""),
        ("Counts of sample 7\n0\t5\n1\t6\n2\t7", ""),
        ("keV;Counts\n1 keV;5 cts\n2 keV;6 cts\n3 keV;7 cts", ""),
        ("5\n# pause\n6\n7", "after #: line 2"),
    ],
    ids=lambda text: text[-30:],
)
def test_the_counts_of_a_spectrum_are_found(text, warning):
    spectrum = parse_spectrum(text.encode())
    assert (spectrum.counts, spectrum.first_channel) == ((5, 6, 7), 0)
    assert [warning in text for text in spectrum.warnings] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Channel,Count rate (1/s)\n0,5\n1,6", r"only rates, in 'Count rate \(1/s\)'"),
        ("Kanal;Zählrate\n0;5\n1;6", "only rates, in 'Zählrate'"),
        ("cps\n5\n6", "only rates, in 'cps'"),
        (",rate\n0,5\n1,6", "only rates, in 'rate'"),
        ("channel,counts\n-,[1/min]\n0,5\n1,6", "only rates"),
        ("Channel Count rate\n0 5\n1 6", "do not fit"),
        ("Channel;Counts\n0;1.100\n1;1000", "line 2: '1.100' is ambiguous"),
        ("0\t5\n1\t6\n3\t7", "line 3: expected channel 2"),
    ],
)
def test_what_is_no_spectrum_is_refused_by_name(text, cause):
    with pytest.raises(CharlimError, match=cause):
        parse_spectrum(text.encode())


@pytest.mark.parametrize("separator", ";,\t")
@pytest.mark.parametrize(
    ("rows", "lines"),
    [
        ('A|1|wet\nB|2|"\nC|3|"\nD|4|', "3 to 4"),
        ('A|1|"wet\nB|2|\nC|3|filter 2"', "2 to 4"),
        ('"|1|\n"|2|', "2 to 3"),
        ('A|1|"two\nlines"\nB|2|"x|y"', ""),
    ],
)
def test_rows_between_stray_quotation_marks_are_named(rows, lines, separator):
    text = f"id|nb|remark\n{rows}\n".replace("|", separator)
    warnings = said(decode_table(text.encode(), is_input))
    assert re.findall(r"line (\d+): all up to line (\d+)", str(warnings)) == re.findall(
        r"(\d+) to (\d+)", lines
    )
    assert len(warnings) == lines.count(" to ")


def test_an_open_quotation_mark_in_a_long_table_is_named():
    with pytest.raises(CharlimError, match="line 3: a quotation mark is never closed"):
        decode_table(b'nb;remark\n1;\n2;"wet\n' + b"3;dry\n" * 50_000, is_input)


@pytest.mark.parametrize(
    "cells",
    [
        ["24,5 %", "8,52"],
        ["24,5%", "3,1%"],
        ["8,52", "17.12.2026 09:15", "02.12.2026"],
        ["590", "8,02", "17.12.2026 09:15", "Well 4"],
        ["24,5 +- 0,3", "8,52"],
        ["5:00:00", "1,5 T", "8,52"],
        ["4,5 % (k=2)", "0,008 L"],
    ],
)
def test_a_column_with_decimal_commas_stays_one_column(cells):
    table = decode_table("\n".join(cells).encode(), lambda _: False)
    assert [row.cells for row in table.rows] == [[cell] for cell in cells]


@pytest.mark.parametrize(
    "text", ["24.5,5 %\n8.5,2 %", "2026-12-17,52\n2026-12-18,50", "1, 2\n3, 4"]
)
def test_commas_that_are_no_decimal_marks_separate(text):
    assert set(decode_table(text.encode(), lambda _: False).rows.widths) == {2}


def test_a_doubtful_blank_among_dates_is_refused():
    with pytest.raises(CharlimError, match="one number or several"):
        decode_table(b"1 234,5\n02.12.2026", lambda _: False)
