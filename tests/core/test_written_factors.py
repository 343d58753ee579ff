"""Numbers that are written into equations: conversions, surplus factors and empirical constants."""

import math
import re

import pytest
from pytest import approx
from support import project

import charlim
from charlim.language.units import parse_unit

ON, OFF = True, False
GALLON, CUBIC_FOOT = 3.785412, 28316.85


def outcome(equation, unit, convert, **symbols):
    """Each symbol is its number, its unit and its u, as in "30|cpm|sqrt(R)"."""
    entries = {}
    for name, text in {"R": "30|cpm", "E": "0.25||0.01", "V": "2|L", **symbols}.items():
        value, own, u, *_ = f"{text}||".split("|")
        if re.search(rf"\b{name}\b", " ".join([equation, *symbols.values()])):
            entries[name] = f'value = {value}, unit = "{own}"' + (f', u = "{u}"' if u else "")
    rest = f'[settings]\nconvert_units = {str(convert).lower()}\n[outputs.y]\nunit = "{unit}"'
    result = charlim.evaluate(project(f"y = {equation}", rest, **entries))
    return result.outputs["y"], [notice for notice in result.notices if notice.is_doubt]


def figure(doubt):
    return float(re.search(r"y = (\S+) .*with u", doubt.message)[1])


def assert_right(value, *arguments, **symbols):
    output, doubts = outcome(*arguments, **symbols)
    assert (output.value, doubts) == (approx(value, rel=0.012), [])


@pytest.mark.parametrize(
    ("factor", "others", "unit", "volume", "value"),
    [
        ("28317", "2.22e6", "uCi/mL", "ft3", 60 / 2.22e6 / CUBIC_FOOT),
        ("2.83e4", "2.22e6", "uCi/mL", "ft3", 60 / 2.22e6 / CUBIC_FOOT),
        ("6.29e10", "1", "uCi/mL", "ft3", 60 / 2.22e6 / CUBIC_FOOT),
        ("0.02832", "60", "Bq/m3", "ft3", 1e6 / CUBIC_FOOT),
        ("3.8", "60", "Bq/L", "gal", 1 / GALLON),
        ("0.4536", "60", "Bq/kg", "lb", 1 / 0.4536),
        ("0.118", "60", "TU", "L", 1 / 0.119),
        ("7.19", "1", "TU", "L", 1 / 0.119),
        ("(1 / 0.45)", "1", "pCi/L", "L", 1 / 0.037),
    ],
)
def test_a_factor_of_a_stated_unit_converts_once(factor, others, unit, volume, value):
    assert_right(value, f"R / ({others} * E * V * {factor})", unit, OFF, V=f"2|{volume}")
    (doubt,) = outcome(f"R / (E * V * {factor})", unit, ON, V=f"2|{volume}")[1]
    assert (doubt.code, figure(doubt)) == ("leftover-factor", approx(value, rel=1e-3))


def test_the_factor_of_a_unit_that_is_not_stated_is_part_of_the_model():
    assert_right(1 / 3.785, "R / (E * V * 3.785)", "Bq/L", ON)


@pytest.mark.parametrize(
    ("rest", "symbols", "value"),
    [
        ("", {"V": "2000|mL"}, 1),
        ("", {"E": "25|%"}, 1),
        (" * (1 + w)", {"w": "20|%"}, 1.2),
        (" / 0.5^(t / th)", {"t": "48|h", "th": "2|d"}, 2),
    ],
)
def test_the_advice_to_convert_names_the_factors_to_remove(rest, symbols, value):
    (doubt,) = outcome(f"R / (60 * E * V){rest}", "Bq/L", OFF, **symbols)[1]
    assert "set it, remove the factor 60, and" in doubt.message and figure(doubt) == approx(value)
    assert_right(value, f"R / (E * V){rest}", "Bq/L", ON, **symbols)


@pytest.mark.parametrize(
    ("equation", "rate", "surplus"),
    [
        ("R / (60 * E * V)", "0.5|cps", "60"),
        ("1000 * R / (60 * E * V)", "30|cpm", "1000"),
        ("10^3 * R / (60 * E * V)", "30|cpm", "10^3"),
        ("R / (2.22 * 60 * E * V)", "30|cpm", "2.22"),
    ],
)
def test_a_surplus_factor_is_a_doubt(equation, rate, surplus):
    (doubt,) = outcome(equation, "Bq/L", OFF, R=rate)[1]
    assert f" {surplus} looks like" in doubt.message and figure(doubt) == approx(1)


def test_a_factor_with_the_unit_1_is_not_surplus():
    assert_right(1000, "k * R / (60 * E * V)", "Bq/L", OFF, k="1000|1")


