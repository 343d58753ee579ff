"""One reader of a value, behind every way in."""

import csv
import math
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from support import batch_text, evaluated, project, refusal, warnings_of

import charlim
from charlim import CharlimError
from charlim.formats.tables import decode_table, parse_table
from charlim.project.blocks.means import Mean
from charlim.tui.session import Session
from charlim.tui.sheets import pasting
from charlim.tui.sheets.base import Change
from charlim.tui.sheets.blocks import block_sheets
from charlim.tui.sheets.row_import import RowImport, recogniser
from charlim.tui.sheets.symbols import SymbolSheet
from charlim.workflows.batches.batch import Batch
from charlim.workflows.batches.samples import Samples

SIZES = {
    "s": {"s": 1, "min": 60, "h": 3600, "d": 86400, "Minuten": 60},
    "h": {"s": 1 / 3600, "min": 1 / 60, "h": 1, "days": 24},
    "L": {"mL": 1e-3, "ml": 1e-3, "L": 1, "m3": 1e3, "µL": 1e-6},
    "Bq/kg": {"mBq/g": 1, "Bq/g": 1e3, "kBq/kg": 1e3},
}


def with_unit(unit):
    return project("y = x", x=f'value = 1, unit = "{unit}"')


def set_to(unit, text, heading="x"):
    return charlim.assign(with_unit(unit), {heading: text})


@pytest.mark.parametrize(
    ("unit", "text", "value"),
    [
        ("s", "480 min", 28800),
        ("d", "64.05 h", 64.05 / 24),
        ("d", "30.08 a", 30.08 * 365.25),
        ("L", "250 mL", 0.25),
        ("", "1100 counts", 1100),
        ("s", "0:16:40", 1000),
        ("min", "1 h 30 min", 90),
        ("", "85 %", 0.85),
        ("%", "85 %", 85),
        ("s", "40 * 86400", 3456000),
        ("1/s", "ln(2) / 180", math.log(2) / 180),
    ],
)
def test_what_a_value_means(unit, text, value):
    assert set_to(unit, text).symbol("x").value == approx(value, rel=3e-5)


@pytest.mark.parametrize(
    ("unit", "text", "cause"),
    [
        ("s", "250 mL", "mL cannot be converted to s"),
        ("", "480 min", "state x's unit"),
        ("Bq", "5 cps", "cannot be converted"),
        ("s", "16:40", "hours or minutes"),
        ("s", "5 minz", "not a known unit"),
        ("s", "12x5", "not a number"),
        ("s", "10-12", "ambiguous"),
        ("s", "1 / 0", "does not give a number"),
    ],
)
def test_what_a_value_cannot_mean(unit, text, cause):
    with pytest.raises(CharlimError, match=cause):
        set_to(unit, text)


@pytest.mark.parametrize(
    ("text", "kept", "u"),
    [("4 % (k=2)", "4 % (k=2)", 0.02), ("20 mL, k = 2", "0.02 (k=2)", 0.01), ("3 mL", 0.003, 3e-3)],
)
def test_a_certificate_s_uncertainty_is_kept_and_divided(text, kept, u):
    charlim.save(set_to("L", text, "u(x)"), "p.toml")
    assert charlim.load("p.toml").symbol("x").u == kept
    assert evaluated(charlim.load("p.toml")).uncertainty == approx(u)


def test_a_calibration_point_s_uncertainties_may_be_percentages():
    def curve(u_x, u_y):
        rows = (f"{{ x = {x}, y = {y}, u_x = {u_x(x)}, u_y = {u_y(y)} }}" for x, y in points)
        return evaluated(project("z = c(2.5)", f"[calibrations.c]\npoints = [{', '.join(rows)}]"))

    points = [(1, 2.1), (2, 3.9), (4, 8.3), (5, 9.9)]
    relative = curve(lambda x: '"1 %"', lambda y: '"3 %"')
    absolute = curve(lambda x: x / 100, lambda y: 0.03 * y)
    assert (relative.value, relative.uncertainty) == approx((absolute.value, absolute.uncertainty))


def test_a_warning_about_a_factor_names_the_setting():
    stated = project("y = x", '[outputs.y]\nunit = "L"', x='value = 1, unit = "mL"')
    assert "convert_units" in warnings_of(stated)


