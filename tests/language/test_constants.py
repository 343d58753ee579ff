"""Units, prefixes, days and offsets from UTC, against scipy.constants and the standard library."""

import runpy
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
import spectrum_files
from openpyxl.utils.datetime import WINDOWS_EPOCH
from pytest import approx
from scipy import constants
from support import ROOT, evaluated, example, ours, project

import charlim
from charlim.formats.number_formats import spell_number
from charlim.formats.spectra import parse_spectrum
from charlim.formats.spectra.numbers import KEV_IN
from charlim.language import dates, derived_units, units, values
from charlim.project.nuclides.library import library
from charlim.project.nuclides.progeny import SHORT_LIVED
from charlim.views.nuclides import time_text

BASE_UNITS = ("s", "m", "kg", "Bq", "Sv", "Gy", "mol", "keV", "K", "degC", "degF", "A", "V")
PRESSURE = {"kg": 1, "m": -1, "s": -2}
# Each unit's size, and its powers of the base units.
UNITS = {name: (1, {name: 1}) for name in BASE_UNITS} | {
    "min": (constants.minute, {"s": 1}),
    "h": (constants.hour, {"s": 1}),
    "d": (constants.day, {"s": 1}),
    "week": (constants.week, {"s": 1}),
    "a": (constants.Julian_year, {"s": 1}),
    "Hz": (1, {"s": -1}),
    "cps": (1, {"s": -1}),
    "cpm": (1 / constants.minute, {"s": -1}),
    "cph": (1 / constants.hour, {"s": -1}),
    "dps": (1, {"Bq": 1}),
    "dpm": (1 / constants.minute, {"Bq": 1}),
    "counts": (1, {}),
    "percent": (constants.centi, {}),
    "permille": (constants.milli, {}),
    "ppm": (constants.micro, {}),
    "ppb": (constants.nano, {}),
    "piece": (1, {}),
    "gal": (constants.gallon_US, {"m": 3}),
    "ft": (constants.foot, {"m": 1}),
    "inch": (constants.inch, {"m": 1}),
    "lb": (constants.pound, {"kg": 1}),
    "Torr": (constants.torr, PRESSURE),
    "atm": (constants.atm, PRESSURE),
    "TU": (0.119 / constants.litre, {"Bq": 1, "m": -3}),  # one atom of tritium in 1e18 of hydrogen
    "deg": (constants.degree, {}),
    "g": (constants.gram, {"kg": 1}),
    "t": (constants.metric_ton, {"kg": 1}),
    "L": (constants.litre, {"m": 3}),
    "eV": (1 / constants.kilo, {"keV": 1}),
    "Ohm": (1, {"V": 1, "A": -1}),
    "C": (1, {"A": 1, "s": 1}),
    "cfm": (constants.foot**3 / constants.minute, {"m": 3, "s": -1}),
    "Pa": (1, PRESSURE),
    "bar": (constants.bar, PRESSURE),
    # scipy lacks these. They are exact by definition, and agree with the registry of pint.
    "Ci": (37 * constants.giga, {"Bq": 1}),
    "rem": (10 * constants.milli, {"Sv": 1}),
    "rad": (10 * constants.milli, {"Gy": 1}),
    "R": (258 * constants.micro, {"A": 1, "s": 1, "kg": -1}),
}
PREFIXES = {
    "f": constants.femto,
    "p": constants.pico,
    "n": constants.nano,
    "u": constants.micro,
    "m": constants.milli,
    "c": constants.centi,
    "d": constants.deci,
    "h": constants.hecto,
    "k": constants.kilo,
    "M": constants.mega,
    "G": constants.giga,
    "T": constants.tera,
}
SPELLINGS = {
    "s": "sec secs second seconds sek sekunde sekunden",
    "min": "mins minute minutes minuten",
    "h": "hr hrs hour hours std stunde stunden",
    "d": "day days tag tage",
    "week": "weeks wk",
    "a": "y yr year years jahre",
    "counts": "count cts cnt cnts imp impulse channel channels ch",
    "L": "liter litre liters litres",
    "mL": "milliliter millilitre milliliters millilitres",
    "ML": "Ml megaliter megalitre megaliters megalitres",
    "gal": "gallon gallons",
    "ft": "foot feet",
    "Torr": "mmhg mmHg",
    "piece": "pieces filter filters wipe wipes swipe smear swab sample samples probe vial",
    "g": "gram grams gramm",
    "Ohm": "ω Ω",
    "percent": "%",
    "permille": "‰",
    "deg": "°",
    "uSv": "µSv μSv",
}
# Kathmandu is 5:45 ahead of UTC, and St John's 3:30 behind in winter.
ZONES = ["Asia/Kathmandu", "America/St_Johns"]


