"""With convert_units, a result does not depend on the base units, or else it is in doubt."""

import math
import random
import re

import pytest
from pytest import approx
from support import ours, project, uncertradio

import charlim
from charlim.formats.toml_project import read_project
from charlim.language.units import parse_unit
from charlim.language.values import Target, read_number
from charlim.workflows.configuration import Configuration

CONVERT = "[settings]\nconvert_units = true\n"


def edited(name, *changes):
    text = ours(f"inputs/units/{name}.toml").read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    return read_project(text)


def outcome(stated):
    result = charlim.evaluate(stated)
    return next(iter(result.outputs.values())), [n for n in result.notices if n.is_doubt]


def model(equations, unit, rest="", **symbols):
    """Each symbol is its number and its unit, as in "30 min", or the inside of its table."""

    def entry(text):
        number, _, own = str(text).partition(" ")
        return text if "=" in str(text) else f'value = {number}, unit = "{own}"'

    entries = {name: entry(text) for name, text in symbols.items()}
    return project(equations, f'{CONVERT}[outputs.y]\nunit = "{unit}"\n{rest}', **entries)


def other_value(doubt):
    return float(re.search(r"\w+ = (\S+) .*with u", doubt.message)[1])


HUNDRED = [
    ("100 / (100 - w)", "1 / (all - w)"),
    ("w = {", 'all = { value = 100, unit = "%" }\nw = {'),
]


@pytest.mark.parametrize(
    ("name", "code", "words", "changes", "value"),
    [
        (
            "unitless-coefficient",
            "base-unit-assumed",
            "c = 8.5247 Bq/L with u = 0.7007. Give mu its unit, such as 1/mg",
            [("mu = 0.005", 'mu = { value = 0.005, unit = "1/mg" }')],
            8.525,
        ),
        ("moisture", "base-unit-assumed", "c = 7.1429", HUNDRED, 7.143),
        (
            "u-literal",
            "base-unit-assumed",
            "u = 0.01795. Make 0.05 a symbol, and give that its unit, such as 1/min",
            [("0.05^2", "s^2"), ("t = {", 's = { value = 0.05, unit = "1/min" }\nt = {')],
            0.2,
        ),
        ("leftover-factor", "leftover-factor", "c = 154.44", [("2.22 * ", "")], 154.44),
        (
            "chain-hours",
            "units-disagree",
            "y = 0.436",
            [("[symbols]", CONVERT + "[symbols]")],
            0.4362,
        ),
    ],
)
def test_a_doubt_gives_the_other_result_and_its_advice_leads_there(
    name, code, words, changes, value
):
    doubt = outcome(edited(name))[1][0]
    assert doubt.code == code and words in doubt.message
    output, doubts = outcome(edited(name, *changes))
    assert (output.value, doubts) == (approx(value, rel=2e-4), [])
    assert f"u = {output.uncertainty:.4g}" in doubt.message


def test_results_that_need_no_doubt():
    tritium = outcome(edited("tritium-units"))[0]
    in_becquerels = outcome(edited("tritium-units", ('"TU"', '"Bq/L"')))[0]
    assert tritium.value == approx(in_becquerels.value / 0.119) == approx(56, abs=0.5)
    assert outcome(edited("megalitre"))[0].value == approx(10)
    assert outcome(edited("percent-over-k"))[0].uncertainty == approx(5)


CURVE = (
    '[calibrations.k]\nx_unit = "{}"\ny_unit = "1"\npoints = [{{x=0,y=0}},{{x=1,y=2}},{{x=2,y=4}}]'
)
CHAIN = '[chains.s]\nmembers = [{{ nuclide = "{}", half_life = {} }}]'
RATE = {"n": 'value = 600, u = "sqrt(n)"', "eps": "0.25", "V": "500 mL"}