@pytest.mark.parametrize("convert", [ON, OFF])
@pytest.mark.parametrize("formula", ["sqrt(R) / t", "sqrt(R * t)", "R / t", "sqrt(R)"])
def test_a_rate_with_a_formula_of_another_dimension(formula, convert):
    (doubt,) = outcome("R * t / t", "cpm", convert, R=f"40|cpm|{formula}", t="10|min")[1]
    assert "write sqrt(R / t)" in doubt.message
    assert formula == "sqrt(R)" or doubt.message.endswith("u = 2")


@pytest.mark.parametrize("formula", ["sqrt(R / t)", "sqrt(R / 10)", "sqrt(R * t) / t"])
def test_right_formulas_of_a_rate(formula):
    output, doubts = outcome("R * t / t", "cpm", OFF, R=f"40|cpm|{formula}", t="10|min")
    assert (output.uncertainty, doubts) == (approx(2), [])


@pytest.mark.parametrize("convert", [ON, OFF])
def test_counts_minus_a_rate(convert):
    symbols = {"n": "400|counts|sqrt(n)", "t": "10|min"}
    (doubt,) = outcome("(n - R) / (t * E)", "dpm", convert, **symbols)[1]
    assert "R (in cpm) and n (in counts) are added or subtracted" in doubt.message
    assert_right(40, "(n / t - R) / E", "dpm", convert, **symbols)


@pytest.mark.parametrize("convert", [ON, OFF])
def test_a_bare_time_may_be_in_the_unit_of_the_half_life(convert):
    decay = "R * exp(ln(2) * {} / half_life(I131))"
    (doubt,) = outcome(decay.format("t"), "cpm", convert, t="8.025")[1]
    assert "if it is in d" in doubt.message and figure(doubt) == approx(60, rel=1e-3)
    assert_right(60, decay.format("t" if convert else "(t * 86400)"), "cpm", convert, t="8.025|d")
    assert_right(60, decay.format("t * 86400"), "cpm", convert, t="8.025")


@pytest.mark.parametrize("convert", [ON, OFF])
@pytest.mark.parametrize("ratio", ["T0 / {}", "{} / T0", "{} / 293.15"])
def test_a_ratio_of_temperatures_needs_kelvins(ratio, convert):
    symbols = {"T": "20|°C", "T0": "293.15|K"}
    doubts = outcome("R * " + ratio.format("T"), "cpm", convert, **symbols)[1]
    assert [figure(doubt) for doubt in doubts if doubt.code == "celsius-factor"] == [approx(30)]
    assert_right(30, "R * " + ratio.format("(T + 273.15)"), "cpm", convert, **symbols)


@pytest.mark.parametrize("convert", [ON, OFF])
def test_one_plus_a_ratio_is_a_shift(convert):
    assert_right(60, "R * (1 + T / 273.15)", "cpm", convert, T="273.15|°C")


def test_a_reference_pressure_in_a_result_without_a_unit():
    (doubt,) = outcome("a * 1013.25 / p", "", ON, a="3|Bq", p="1013.25|hPa")[1]
    assert figure(doubt) == approx(3)


@pytest.mark.parametrize(
    ("curve", "value"),
    [
        ("0.25 - 0.001 * m + 0.000006 * m^2", 0.2084),
        ("E - 0.0018 * m", 0.106),
        ("0.25 * exp(-0.008 * m)", 0.25 * math.exp(-0.64)),
        ("exp(-ln(2) * t / 8)", 0.5),
        ("0.5^(t / 8.0)", 0.5),
        ("0.992^m", 0.992**80),
        ("0.5 * m^-0.2", 0.5 * 80**-0.2),
        ("1 - 0.002 * w", 0.96),
        ("1 + 0.002 * Tc", 1.04),
    ],
)
def test_without_conversion_a_number_carries_its_unit(curve, value):
    symbols = {"m": "80|mg", "t": "8|d", "w": "20|%", "Tc": "20|°C"}
    assert_right(0.25 / value, f"R / (60 * V * ({curve}))", "cps/L", OFF, **symbols)


@pytest.mark.parametrize("equation", ["a * exp(-0.693 * t)", "a * t / 0.25", "a * 0.5^t"])
def test_ln_2_and_an_efficiency_carry_no_time(equation):
    assert outcome(equation, "Bq", OFF, a="1|Bq", t="2|d")[1][0].code == "units-disagree"


def test_an_exponent_with_a_unit():
    (doubt,) = outcome("R * b^m", "cpm", ON, b="0.5", m="2|mg")[1]
    assert figure(doubt) == approx(7.5)
    assert_right(7.5, "R * b^(m / m1)", "cpm", ON, b="0.5", m="2|mg", m1="1|mg")


@pytest.mark.parametrize(
    ("text", "meaning"),
    [("nC", "nA*s"), ("cfm", "ft3/min"), ("Bq/g C", "Bq/g"), ("Bq/L C-14", "Bq/L")],
)
def test_coulombs_carbon_and_cubic_feet_per_minute(text, meaning):
    unit, wanted = parse_unit(text), parse_unit(meaning)
    assert (unit.factor, unit.dimensions) == (approx(wanted.factor), wanted.dimensions)