def exactly(number):
    return approx(number, rel=1e-14, abs=0)


def test_every_unit_prefix_and_spelling_has_a_reference():
    assert set(units._UNITS) == set(UNITS)
    assert set(units._PREFIXES) == set(PREFIXES)
    words = {word for word, name in units._CANONICAL.items() if word != name.lower()}
    assert words <= set(" ".join(SPELLINGS.values()).split())


@pytest.mark.parametrize("name", UNITS)
def test_a_unit_has_its_size_and_dimension(name):
    unit, (size, powers) = units.parse_unit(name), UNITS[name]
    assert (unit.factor, dict(unit.dimensions), unit.known) == (exactly(size), powers, True)


@pytest.mark.parametrize("prefix", PREFIXES)
def test_a_prefix_scales_each_unit_that_takes_one(prefix):
    for name in units._TAKE_PREFIXES:
        if prefix + name == "hR":  # the hour, as in mR/hR
            continue
        unit, (size, powers) = units.parse_unit(prefix + name), UNITS[name]
        assert (unit.factor, dict(unit.dimensions)) == (exactly(PREFIXES[prefix] * size), powers)


@pytest.mark.parametrize("name", SPELLINGS)
def test_a_word_means_its_unit(name):
    assert {units.parse_unit(word) for word in SPELLINGS[name].split()} == {units.parse_unit(name)}


def test_the_energy_units_of_spectra():
    in_electronvolts = {"ev": 1, "kev": constants.kilo, "mev": constants.mega}
    assert {unit: size * constants.kilo for unit, size in KEV_IN.items()} == in_electronvolts


def test_the_numbers_that_pass_for_conversion_factors():
    minute, hour, day = constants.minute, constants.hour, constants.day
    years = (constants.year, constants.Julian_year)
    curie = UNITS["Ci"][0]
    assert set(derived_units._TIME_STEPS) == {
        *(1, minute, hour, day, day / hour, day / minute, constants.week / day),
        *(*years, *(year / day for year in years), constants.Julian_year / hour),
        *(curie / constants.giga, curie * minute / constants.tera),  # Bq in nCi; dpm in pCi
    }


@pytest.mark.parametrize(
    ("text", "duration"),
    [
        ("26:03:04", timedelta(hours=26, minutes=3, seconds=4)),
        ("2 d 3 h 4 min", timedelta(days=2, hours=3, minutes=4)),
    ],
)
def test_a_typed_duration(text, duration):
    assert values.read_number(text, values.Target("s")) == duration.total_seconds()


def test_a_workbook_counts_in_days():
    days = timedelta(hours=51, minutes=4, seconds=5) / timedelta(days=1)
    assert spell_number(days, "[h]:mm:ss", WINDOWS_EPOCH).value == "51:04:05"


def test_days_in_the_files_of_spectra():
    live = parse_spectrum(spectrum_files.n42(live="P2DT3H4M5S")).live_time
    assert live == timedelta(days=2, hours=3, minutes=4, seconds=5).total_seconds()
    assert parse_spectrum(spectrum_files.spc(days=365.5)).start == datetime(1980, 1, 1, 12)