@pytest.mark.parametrize(
    ("stated", "value"),
    [
        (model("y = a * exp(-ln(2) * t / th)", "Bq", a="8 Bq", t="16", th="8 d"), 2),
        (model("y = a * exp(-0.693147 * t / 8)", "Bq", a="8 Bq", t="16 d"), 2),
        (model("y = a * 2^(-(t1 - t0) / th)", "Bq", a="8 Bq", t1="19", t0="3", th="8 d"), 2),
        (model("y = a * fd(t, 0, ln(2) / th)", "Bq", a="8 Bq", t="16", th="8 d"), 2),
        (model("y = a * fd(16, 0, ln(2) / th)", "Bq", a="8 Bq", th="8 d"), 2),
        (
            model("y = a * fd(t, tm, lam)", "Bq", a="8 Bq", t="1", tm="1e-9 min", lam="0.1 1/s"),
            8 * math.exp(-6),
        ),
        (model("y = a * m^b", "1", a="3", m="16 mg", b="0.5"), 12),
        (model("y = a * m^0.5", "1", a="3", m="16 mg"), 12),
        (model("y = a + b * ln(E)", "1", a="3", b="2", E="2 MeV"), 3 + 2 * math.log(2)),
        (model("y = a + b * m + c * m^2", "1", a="3", b="2", c="4", m="5 mg"), 113),
        (model("y = c * f * 1013.25 / p", "Bq/m3", c="2 Bq/m3", f="0.5", p="1013.25 hPa"), 1),
        (model("y = (n / t - R0) / (eps * V)", "Bq/L", t="10", R0="30 cpm", **RATE), 4),
        (model("y = (n / t - R0) / (eps * V)", "Bq/L", t="10 min", R0="30", **RATE), 4),
        (model("y = R / (eps * V)", "Bq/L", R="30 cpm", eps="0.25", V="2"), 1),
        (model("y = 2 * c\nc = a / V", "Bq/L", a="4 Bq", V="2", c='unit = "Bq/L"'), 4),
        (model("y = k * R", "uSv/h", k="3", R="2 cpm"), 6),
        (model("y = a / (t + 5)", "Bq/min", a="30 Bq", t="10 min"), 2),
        (model("y = a * exp(-k * w)", "Bq", a="1 Bq", k="0.1", w="10 %"), math.exp(-1)),
        (model("y = k(m)", "1", CURVE.format("mg"), m="1.5"), 3),
        (model("y = k(m)", "1", CURVE.format("%"), m="1.5"), 3),
        (model("y = Y90_after(t, 0, a)", "Bq", CHAIN.format("Y-90", 64), t="64 h", a="2 Bq"), 1),
        (model("y = X_after(t, 0, a)", "Bq", CHAIN.format("X", 5), t="5 h", a="2 Bq"), 1),
        (model("y = n / (60 * t * eps * V)", "Bq/L", t="10 min", **RATE), 8),
        (model("y = 10^3 * n / (t * eps * V)", "Bq/L", t="10 min", **RATE), 8),
        (model("y = 0.1 * n / (t * eps * V / k)", "Bq/L", t="10 min", k="1000", **RATE), 0.8),
        (model("y = 27.03 * a / V", "pCi/L", a="0.037 Bq", V="500 mL"), 2),
        (model("y = a / (1 - w / 100)", "Bq", a="4 Bq", w="20 %"), 5),
        (model("y = 100 * a / V", "Bq/L", a="1 Bq", V="500 mL"), 2),
        (model("y = 1000 * a / m", "Bq/kg", a="1 Bq", m="0.5 kg"), 2),
        (model("y = 0.0167 * R / eps", "Bq", R="60 cpm", eps="0.25"), 4),
        (model("y = a * (0.9 - 0.002 * w)", "Bq", a="1 Bq", w="20 %"), 0.86),
        (model("y = a * ln(w)", "Bq", a="1 Bq", w="20 %"), math.log(20)),
        (model("y = 0.1 + 0.03 * m + b * m", "mg", m="10 mg", b="2.5"), 25.4),
        (model("y = a * (273 + c) / 293 * 1013 / p", "Bq", a="1 Bq", c="20 °C", p="1013 hPa"), 1),
        (model("y = a / m * 1000", "", a="4 Bq", m="500 g"), 8),
    ],
)
def test_other_forms_are_in_doubt(stated, value):
    doubts = outcome(stated)[1]
    assert doubts and all(other_value(doubt) == approx(value, rel=1e-4) for doubt in doubts)


