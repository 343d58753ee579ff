from datetime import datetime

import pytest

from charlim import CharlimError
from charlim.language.dates import detect_day_first, parse_date
from charlim.language.numbers import detect_convention, parse_number
from charlim.language.units import parse_unit, unit_text


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[
            ("0,25", 0.25),
            ("0,250", 0.25),
            ("1,5e3", 1500),
            ("1.234", 1.234),
            ("1234,567", 1234.567),
        ],
        *[("1.234,5", 1234.5), ("1,234.5", 1234.5), ("1'234", 1234), ("1\u202f234,5", 1234.5)],
        *[("1,234,567", 1234567), ("\u22123", -3), (" 8. ", 8), ("3.16D-002", 0.0316)],
    ],
)
def test_numbers(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize(
    "text", ["", "nan", "inf", "1e999", "1,2,3", "1 2", "1_000", "0x10", "1..2", "<5"]
)
def test_what_is_no_number(text):
    with pytest.raises(CharlimError):
        parse_number(text)


@pytest.mark.parametrize(
    ("cell", "others", "separator", "value"),
    [
        ("2,591", [], ";", None),
        ("2.591", [], ";", None),
        ("2,591", ["0,5"], ";", 2.591),
        ("2.591", ["0,5"], ";", None),
        ("2.591", ["1.234,5"], ";", 2591),
        ("2.591", ["0.5"], ";", 2.591),
        ("2,591", ["0.5"], ",", 2591),
        ("2,591", ["0.5"], "\t", None),
        ("2.591", [], ",", 2.591),
    ],
)
def test_a_table_settles_doubtful_numbers_or_refuses_them(cell, others, separator, value):
    convention = detect_convention([cell, *others], separator)
    if value is None:
        with pytest.raises(CharlimError, match="ambiguous"):
            parse_number(cell, convention)
    else:
        assert parse_number(cell, convention) == value


@pytest.mark.parametrize(
    "text",
    [
        *["2026-03-24 14:30", "2026-03-24T14:30:00", "24.03.2026 14:30", "24.3.26  14:30:00"],
        *["24/03/2026 14:30", "3/24/2026 2:30 PM", "24-Mar-2026 14:30", "March 24, 2026 14:30"],
        *["2026/03/24 14:30", "24. März 2026 14:30"],
    ],
)
def test_dates(text):
    assert parse_date(text) == datetime(2026, 3, 24, 14, 30)


def test_day_and_month_are_never_guessed():
    with pytest.raises(CharlimError, match="ambiguous"):
        parse_date("01/02/2026")
    assert parse_date("01/02/2026", detect_day_first(["01/02/2026", "13/02/2026"])).month == 2
    assert parse_date("01/02/2026", detect_day_first(["01/13/2026"])).month == 1


@pytest.mark.parametrize(
    ("text", "base"),
    [
        *[("cps", "1/s"), ("cpm", "0.0166667/s"), ("dpm", "0.0166667 Bq"), ("counts", "1")],
        *[("cts", "1"), ("1/Bq/s", "1/Bq/s"), ("Bq s", "Bq*s"), ("m3", "m^3"), ("m²", "m^2")],
        *[("µSv", "1e-06 Sv"), ("a", "3.15576e+07 s"), ("d", "86400 s"), ("%", "0.01")],
        *[("s-1", "1/s"), ("Bq kg⁻¹", "Bq/kg"), ("Bq/kg dry mass", "Bq/kg"), ("ml", "1e-06 m^3")],
        *[("mrad", "1e-05 Gy"), ("ch", "1"), ("°C", "degC"), ("hPa", "100 kg/m/s^2")],
    ],
)
def test_units_of_this_field(text, base):
    assert unit_text(parse_unit(text)) == base


def test_unknown_units_and_own_spellings():
    assert not parse_unit("Bqs").known
    assert unit_text(parse_unit("Ipm/g", (("Ipm", "1/min"),))) == "16.6667/kg/s"