@pytest.mark.parametrize("unit", ["min", "h", "d", "a"])
def test_a_half_life_is_shown_in_true_units(unit):
    assert time_text(12.34 * UNITS[unit][0]) == f"12.34 {unit}"


def test_a_short_lived_daughter_lives_thirty_days():
    assert timedelta(seconds=SHORT_LIVED) == timedelta(days=30)


@pytest.mark.parametrize("unit", ["min", "h", "d"])
def test_a_decay_curve_is_plotted_in_true_units(unit):
    stated = example("y90-decay")
    (fit,) = stated.blocks
    starts = [4.0, 5.0, 6.0, 7.0]
    rows = [
        row.but(start=start * UNITS[unit][0]) for row, start in zip(fit.rows, starts, strict=False)
    ]
    result = charlim.evaluate(stated.but(blocks=(fit.but(rows=tuple(rows)),)))
    plot = result.blocks[fit.name].plots[0]
    assert (plot.x_label, list(plot.series[-1].x)) == (f"start in {unit}", approx(starts))


def test_the_library_of_nuclides_has_the_tropical_year():
    tool = runpy.run_path(ROOT / "tools/build_nuclides.py")
    assert tool["SECONDS"] == {unit: UNITS[unit][0] for unit in ("s", "min", "h", "d")}
    assert tool["YEAR"] == round(365.2422 * constants.day)
    # DDEP gives 8.0233 d and 5.2711 a; the Julian year would make the latter 2e-5 longer.
    assert library()["I-131"].half_life == exactly(8.0233 * constants.day)
    assert library()["Co-60"].half_life == approx(5.2711 * 365.2422 * constants.day, rel=1e-5)


def test_the_minutes_of_uncertradio():
    fit = charlim.load(ours("uncertradio/decay.txp")).blocks[0]
    assert fit.rows[0].time == 480 * constants.minute
    assert fit.background.time == 1500 * constants.minute
    line = charlim.load(ours("uncertradio/lines.txp")).blocks[0].lines[0]
    assert (line.rate, line.bg_rate) == exactly((3.9 / constants.minute, 0.12 / constants.minute))


def test_the_calendar_has_its_months_and_leap_days():
    for month in range(1, 13):
        date = datetime(2024, month, 29, 23, 5)
        assert dates.parse_date(f"{date:%d %B %Y %I:%M %p}") == date
        spectrum = parse_spectrum(spectrum_files.spe(start=f"{date:%d-%b-%Y %I:%M:%S %p}"))
        assert spectrum.start == date
        elapsed = dates.instant(date, "") - dates.instant(datetime(1970, 1, 1), "")
        assert elapsed == date.replace(tzinfo=UTC).timestamp()


@pytest.mark.parametrize("zone", ZONES)
@pytest.mark.parametrize("way", ["+hh:mm", "+hhmm", "file", "script", "time_zone"])
def test_an_offset_keeps_its_minutes(zone, way):
    start = datetime(2026, 1, 15, 12, tzinfo=ZoneInfo(zone))
    entry = {"file": start.isoformat(), "time_zone": "2026-01-15T12:00:00"}
    stated = project(
        "y = t1 - t0",
        f'[settings]\ntime_zone = "{zone}"' if way == "time_zone" else "",
        t1=f"value = {entry.get(way, '2026-01-01T00:00:00Z')}",
        t0="value = 2026-01-15T00:00:00Z",
    )
    if way == "script":
        symbols = (s.but(value=start) if s.name == "t1" else s for s in stated.symbols)
        stated = stated.but(symbols=tuple(symbols))
    elif way.startswith("+"):
        typed = start.isoformat(" ") if ":" in way else f"{start:%Y-%m-%d %H:%M %z}"
        stated = charlim.assign(stated, {"t1": typed})
    assert evaluated(stated).value == (start - datetime(2026, 1, 15, tzinfo=UTC)).total_seconds()
