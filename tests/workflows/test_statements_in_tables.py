"""What a table says in titles, comments and headings is used, or else doubted with a cure."""

from datetime import datetime
from pathlib import Path

import pytest
from pytest import approx
from support import example

import charlim
from charlim import CharlimError
from charlim.workflows.batches.samples import Samples

ALPHA, TRITIUM, SR90 = map(example, ("alpha-liquid", "tritium-lsc", "sr90-by-y90"))
BERLIN = SR90.but(settings=SR90.settings.but(time_zone="Europe/Berlin"))
HEADER, ROW = "Start,Count time (min),Counts", "2026-03-18 12:00,600,1043"
CURVE, START = f"{HEADER}\n{ROW}", datetime(2026, 3, 18, 12)


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def doubts(notices):
    return sorted({notice.code for notice in notices if notice.is_doubt})


def sample(text, stated=ALPHA):
    Path("t.csv").write_text(text)
    samples = Samples(stated, Path("t.csv"))
    assert not samples.errors
    return samples.project_of(0), doubts(found.notice for found in samples.notices)


def curve(text, stated=SR90, **others):
    Path("rows.csv").write_text(text)
    changed = charlim.assign(stated, {"rows(decay)": "rows.csv", **others})
    return changed.block("decay").rows[0], doubts(changed.origin.notes)


@pytest.mark.parametrize(
    "text",
    [
        "Volumes in mL\nnb,V\n2591,500",
        "Volume (mL): 500\nnb,V\n2591,500",
        "All volumes in mL\nnb,V\n2591,500",
        "nb,V\n2591,500\n# volumes are given in mL",
        "Units: mL\nnb,V (mL)\n2591,500",
        "Bottle: 500 mL\nnb,V\n2591,0.5",
        "Half-life: 12.3 a\nSample: 7\nnb,V,tb\n2591,0.5,360",
        "Counting time: 6 min\nBackground time: 2 h\nnb,V\n2591,0.5",
        "Background subtraction: off\nnb,V\n2591,0.5",
        "Volumes in mL and times in s\nnb,V\n2591,500",
        "Volumes in mL unless stated\nnb,V\n2591,500",
        "Time: 10:30:00\nTotal time: 6 h\nBackground Subtract\nnb,V\n2591,0.5",
        "Count time: 0:06:00\nnb,V\n2591,0.5",
        "NB,V (ML)\n2591,500",
        "NB,V\n2591,500 ML",
        "NB,V,UNIT\n2591,500,ML",
        "nb,V (megalitre)\n2591,5e-7",
    ],
)
def test_half_a_litre(text):
    stated, found = sample(text)
    assert (stated.symbol("V").value, found) == (approx(0.5), [])


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("Units: mL\nnb,V\n2591,500", "column-unit-assumed"),
        ("Aliquot: 500 mL\nnb,V\n2591,480", "column-unit-assumed"),
        ("Uncertainties in %\nnb,eps,u(eps)\n2591,0.3,5", "column-unit-assumed"),
        ("Counting time: 12 min\nnb\n5182", "title-not-used"),
        ("(mL)\nnb,V\n2591,500", "column-unit-assumed"),
        ("Preset: 12 min\nnb\n5182", "title-not-used"),
        ("Count time: 0:12:00\nnb\n5182", "title-not-used"),
        ("Messzeit: 12 min\nnb\n5182", "title-not-used"),
        ("Efficiency: 0.25\nnb\n5182", "title-not-used"),
        ("Background subtracted: yes\nnb\n502", "may-be-net"),
        ("nb,V (ML)\n2591,500", "megalitres"),
        ("nb,V\n2591,500 ML", "megalitres"),
        ("nb,V,unit\n2591,500,ML", "megalitres"),
        ("nb,u(tb) (2s)\n2591,2", "may-be-expanded"),
    ],
)
def test_doubts_about_a_sample(text, code):
    assert sample(text)[1] == [code]


def test_setting_what_a_title_states_settles_it():
    stated, found = sample(
        "Counting time: 12 min\nnb\n5182", charlim.assign(ALPHA, {"tb": "12 min"})
    )
    assert (stated.symbol("tb").value, found) == (720, [])


@pytest.mark.parametrize(
    ("stated", "name", "text", "codes"),
    [
        (ALPHA, "V", "500 ML", ["megalitres"]),
        (ALPHA, "V (ML)", "500", ["megalitres"]),
        (TRITIUM, "V", "8 ML", []),
        (TRITIUM, "t_sample", "26/03/02 09:00", ["year-may-be-first"]),
        (TRITIUM, "t_sample", "25/02/26 09:00", []),
    ],
)
def test_doubtful_spellings_after_set(stated, name, text, codes):
    assert doubts(charlim.assign(stated, {name: text}).origin.notes) == codes


@pytest.mark.parametrize(
    ("sampled", "counted", "codes"),
    [
        ("26/03/02", "26/03/16", ["year-may-be-first"]),
        ("26-03-02", "26-03-16", ["year-may-be-first"]),
        ("2026-03-02", "2026-03-16", []),
        ("14/03/26", "25/03/26", []),
        ("03/14/26", "03/25/26", []),
    ],
)
def test_years_of_two_digits_in_a_batch(sampled, counted, codes):
    text = f"t_sample,V,t_count,t,Q,ng\n{sampled} 09:00,8,{counted} 14:00,300,742,1185"
    assert sample(text, TRITIUM)[1] == codes


