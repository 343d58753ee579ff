import pytest
from pytest import approx
from support import (
    evaluated,
    example,
    imported,
    main_figures,
    project,
    refusal,
    uncertradio,
    warnings_of,
    with_block,
)

import charlim
from charlim.core.unit_conversion import in_base_units
from charlim.project.blocks.fits import Term
from charlim.project.editing.edits import change_symbol, with_symbol
from charlim.project.records import Symbol


def with_units(equations, output="", convert=False, **units):
    rest = f'[settings]\nconvert_units = {str(convert).lower()}\n[outputs.y]\nunit = "{output}"'
    return project(
        equations, rest, **{name: f'value = 2, unit = "{unit}"' for name, unit in units.items()}
    )


def converting(stated, on=True):
    return stated.but(settings=stated.settings.but(convert_units=on))


@pytest.mark.parametrize(
    ("stated", "words"),
    [
        (with_units("y = n / a - m / b", n="", m="", a="min", b="s"), "a factor of 60"),
        (with_units("y = exp(-lam * t)", lam="1/s", t="d"), "a factor of 86400"),
        (with_units("y = fd(t, 0, ln(2) / h)", t="h", h="d"), "a factor of 24"),
        (with_units("y = exp(-t)", t="s"), "exp must be a pure number, not s"),
        (with_units("y = a / v", "Bq/m3", a="Bq", v="L"), "a factor of 1000"),
        (with_units("y = a / v", "Bq/kg", a="Bq", v="L"), "stated in Bq/kg, but"),
        (with_units("y = r / (1 - r * tau)", r="cpm", tau="s"), "a factor of 60"),
        (with_units("y = a / p", "Bq", a="Bq", p="%"), "a factor of 100"),
        (with_units("y = a / (m / 60)", "Bq/kg", a="Bq", m="g"), "a factor of 1000"),
        (with_units("y = a / (m / 1000)", "Bq/kg", True, a="Bq", m="g"), "a second time"),
    ],
)
def test_disagreements_say_by_what_factor(stated, words):
    assert words in warnings_of(stated)


@pytest.mark.parametrize(
    "stated",
    [
        with_units("y = a / (m / 1000)", "Bq/kg", a="Bq", m="g"),
        with_units("y = n / (60 * a) - r", "cps", n="counts", a="min", r="1/s"),
        with_units("y = r / eps / v", "Bq/L", r="cps", eps="", v="L"),
        with_units("y = r / eps", "Bq", r="cps", eps="1"),
        with_units("y = exp(-lam * t)", lam="", t="d"),
        with_units("y = a / m", "Bq/filter", a="Bq", m="filter"),
        with_units("y = a * k", "Bq/kg", a="Bq", k="whatever this is"),
        with_units("y = t + 273.15", "K", t="degC"),
        with_units("y = 100 * a / b", "%", a="g", b="g"),
    ],
)
def test_no_false_alarms(stated):
    assert warnings_of(stated) == ""


@pytest.mark.parametrize(
    ("name", "symbol", "unit", "factor"),
    [
        ("peak-fit", "m", "g", 1000),
        ("gamma-lines", "m", "g", 1000),
        ("y90-decay", "m", "g", 1000),
        ("decay-chain", "t", "h", 3600),
    ],
)
def test_units_pass_through_blocks(name, symbol, unit, factor):
    assert "units" not in warnings_of(example(name))
    assert f"a factor of {factor}" in warnings_of(
        change_symbol(example(name), symbol, "unit", unit)
    )


def test_a_calibration_takes_and_gives_its_units():
    points = "[{x = 0, y = 0}, {x = 1, y = 2}, {x = 2, y = 4.1}]"
    curve = f'[calibrations.k]\nx_unit = "g"\ny_unit = "cps"\npoints = {points}'
    stated = project(
        "y = k_inverse(r) / v", curve, r='value = 2, unit = "cpm"', v='value = 1, unit = "m3"'
    )
    assert "k_inverse takes cps, not cpm: a factor of 60" in warnings_of(stated)
    assert "a factor of 1000" in warnings_of(stated.but(outputs=(charlim.Output("y", "kg/m3"),)))


@pytest.mark.parametrize(
    ("equation", "unit"),
    [("y = a / v", "Bq/L"), ("y = v / t", "L/s"), ("y = v * v", "(1e-06 m^6)")],
)
def test_a_derived_unit_is_spelt_in_the_projects_words(equation, unit):
    assert evaluated(with_units(equation, a="Bq", v="L", t="s")).unit == unit


def test_a_half_life_in_days_is_noticed_in_a_fit_and_converted():
    seconds = with_block(
        example("y90-decay"), terms=(Term("R_Y90", "fd(tstart, tmess, ln(2) / T_Y90)"),)
    )
    days = seconds = with_symbol(seconds, Symbol("T_Y90", 230580.0, u=400.0, unit="s"))
    for field, value in (("unit", "d"), ("value", 230580 / 86400), ("u", 400 / 86400)):
        days = change_symbol(days, "T_Y90", field, value)
    assert "fits.decay: in fd, tstart times" in refusal(days)
    assert main_figures(evaluated(converting(days))) == approx(main_figures(evaluated(seconds)))


def test_numbers_are_used_as_typed_by_default():
    stated = with_units("y = n / t", "cps", n="counts", t="min")
    assert (evaluated(stated).value, evaluated(converting(stated)).value) == approx((1, 1 / 60))


def test_derived_units_are_given():
    result = charlim.evaluate(with_units("y = r / eps\nr = n / t", n="counts", t="s", eps="1/Bq/s"))
    assert (result.symbols["r"].unit, result.outputs["y"].unit) == ("1/s", "Bq")


@pytest.mark.parametrize(
    ("load", "name"),
    [(imported, "decay"), (imported, "filter"), (uncertradio, "Janszen-Sr-89-Sr-90_V4_EN.txp")],
)
def test_conversion_replaces_the_triggers(load, name):
    stated = load(name)
    assert main_figures(evaluated(converting(stated))) == approx(main_figures(evaluated(stated)))


def test_a_project_saved_in_base_units_gives_the_same():
    stated = change_symbol(example("mixed-units"), "V", "u", "sqrt(1 + (0.01 * V)^2)")
    converted = in_base_units(stated)
    assert (converted.symbol("t").value, converted.symbol("t").unit) == (1800, "s")
    assert main_figures(evaluated(converted)) == approx(main_figures(evaluated(stated)))