def imported(stated, table):
    """As the one reading of a mean that takes the place of x."""
    stated = stated.but(symbols=(stated.symbol("x").but(value=None),), blocks=(Mean("x"),))
    sheet = block_sheets(Session(stated), stated.blocks[0])[0]
    plan = RowImport.proposed(sheet, table(recogniser(sheet)), 0, 1)
    return plan.outcome().project.blocks[0].readings[0].value


@st.composite
def entries(draw):
    own = draw(st.sampled_from(sorted(SIZES)))
    unit = draw(st.sampled_from(sorted(SIZES[own])))
    number = draw(st.integers(1, 99_999)) / draw(st.sampled_from([1, 4, 100]))
    spelled = draw(st.sampled_from([f"{number}", f"{number:e}", f"2 * {number / 2:.5f}"]))
    spelled = spelled.replace(".", draw(st.sampled_from(".,")))
    return own, spelled, unit, number * SIZES[own][unit]


@given(entries(), st.booleans())
def test_one_value_is_the_same_by_every_way_in(tmp_path, entry, is_in_heading):
    own, number, unit, value = entry
    stated, typed = with_unit(own), f"{number} {unit}"
    suffix, cell = (f" ({unit})", number) if is_in_heading else ("", typed)
    sheet = SymbolSheet(Session(stated))
    (tmp_path / "t.csv").write_text(f"id;x{suffix}\nA;{cell}\n", encoding="utf-8")
    batch = Batch(Samples(stated, tmp_path / "t.csv"))
    rows = f"No.;value{suffix}\n1;{cell}\n"
    by_name = parse_table(f"x{suffix}\t{cell}", lambda _: False)
    ways = [
        sheet.fill([Change(0, 2, typed)]).symbol("x").value,
        charlim.assign(stated, {f"x{suffix}": cell}).symbol("x").value,
        float(next(csv.DictReader(batch_text(batch).splitlines()))["value"]),
        pasting.paste(sheet, by_name, 0, 2).project.symbol("x").value,
        imported(stated, lambda known: parse_table(rows, known)),
        imported(stated, lambda known: decode_table(rows.encode("utf-16"), known)),
    ]
    assert ways == approx([value] * 6, rel=1e-12)


def dated(equation, first="2026-03-01 08:00:00", second="2026-03-02 08:00:00", rest=""):
    return project(equation, rest, a=f"value = {first}", b=f"value = {second}")


BERLIN = '[settings]\ntime_zone = "Europe/Berlin"'


@pytest.mark.parametrize(
    ("first", "second", "rest", "hours"),
    [
        ("2026-03-28 20:00:00", "2026-03-29 20:00:00", "", 24),
        ("2026-03-28 20:00:00", "2026-03-29 20:00:00", BERLIN, 23),
        ("2026-03-28T20:00:00Z", "2026-03-29T20:00:00+02:00", "", 22),
        ("2026-03-28T20:00:00Z", "2026-03-29 20:00:00", BERLIN, 22),
        ("2026-03-28", "2026-03-29 06:00:00", "", 30),
    ],
)
def test_the_difference_of_two_dates(first, second, rest, hours):
    assert evaluated(dated("y = b - a", first, second, rest)).value == approx(hours * 3600)


def test_a_difference_of_dates_is_converted_like_any_time():
    rest = '[settings]\nconvert_units = true\n[outputs.y]\nunit = "h"'
    assert evaluated(dated("y = b - a", rest=rest)).value == approx(24)


@pytest.mark.parametrize("equation", ["y = a + b", "y = 2 * b - a", "y = b / a", "y = b - a + b"])
def test_any_other_use_of_a_date_is_an_error(equation):
    assert "only the difference of two dates" in refusal(dated(equation))


@pytest.mark.parametrize(
    ("first", "rest", "cause"),
    [
        ("2026-03-01T08:00:00Z", "", "time_zone"),
        ("2026-03-29 02:30:00", BERLIN, "does not exist"),
        ("2026-10-25 02:30:00", BERLIN, "exists twice"),
    ],
)
def test_dates_that_name_no_instant_are_refused(first, rest, cause):
    assert cause in refusal(dated("y = b - a", first, rest=rest))


def test_an_offset_survives_typing_and_saving():
    charlim.save(charlim.assign(dated("y = b - a"), {"a": "1.3.2026 8:00 +01:00"}), "p.toml")
    assert charlim.load("p.toml").symbol("a").value == datetime.fromisoformat("2026-03-01T07:00Z")