def test_a_batch_in_utc():
    text = "Times are UTC\nt_Y\n2026-03-18 08:30"
    unlisted = {"sample": SR90.sample.but(inputs=("t_Y",))}
    assert sample(text, SR90.but(**unlisted))[1] == ["zone-not-used"]
    stated, found = sample(text, BERLIN.but(**unlisted))
    assert (stated.symbol("t_Y").value.isoformat(), found) == ("2026-03-18T08:30:00+00:00", [])


def test_the_column_of_ids_is_near_no_input():
    Path("rows.csv").write_text(CURVE)
    stated = SR90.but(sample=SR90.sample.but(inputs=("rows(decay)",)))
    assert sample("sample,rows(decay)\na,rows.csv", stated)[1] == []


@pytest.mark.parametrize(
    "text",
    [
        "Messbeginn;Messzeit [min];Impulse\n18.03.2026 12:00;600,00;1043",
        "Start,Stop,Counts\n2026-03-18 12:00,2026-03-18 22:00,1043",
        "Start date,Start time,End date,End time,Counts\n18.3.2026,12:00,18.3.2026,22:00,1043",
        "Count time: 600 min\nStart,Counts\n2026-03-18 12:00,1043",
        "Start\tCount Time (min)\tGross Counts\n03/18/26 12:00 PM\t600.00\t1,043",
        f"{HEADER}\n26/03/18 12:00,600,1043\n26/03/19 12:00,600,921",
        f"{HEADER}\n18/03/26 12:00,600,1043\n19/03/26 12:00,600,921",
        f"Background subtracted: no\nExported 2026-03-22 10:00 UTC\n{CURVE}",
        f"Background: 912 counts in 2400 min\n{CURVE}",
        f"Background subtracted: yes\nStart,Count time (min),Gross counts\n{ROW}",
        f"{HEADER},Bkg counts\n{ROW},930",
    ],
)
def test_spellings_of_one_count(text):
    row, found = curve(text)
    assert (row.start, row.time, row.counts, found) == (START, 36000, 1043, [])


@pytest.mark.parametrize(
    "text",
    [
        f"Background count time: 600 min\n{HEADER},Bkg counts\n{ROW},228",
        f"{HEADER},Bkg counts,Bkg time\n{ROW},228,600",
        f"{HEADER},Background counts,Background time (s)\n{ROW},228,36000",
    ],
)
def test_spellings_of_one_background(text):
    row, found = curve(text)
    assert (row.bg_counts, row.bg_time, found) == (228, 36000, [])


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (f"{HEADER},Bkg counts\n{ROW},228", "background-assumed"),
        (f"{HEADER},Bkg time (min)\n{ROW},600", "background-assumed"),
        (f"{HEADER},Bkg CPM\n{ROW},0.76", "background-assumed"),
        (f"Background: 1824 counts in 2400 min\n{CURVE}", "background-assumed"),
        (f"{HEADER},Bkg counts,Bkg time\n{ROW},912,144000", "time-without-unit"),
        (f"Background subtracted: yes\n{CURVE}", "may-be-net"),
        (f"{CURVE.replace('Start', 'Date')}\n# dates are the end of each count", "start-or-end"),
        (f"Dates are stop times\n{CURVE.replace('Start', 'Date')}", "start-or-end"),
        (CURVE.replace("Start", "Timestamp"), "start-or-end"),
        ("Elapsed time since first count (h),Minutes,Counts\n0,600,1043", "time-zero-assumed"),
        (f"Times are UTC\n{CURVE}", "zone-not-used"),
        (CURVE.replace("Start", "Start (UTC)"), "zone-not-used"),
        (f"{HEADER}\n26/03/18 12:00,600,1043", "year-may-be-first"),
    ],
)
def test_doubts_about_a_curve(text, code):
    assert curve(text)[1] == [code]


def test_a_background_time_that_is_set_is_meant():
    assert curve(f"{HEADER},Bkg counts\n{ROW},228", **{"background.time(decay)": "10 h"})[1] == []


@pytest.mark.parametrize("text", [f"Times are UTC\n{CURVE}", CURVE.replace("Start", "Start (UTC)")])
def test_a_curve_in_utc(text):
    row, found = curve(text, BERLIN)
    assert (row.start.isoformat(), found) == ("2026-03-18T12:00:00+00:00", [])


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (CURVE.replace("Counts", "Net counts"), "give the counts with their background"),
        (CURVE.replace("Counts", "Counts (bkg subtracted)"), "give the counts with their"),
        (CURVE.replace("Counts", "CPM"), "multiply the gross rates"),
        ("Start (h),Stop (h),Counts\n2.5,12.5,1043", "add it, headed time"),
    ],
)
def test_no_advice_to_rename_what_is_something_else(text, advice):
    with pytest.raises(CharlimError, match=advice):
        curve(text)
