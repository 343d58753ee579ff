"""What a table leaves unsaid is read from evidence or doubted, and each advice settles it."""

from datetime import datetime
from pathlib import Path

import openpyxl
import pytest
from pytest import approx
from support import ROOT, example, project

import charlim
from charlim import CharlimError
from charlim.formats import storage
from charlim.project.blocks.efficiencies import Efficiency
from charlim.workflows.batches.batch import Batch
from charlim.workflows.batches.samples import Samples
from charlim.workflows.batches.scripted import Results

INPUTS = ROOT / "tests" / "inputs" / "unsaid"
WATER, Y90, TRITIUM = (charlim.load(INPUTS / f"{n}.toml") for n in ("water", "y90", "tritium"))
CURVE = project("y = x", x=1).but(blocks=(Efficiency("curve"),))


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def text_of(name):
    return (INPUTS / f"{name}.csv").read_text()


def batch(text, stated=WATER):
    Path("t.csv").write_text(text)
    return list(Results(Batch(Samples(stated, Path("t.csv")))))


def codes(result):
    return [notice.code for notice in result.notices]


def doubts(result):
    return [notice.code for notice in result.notices if notice.is_doubt]


def with_rows(text, stated=Y90, key="rows(decay)"):
    Path("rows.csv").write_text(text)
    return charlim.assign(stated, {key: "rows.csv"})


def fitted(text, key="rows(decay)"):
    result = charlim.evaluate(with_rows(text, key=key))
    return result.outputs["R0"].value, doubts(result)


def points(text):
    stated = with_rows(text, CURVE, "points(curve)")
    return stated.blocks[0].points[0], [notice.code for notice in stated.origin.notes]


def ordered(stated, order):
    return stated.but(settings=stated.settings.but(date_order=order))


@pytest.mark.parametrize(
    "text",
    [
        text_of("unit-after-u"),
        "ng,u(V),V,Einheit\n1500,5,500,mL",
        "ng,V,u(V) (%),UoM\n1500,500,1,mL",
        "ng,V (mL),u(V),unit\n1500,500,1,%",
        "ng,V,,u(V)\n1500,500,mL,5",
        "V: mL\nng,V,u(V)\n1500,500,5",
        "All times in minutes\nng,t\n1500,100",
        "Preset time: 100 min\nng,t\n1500,100",
        "Preset time: 100 min\nng,t\n1500,6000",
        "ng,V,unit\n1500,0.5,Bq/L",
        "ng,V,U(V) (k=2)\n1500,0.5,0.01",
        "ng,V,U(V) (k=1)\n1500,0.5,0.005",
        "ng,V,U(V) 2σ\n1500,0.5,0.01",
        'ng,V,"u(V) (%, 2 sigma)"\n1500,0.5,2',
        "ng,V,U(V)\n1500,0.5,0.01 (2 sigma)",
    ],
)
def test_spellings_of_one_sample(text):
    (sample,) = batch(text)
    output = sample.outputs["c"]
    assert (output.value, output.uncertainty, codes(sample)) == (approx(1), approx(0.044441), [])


@pytest.mark.parametrize(
    ("text", "code", "settled"),
    [
        (text_of("capital-u"), "may-be-expanded", ("U(V)", "u(V) (k=2)")),
        ("ng,u(V) (95 %)\n1500,0.01", "may-be-expanded", ("%)", "%) (k=2)")),
        ("Uncertainties at k=2\nng,u(V)\n1500,0.01", "may-be-expanded", ("(V)", "(V) (k=2)")),
        ("ng,V,V error\n1500,0.5,0.005", "column-near-input", ("V error", "u(V)")),
        ("ng,V,V 2σ\n1500,0.5,0.01", "column-near-input", ("V 2σ", "u(V) (k=2)")),
        ("ng,V (mlitr)\n1500,0.5", "column-near-input", (" (mlitr)", "")),
        ("unit,ng,V\nmL,1500,0.5", "column-unit-assumed", ("V", "V (L)")),
        ("ng,V,unit\n1500,0.5,kg", "column-unit-assumed", ("V", "V (L)")),
        ("ng,V,dim\n1500,0.5,mL", "column-unit-assumed", ("V", "V (L)")),
        ("ng,u(V),k\n1500,0.01,2", "may-be-expanded", ("(V)", "(V) (k=2)")),
        ("ng,V,±\n1500,0.5,0.005", "column-near-input", ("±", "u(V)")),
        ("t,Impulse\n6000,1500", "no-count-column", ("Impulse", "ng")),
        ("n0,Impulse\n300,1500", "no-count-column", ("Impulse", "ng")),
    ],
)
def test_a_batch_s_doubt_and_its_advice(text, code, settled):
    assert codes(batch(text)[0]) == [code]
    (sample,) = batch(text.replace(*settled))
    assert (sample.outputs["c"].uncertainty, codes(sample)) == (approx(0.044441), [])