@pytest.mark.parametrize(
    ("stated", "value"),
    [
        (model("y = a * (m / m1)^b", "1", a="3", m="16 mg", m1="1 mg", b="0.5"), 12),
        (model("y = a * E^b", "1", a="3", E="16 keV", b="0.5"), 12),
        (model("y = ln(a) - ln(b)", "1", a="2 mg", b="1 mg"), math.log(2)),
        (model("y = a / (1 - w * f)", "Bq", a="4 Bq", w="40 %", f="0.5"), 5),
        (model("y = a * fd(t, tm, ln(2) / th)", "Bq", a="8 Bq", t="8 d", tm="0", th="8 d"), 4),
        (model("y = (n - R0 * t) / (t * eps * V)", "Bq/L", t="10 min", R0="0.5 cps", **RATE), 4),
        (model("y = n / (t * eps / 100)", "Bq", n=RATE["n"], t="10 min", eps="25"), 4),
        (model("y = k * a / V", "Bq/L", k="1000 1", a="1 Bq", V="500 mL"), 2000),
        (model("y = a * 100 / (100 - w)", "Bq", a="4 Bq", w="20"), 5),
        (model("y = a / (e1 + e2)", "Bq", a="3 cps", e1="20 %", e2="0.1"), 10),
        (model("y = a * (273.15 + c) / 293.15", "mBq", a="1 Bq", c="20 degC"), 1000),
        (model("y = a * (273.15 + c) / k", "mBq", a="1 Bq", c="20 degC", k="293.15 K"), 1000),
        (model("y = 0.9 * a - b", "kg", a="10 kg", b="3"), 6),
        (model("y = a * ln(w / all)", "Bq", a="1 Bq", w="20 %", all="100 %"), math.log(0.2)),
        (
            model("y = Y90_after(t, 0, a)", "Bq", CHAIN.format("Y-90", 230400), t="64 h", a="2 Bq"),
            1,
        ),
        (model("y = a / m", "pCi/wipe", a="0.074 Bq", m="2 wipes"), 1),
        (model("y = a / m", "Bq/kg dm", a="1 Bq", m="500 g dm"), 2),
    ],
)
def test_right_forms_are_not(stated, value):
    output, doubts = outcome(stated)
    assert (output.value, doubts) == (approx(value), [])


def test_a_formula_on_a_computed_symbol_without_a_unit():
    stated = model("y = R\nR = n / t", "cpm", R='u = "sqrt(R / t0)"', n="50", t="10 min", t0="10")
    assert "u = 0.7071. Give t0 its unit, such as min" in outcome(stated)[1][0].message


def test_a_formula_that_serves_only_the_limits():
    rate = 'unit = "cpm", u = "sqrt(R / t + 0.5^2)"'
    stated = model("y = R\nR = n / t", "cpm", R=rate, n=RATE["n"], t="10 min")
    assert "u(R) = 2.5 cpm. Make 0.5 a symbol" in outcome(stated)[1][-1].message


def test_an_unknown_unit_of_a_calibration():
    doubts = outcome(model("y = k(m)", "1", CURVE.format("grains"), m="1.5 mg"))[1]
    assert [doubt.code for doubt in doubts] == ["unknown-unit"]


def test_a_wrong_unit_concerns_the_outputs_that_need_it():
    doubts = outcome(uncertradio("LUBW_Sr-89_Sr-90_with-Sr-85-fixed_V2_EN.txp"))[1]
    assert [doubt.output for doubt in doubts if doubt.code == "units-disagree"] == ["cSr85"]


def test_without_conversion_a_chain_may_be_in_hours():
    stated = edited("chain-hours", ("908900000.0", "252472"), ("230550", "64.04"))
    output, doubts = outcome(stated)
    assert (output.value, doubts) == (approx(0.4362, rel=1e-3), [])


def test_an_input_that_is_reported_in_another_unit_is_in_doubt():
    assert "stated in Bq, but" in outcome(model("z = y", "mBq", y="2 Bq"))[1][0].message


