"""Slips in an analyst's own model get a doubt, whose advice gives the right figures."""

import pytest
from pytest import approx
from support import evaluated, project, uncertradio

import charlim
from charlim.core.planning import Planner

SIGNAL = '[outputs.y]\nsignal = "y"\n'
CONVERTED = SIGNAL + "[settings]\nconvert_units = true\n"
K = 1.6448536269514722


def counts(**values):
    return {name: (value, f"sqrt({name})") for name, value in values.items()}


def doubts(stated):
    notices = charlim.evaluate(stated).notices
    return {notice.code: notice.message for notice in notices if notice.is_doubt}


@pytest.mark.parametrize("rate", [1.25, 2])
@pytest.mark.parametrize(
    ("equation", "gross"),
    [
        ("y = Rg - Rb", {"Rg": (4.2, "sqrt(Rg / t)")}),
        ("y = ng / t - Rb", counts(ng=420)),
        ("y = (ng - Rb * t) / t", counts(ng=420)),
    ],
)
def test_an_exact_background_rate(equation, gross, rate):
    def stated(background):
        return project(equation, SIGNAL, Rb=background, t="value = 100, constant = true", **gross)

    message = doubts(stated(rate))["exact-background"]
    assert "by 41 %" in message and "u = sqrt(Rb / t)" in message
    cured = stated((rate, "sqrt(Rb / t)"))
    assert evaluated(cured).decision_threshold == approx(K * (2 * rate / 100) ** 0.5)
    assert not doubts(cured) and not doubts(stated(f"value = {rate}, constant = true"))


@pytest.mark.parametrize("equation", ["y = ng / 100 - b", "y = ng - 0.9 * b"])
def test_an_exact_background_of_unknown_kind(equation):
    def stated(background):
        return project(equation, SIGNAL, b=background, **counts(ng=420))

    assert "give b a u" in doubts(stated(1.25))["exact-background"]
    assert not doubts(stated((1.25, "sqrt(b / 100)")))
    assert not doubts(stated("value = 1.25, constant = true"))


@pytest.mark.parametrize(("rate", "is_doubt"), [(1.5, True), (0.01, False)])
def test_an_exact_rate_beside_a_counted_background_must_matter(rate, is_doubt):
    stated = project("y = (ng - n0) / t - Ri", SIGNAL, t=100, Ri=rate, **counts(ng=420, n0=100))
    assert ("exact-background" in doubts(stated)) == is_doubt


@pytest.mark.parametrize(
    ("equations", "symbols", "name", "copied", "right"),
    [
        ("y = ng - nb / 2", counts(ng=420), "nb", "sqrt(ng)", "sqrt(nb)"),
        ("y = Rg - Rb\nRg = ng / 2", counts(ng=900), "Rb", "sqrt(Rg / 2)", "sqrt(Rb / 2)"),
        ("y = (ng - n0) / nt", counts(ng=420, n0=99), "nt", "sqrt(n0 + 1)", "sqrt(nt + 1)"),
    ],
)
def test_a_formula_copied_from_another_count(equations, symbols, name, copied, right):
    slipped = project(equations, SIGNAL, **symbols, **{name: (250, copied)})
    assert f"write u = {right}" in doubts(slipped)["u-of-another-count"]
    assert not doubts(project(equations, SIGNAL, **symbols, **{name: (250, right)}))


def test_formulas_that_rightly_name_other_counts():
    assert not doubts(project("y = R", R=(2.5, "sqrt(n) / 100"), n=250))
    assert not doubts(project("y = net / b", net=(50, "sqrt(a + b)"), **counts(a=150, b=100)))


def divided(name, entry, divisor="{}", rest=SIGNAL):
    equation = f"y = (ng - n0) / ({divisor.format(name)})"
    return project(equation, rest, **counts(ng=420, n0=250), **{name: entry})


@pytest.mark.parametrize(
    ("name", "entry", "typed", "meant", "fraction"),
    [
        ("Y_Sr", "value = {}", 85, 0.85, 0.85),
        ("chem_yield", "value = {}", 4, 0.04, 0.04),
        ("f", 'value = {}, description = "counting efficiency"', 25, 0.25, 0.25),
        ("f", 'value = {}, unit = "cpm/dpm"', 25, 0.25, 0.25),
        ("f", 'value = {}, unit = "%"', 0.25, 25, 0.25),
    ],
)
def test_a_factor_that_is_off_by_100(name, entry, typed, meant, fraction):
    slipped, cured = (divided(name, entry.format(x), rest=CONVERTED) for x in (typed, meant))
    assert doubts(slipped)["percent-or-fraction"].endswith(f"type {meant}")
    assert "percent-or-fraction" not in doubts(cured)
    assert evaluated(cured).value == approx(170 / fraction)


@pytest.mark.parametrize(
    ("name", "entry", "divisor"),
    [
        ("f", "value = 85", "{}"),
        ("eps", "value = 2.7", "{}"),
        ("eta", "value = 85", "{} / 100"),
        ("E", "value = 60", "1 + {} / 7"),
        ("E", "value = 661", "{}"),
        ("f", 'value = 15, unit = "cpm/Bq"', "{}"),
        ("f", 'value = 0.25, unit = "%"', "{}"),
    ],
)
def test_factors_without_evidence_of_a_slip(name, entry, divisor):
    assert "percent-or-fraction" not in doubts(divided(name, entry, divisor))


@pytest.mark.parametrize("u", ["sqrt(4^2 + (0.04 * M)^2)", 30])
def test_a_calibration_factor_is_not_offered_as_the_signal(u):
    symbols = {"M": (250, u), "M0": (25, 4), "k": (1, "3 %"), "kE": (1, "10 %"), "H0": (20, 2)}
    assert "ambiguous-gross-input" not in doubts(
        project("y = (M - M0) * k * kE - H0", SIGNAL, **symbols)
    )


def test_a_target_out_of_reach_comes_with_the_plan_that_scales_the_counts():
    symbols = counts(ns=35, nb=3, nt=900) | {"t": 1000}
    stated = project("y = (ns - nb) / (t * q)\nq = nt / t", SIGNAL, **symbols)
    time = Planner(stated, ["t", "nb", "nt"]).plan(0.008).values["t"]
    with pytest.raises(charlim.CharlimError, match=f"reach.*scaling t,nb,nt gives t = {time:.6g}"):
        Planner(stated, ["t"]).plan(0.008)


def test_a_time_of_decay_has_no_counts_to_scale():
    stated = uncertradio("Pb210_Bi210_Po210_series_backwards_EN.txp")
    assert not [notice for notice in Planner(stated, ["t2"]).notices if notice.is_doubt]


@pytest.mark.parametrize(("x", "codes"), [((1, 1), []), ((100, 10), ["count-not-drawn"])])
def test_an_audit_does_not_take_1_with_a_u_of_1_for_a_count(x, codes):
    notices = charlim.audit(project("y = 2 * x", x=x), trials=100).notices
    assert [notice.code for notice in notices if notice.is_doubt] == codes


def test_a_weighted_mean_of_too_many_parts_is_refused():
    stated = project(f"y = weighted_mean({'a, ' * 8000}a)", a=(1, 1))
    with pytest.raises(charlim.CharlimError, match=r"line 1: too many parts .* limit is 8,000"):
        charlim.evaluate(stated)