def test_no_column_sets_a_count():
    stated = charlim.load(INPUTS / "unmapped.toml")
    assert [doubts(row) for row in batch(text_of("unmapped"), stated)] == [["no-count-column"]] * 2
    assert not doubts(batch(text_of("unmapped"), charlim.assign(stated, {"ng": 900}))[0])
    assert doubts(batch("T\n230000", Y90)[0]) == ["no-count-column"]


def test_a_capital_u_after_set():
    assert codes(charlim.evaluate(charlim.assign(WATER, {"U(V)": 0.01}))) == ["may-be-expanded"]
    assert not codes(charlim.evaluate(charlim.assign(WATER, {"U(V)": "0.01 (k=2)"})))


def test_an_absolute_uncertainty_that_stays():
    rows = batch("ng,V\n9000,1.5\n9000,1.6\n9000,0.16\n9000,0.17")
    assert [codes(row) for row in rows] == [[], ["uncertainty-kept"], ["uncertainty-kept"], []]
    larger = charlim.assign(WATER, {"V": 1.6})
    assert charlim.evaluate(larger).warnings == rows[1].warnings
    assert "set u(V) too, to 1 %" in rows[1].warnings[0]
    for settled in (
        charlim.assign(larger, {"u(V)": "1 %"}),
        charlim.assign(WATER, {"u(V)": 0.005, "V": 1.6}),
        charlim.assign(WATER, {"V": 1.5}),
    ):
        assert not codes(charlim.evaluate(settled))
    assert not codes(batch("ng,u(V)\n1500,1 %", larger)[0])


def test_each_column_has_its_own_order_of_day_and_month():
    text = text_of("two-date-orders")
    for order, expected in ((None, True), ("month_first", False)):
        rows = batch(text, ordered(TRITIUM, order))
        assert [row.outputs["c"].value for row in rows] == approx([1000.8, 121.8], abs=0.05)
        assert ["date-order-assumed" in doubts(row) for row in rows] == [expected] * 2
    assert batch(text, ordered(TRITIUM, "day_first"))[0].outputs["c"].value == approx(1028.6, 1e-4)
    rows = batch(text.replace("3/10/", "3/13/"), TRITIUM)
    assert (rows[0].outputs["c"].value, doubts(rows[0])) == (approx(1000.8, abs=0.05), [])


@pytest.mark.parametrize(("order", "month"), [("day_first", 4), ("month_first", 3)])
def test_the_setting_decides_what_no_date_shows(order, month):
    stated = ordered(storage.load(ROOT / "tests/fixtures/format-1-date-order.toml"), order)
    assert charlim.assign(stated, {"counted": "03/04/2026"}).symbol("counted").value.month == month
    fit = charlim.assign(ordered(Y90, order), {"reference_date(decay)": "03/04/2026"})
    fit = with_rows("start,time (s),counts\n03/04/2026,60,5", fit).blocks[0]
    assert (fit.reference_date.month, fit.rows[0].start.month) == (month, month)
    with pytest.raises(CharlimError, match="date_order"):
        charlim.assign(ordered(stated, None), {"counted": "03/04/2026"})