def test_each_row_of_a_batch_has_the_doubt_of_its_own_run():
    stated = model("y = k * a * exp(-mu * m)", "mBq", k="2", a="1 Bq", mu="0.01", m="5 mg")
    rows = [{"k": k, "m": m} for k in (2, 1000) for m in (5, 0, 7)]
    singles = [list(charlim.evaluate(charlim.assign(stated, row)).warnings) for row in rows]
    assert [list(sample.warnings) for sample in charlim.evaluate_many(stated, rows)] == singles
    assert [len(warnings) for warnings in singles[:3]] == [1, 0, 1]


# Each symbol's value in base units, and the units that a laboratory may state it in.
TIMES, RATES = ("s", "min", "h", "d"), ("cps", "cpm", "cph")
STATED = {
    "t": (1800, TIMES),
    "t0": (6000, TIMES),
    "ta": (2e5, TIMES),
    "th": (7e5, TIMES),
    "R0": (0.2, RATES),
    "s": (0.003, RATES),
    "V": (2.5e-4, ("m3", "L", "mL", "gal", "ft3")),
    "m": (8e-5, ("kg", "g", "mg")),
    "mu": (5e3, ("1/kg", "1/g", "1/mg")),
    "p": (9.7e4, ("Pa", "hPa", "bar")),
    "p0": (101325, ("Pa", "hPa", "atm")),
    "w": (0.2, ("1", "%")),
    "eps": (0.3, ("1", "%", "1/Bq/s", "cpm/dpm")),
}
EQUATIONS = """y = Rn / (eps * exp(-mu * m) * V * f * (1 - w)) * p0 / p
Rn = n / t - R0
f = fd(ta, t, ln(2) / th)"""


def restated(units, output, bare=""):
    symbols = {"n": 'value = 1260, u = "sqrt(n)"'}
    for name, unit in units.items():
        value = STATED[name][0] / parse_unit(unit).factor
        symbols[name] = f'value = {value!r}, unit = "{"" if name == bare else unit}"'
    symbols["R0"] += ', u = "sqrt(R0 / t0 + s^2)"'
    found, doubts = outcome(model(EQUATIONS, output, 'signal = "n"', **symbols))
    figures = (found.value, found.uncertainty, found.decision_threshold, found.detection_limit)
    return [figure * parse_unit(output).factor for figure in figures], doubts


@pytest.mark.parametrize("seed", range(12))
def test_a_model_in_random_units_gives_the_same_figures_or_a_doubt(seed):
    choose = random.Random(seed).choice
    expected, _ = restated({name: units[0] for name, (_, units) in STATED.items()}, "Bq/m3")
    units = {name: choose(units) for name, (_, units) in STATED.items()}
    output = choose(("Bq/L", "mBq/mL", "pCi/L", "dpm/gal", "TU"))
    assert restated(units, output) == (approx(expected), [])
    # A bare symbol is most likely meant in the unit of what it meets.
    pairs = [("ta", "th"), ("th", "ta"), ("p0", "p"), ("p", "p0"), ("s", "R0"), ("mu", "m")]
    bare, met = pairs[seed % len(pairs)]
    units[bare] = f"1/{units[met]}" if bare == "mu" else units[met]
    try:
        figures, doubts = restated(units, output, bare)
    except charlim.CharlimError as error:
        assert f"{bare} has no unit" in error.message
    else:
        assert doubts or figures == approx(expected)


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("Bq/kg dm", "Bq/kg"),
        ("Bq/kg fm", "Bq/kg"),
        ("Bq/kg d.m.", "Bq/kg"),
        ("Bq/g K", "Bq/g"),
        ("Bq/kg dm/d", "Bq/kg/d"),
        ("Bq/kg dry/d", "Bq/kg/d"),
        ("mg Sr/mL", "mg/mL"),
        ("mg K/L", "mg/L"),
        ("mg Sr-88 per mL", "mg/mL"),
        ("Bq/L Sr/Y", "Bq/L"),
        ("Bq/kg dry w/o ash", "Bq/kg"),
        ("kg dm-3", "kg/L"),
        ("Bq/filter", "Bq"),
        ("BQ/ML", "Bq/mL"),
        ("Bq/ML", "mBq/m3"),
        ("ml", "cm3"),
    ],
)
def test_spellings_and_remarks(text, meaning):
    unit, wanted = parse_unit(text), parse_unit(meaning)
    assert (unit.factor, unit.dimensions) == (approx(wanted.factor), wanted.dimensions)


@pytest.mark.parametrize("text", ["MBQ", "mbq", "mg Sr/xyz"])
def test_what_could_be_two_units_is_unknown(text):
    assert not parse_unit(text).known


def test_capitals_in_a_cell_are_millilitres_for_a_volume_in_millilitres():
    assert (read_number("8 ML", Target("mL")), read_number("8 ML", Target("m3"))) == (8, 8000)


@pytest.mark.parametrize(
    ("entry", "u"),
    [
        ('u = "4%/2"', 5),
        ('u = "4/2 %"', 5),
        ('u = "4e-02 % * 50"', 5),
        ('u = "2e-06 %"', 5e-6),
        ('u = "2 * 1 %"', 5),
        ('u = "(1 + 1) %"', 5),
        ('u = "sqrt((3 %)^2 + (4 %)^2)"', 12.5),
        ('u = "3 % / sqrt(9)"', 2.5),
        ('u = "1 % + 3 % (k=2)"', 5),
        ('distribution = "rectangular", half_width = "4 % / 2"', 5 / math.sqrt(3)),
        ('u = "1-0.97"', 0.03),
        ('u = "3/2/100"', 0.015),
        ('u = "1/2/2000"', 0.00025),
    ],
)
def test_arithmetic_in_an_uncertainty(entry, u):
    output, doubts = outcome(project("y = a", a=f"value = 250, {entry}"))
    assert (output.uncertainty, doubts) == (approx(u), [])


def test_a_percentage_plus_a_number_is_refused():
    with pytest.raises(charlim.CharlimError, match="mixes percentages and plain numbers"):
        project("y = a", a='value = 250, u = "0.5 + 2 %"')


def test_a_formula_that_looks_like_a_range():
    def codes(half_width):
        result = charlim.evaluate(edited("half-width-formula", ("0.8-0.6", half_width)))
        assert result.symbols["f"].uncertainty == approx(0.2 / math.sqrt(3))
        return [notice.code for notice in result.notices if "formula" in notice.code]

    assert codes("0.8-0.6") == ["lookalike-formula"]
    assert codes("0.6-0.8") == ["range-as-formula"]
    assert codes("0.8 - 0.6") == codes("0.2") == []


def test_a_saved_project_keeps_the_own_units_that_it_needs(tmp_path):
    def user(**units):
        return Configuration("", False, {}, tuple(units.items()), [])

    mine = user(Ipm="1/min", Eimer="10 L").adopt(model("y = R", "cps", R="30 Ipm"))
    charlim.save(mine, tmp_path / "p.toml")
    assert "Eimer" not in (tmp_path / "p.toml").read_text()
    for colleague in (user(), user(Ipm="1/h")):
        theirs = colleague.open(tmp_path / "p.toml")
        assert outcome(theirs)[0].value == approx(0.5) and theirs.same_content(mine)


@pytest.mark.parametrize(
    ("name", "is_in_doubt"),
    [
        ("Galpha_beta_Rusconi_2006_EN", False),
        ("NLWKN_Fe-55_with_KALFIT_EN", False),
        ("sumEval_mean_V2_EN", False),
        ("Ac228_binomial_EN", True),  # counts per hour are reported as Bq
        ("sumEval_sum_V2_EN", True),  # Bq/cm2 are reported as Bq/m2
    ],
)
def test_only_a_wrong_unit_of_a_result_is_a_doubt(name, is_in_doubt):
    codes = [doubt.code for doubt in outcome(uncertradio(f"{name}.txp"))[1]]
    assert ("units-disagree" in codes) == is_in_doubt