def test_a_curve_s_dates_take_no_order_from_another_column_in_silence():
    stated = with_rows("start,time (s),counts,printed\n03/04/2026,60,5,20/04/2026")
    assert "date-order-assumed" in [note.code for note in stated.origin.notes]


@pytest.mark.parametrize("heading", ["End date", "Stop time", "Date (end of count)", "Messende"])
def test_the_end_of_a_count(heading):
    text = text_of("end-date").replace("End date", heading)
    assert fitted(text) == (approx(2.000, abs=5e-4), [])


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("Date,End time,Minutes,counts\n2026-03-03,00:30,60,5", datetime(2026, 3, 2, 23, 30)),
        ("Midpoint,Minutes,counts\n2026-03-03 00:30,60,5", datetime(2026, 3, 3)),
        ("End,Start,Minutes,counts\n3.3.2026 2:00,3.3.2026 0:00,60,5", datetime(2026, 3, 3)),
        ("End (h),Minutes,counts\n3,60,5", 7200),
        ("Date,time,unit,counts\n3.3.2026 1:00,60,min,5", datetime(2026, 3, 3, 1)),
    ],
)
def test_other_ways_to_date_a_count(text, start):
    row = with_rows(text).blocks[0].rows[0]
    assert (row.start, row.time) == (start, 3600)


def test_a_count_that_ends_after_the_clocks_have_changed():
    stated = Y90.but(settings=Y90.settings.but(time_zone="Europe/Berlin"))
    start = with_rows("End,Hours,counts\n2026-03-29 05:00,4,5", stated).blocks[0].rows[0].start
    assert start == datetime.fromisoformat("2026-03-29 00:00+01:00")


def test_a_title_that_speaks_of_the_end():
    text = "Dated at the end of counting\n" + text_of("end-date")
    assert fitted(text.replace("End date", "Date"))[1] == ["start-or-end"]
    assert fitted(text)[1] == []


def test_dates_that_may_not_be_the_starts():
    assert fitted(text_of("end-date").replace("End date", "Print date"))[1] == ["start-or-end"]
    notes = with_rows("Date;Minutes;Counts;End time\n3.3.2026;60;5;2:00").origin.notes
    assert "date-at-midnight" in [note.code for note in notes]


@pytest.mark.parametrize(
    "title",
    [
        "Count Time (min): 60.00",
        "Preset time: 60 min",
        "# Y-90 (times in minutes)",
        "Time unit,min",
    ],
)
def test_minutes_in_a_title(title):
    text = text_of("minutes-in-title").replace("Count Time (min): 60.00", title)
    assert fitted(text) == (approx(2.001, abs=5e-4), [])


def test_minutes_in_a_workbook_s_title():
    book = openpyxl.Workbook()
    for line in text_of("minutes-in-title").splitlines():
        book.active.append(line.split(","))
    book.save("rows.xlsx")
    assert charlim.assign(Y90, {"rows(decay)": "rows.xlsx"}).blocks[0].rows[0].time == 3600


@pytest.mark.parametrize("title", ["", "Half-life: 64 h", "Count Time (h): 1"])
def test_times_without_a_unit(title):
    text = text_of("minutes-in-title").replace("Count Time (min): 60.00", title)
    assert fitted(text)[1].count("time-without-unit") == 2
    right = (approx(2.001, abs=5e-4), [])
    assert fitted(text.replace("Time,", "Time (min),")) == right
    assert fitted(text, "rows(decay) (min)") == right


def test_times_that_can_only_be_seconds():
    assert fitted(text_of("end-date").replace(" (s)", "")) == (approx(2.000, abs=5e-4), [])
    # 600 minutes would fit between these counts too.
    shorter = text_of("end-date").replace(" (s)", "").replace(",3600,", ",600,")
    assert "time-without-unit" in fitted(shorter)[1]


def test_a_block_s_time_in_a_batch():
    stated = with_rows(text_of("end-date"))
    for cell, expected in (("6000", True), ("300000", False), ("6000 min", False)):
        (sample,) = batch(f"background.time(decay)\n{cell}", stated)
        assert ("time-without-unit" in doubts(sample)) == expected


def test_counts_that_overlap():
    assert {"counts-overlap", "time-without-unit"} <= set(fitted(text_of("serial-dates"))[1])
    Path("rows.csv").write_text("start (s),time (s),counts\n0,3600,500\n3000,3600,490")
    rows = batch("rows(decay),T\nrows.csv,230000\nrows.csv,231000", Y90)
    assert [doubts(row) for row in rows] == [["counts-overlap"]] * 2
    head = "start (s),time (s),counts,channel\n0,3600,500,1\n"
    assert [fitted(head + row)[1] for row in ("3590,3600,490,1", "0,3600,490,2")] == [[], []]


def test_counts_of_one_aliquot_that_overlap():
    stated = example("aliquots")
    first, second, *others = (block := stated.blocks[0]).rows
    rows = (first, second.but(sample=first.sample, start=first.start + first.time / 2), *others)
    assert "counts-overlap" in doubts(charlim.evaluate(stated.but(blocks=(block.but(rows=rows),))))


@pytest.mark.parametrize("heading", ["Uncertainty (2 sigma)", "2σ", "U (k=2)", "unc_2sigma"])
def test_two_sigma_is_halved(heading):
    point, notes = points(text_of("two-sigma").replace("Uncertainty (2 sigma)", heading))
    assert (point.value, point.u, notes) == (0.10407, "0.0041628 (k=2)", [])


@pytest.mark.parametrize(
    ("heading", "code", "settled"),
    [("U (%)", "may-be-expanded", "U (%) (k=1)"), ("u", "column-unit-assumed", "u (%)")],
)
def test_an_efficiency_s_points(heading, code, settled):
    text = text_of("efficiency-heading")
    assert points(text.replace("u (%)", heading))[1] == [code]
    point, notes = points(text.replace("u (%)", settled))
    assert (point.energy, point.value, point.u, notes) == (60, 0.10407, "2 %", [])


def test_energies_that_may_be_in_mev():
    assert points("Energy,Eff\n0.06,0.1\n1.3,0.01")[1] == ["column-unit-assumed"]
    assert points("Energy (MeV),Eff\n0.06,0.1\n1.3,0.01")[0].energy == 60


def test_a_missing_column_is_told_with_those_left_out():
    with pytest.raises(CharlimError, match=r"no column for efficiency.*Left out: 'Yield'"):
        points(text_of("efficiency-heading").replace("Efficiency", "Yield"))


@pytest.mark.parametrize("cells", ["2013/51/Euratom\n1500,", "\n1500,", "see the note\n1500,0.01"])
def test_a_guideline_of_words_or_nothing_is_no_error(cells):
    rows = batch(f"ng,guideline\n1500,{cells}")
    assert [(row.error, doubts(row)) for row in rows] == [(None, [])] * 2
    assert ("limit-kept" in codes(rows[0])) == cells.endswith("1")


@pytest.mark.parametrize("column", ["V (old)\n1500,0.7", "V (flask)\n1500,blue"])
def test_a_remark_on_an_input_is_carried_along(column):
    (sample,) = batch(f"ng,{column}")
    assert (sample.outputs["c"].value, sample.status) == (approx(1), "warning")


def test_a_repeated_id():
    rows = batch("sample,ng\nA,1500\nB,1500\nA,1400")
    assert [codes(row) for row in rows] == [["repeated-id"], [], ["repeated-id"]]


@pytest.mark.parametrize(("other", "expected"), [("61.5394", []), ("61", ["counts-not-whole"])])
def test_a_short_decimal_among_corrected_counts(other, expected):
    head = "start (h),time (s),counts,bg_time (s),bg_counts\n"
    assert fitted(f"{head}0,600,500,600,{other}\n24,600,400,600,79.058")[1] == expected


def test_a_table_between_code_fences():
    assert fitted(f"```csv\n{text_of('end-date')}```\n") == (approx(2.000, abs=5e-4), [])


def test_a_word_before_a_number_is_no_month():
    assert "is not a number" in batch("ng,V\n1500,about 0.5")[0].error
