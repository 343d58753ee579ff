"""The gross input, found from behaviour; held symbols; and the imagined measurements."""

import math

import pytest
from pytest import approx
from support import (
    batch_figures,
    counting,
    evaluated,
    main_figures,
    project,
    refusal,
    simulated,
    warnings_of,
)

import charlim
from charlim.workflows.batches.batch import Batch
from charlim.workflows.batches.samples import Samples

K = 1.6448536269514722


def counts(**values):
    return {name: (value, f"sqrt({name})") for name, value in values.items()}


def model(equations, signal="y", rest="", **symbols):
    return project(equations, f'[outputs.y]\nsignal = "{signal}"\n{rest}', **symbols)


def with_signal(stated, signal):
    return stated.but(outputs=(stated.outputs[0].but(signal=signal),))


@pytest.mark.parametrize(
    ("equations", "symbols", "moved"),
    [
        ("y = -n0 + ng", counts(ng=150, n0=100), "ng"),
        ("y = (1 - loss) * (ng - n0)", counts(ng=150, n0=100) | {"loss": (0.2, 0.1)}, "ng"),
        ("y = a * ng - n0", counts(ng=150, n0=100) | {"a": (1, 0.3)}, "ng"),
        # Without counts, what is uncertain goes before a factor, and the larger part first.
        ("y = a * (x - b)", {"a": (1, 5), "x": (9, 1), "b": (3, 2)}, "x"),
        ("y = a + x - b", {"a": (9, 0.3), "x": (9, 1), "b": (10, 2)}, "x"),
        ("y = a * ng", counts(ng=150) | {"a": (1, 0.3)}, "ng"),
        # A count that would have to be negative is passed over.
        ("y = 4 * a + ng - n0", counts(a=2, ng=150, n0=100), "ng"),
        # The single count decides, not the larger uncertainty.
        ("y = ng - n0 - (ni - a) / 10", counts(ng=8, n0=4, ni=40000, a=39990), "ng"),
        ("y = ng / t - n0", counts(ng=150, n0=1) | {"t": (10, 5)}, "ng"),
    ],
)
def test_the_gross_input_follows_from_behaviour(equations, symbols, moved):
    stated = model(equations, **symbols)
    assert evaluated(stated).moved == (moved,)
    assert "ambiguous" not in warnings_of(stated)
    named = stated.but(outputs=(stated.outputs[0].but(signal=moved),))
    assert main_figures(evaluated(stated)) == approx(main_figures(evaluated(named)))


@pytest.mark.parametrize(("weight", "is_doubt"), [(1, False), (0.95, False), (0.45, True)])
def test_a_rival_is_named_if_its_limits_differ_by_more_than_5_percent(weight, is_doubt):
    stated = model(f"y = {weight} * n2 + n1 - n0", **counts(n1=3, n2=3, n0=4))
    own, other = (evaluated(with_signal(stated, name)) for name in ("n1", "n2"))
    assert evaluated(stated).moved == ("n1",)
    assert (own.detection_limit > 1.05 * other.detection_limit) == is_doubt
    assert ("ambiguous: n1 is moved" in warnings_of(stated)) == is_doubt
    assert (f"n2 would give {other.decision_threshold:.4g}" in warnings_of(stated)) == is_doubt


@pytest.mark.parametrize(("time", "longer"), [("7000", 7), ("t", 60)])
def test_a_blanks_short_background_does_not_pass_for_the_gross_input_in_silence(time, longer):
    equations = f"y = (ng - n0) / {time} - (nb - n0b) / tb"
    numbers = counts(ng=160 * longer, n0=100 * longer, nb=104, n0b=100)
    stated = model(equations, t=1000 * longer, tb=1000, **numbers)
    assert "n0b is moved" in warnings_of(stated) and "but ng would give" in warnings_of(stated)


def test_a_rates_formula_that_suits_preset_counts_is_ambiguous():
    stated = model("y = R - b\nR = n / t", n=100, t=400, b=(0.1, 0.01), R='u = "R / sqrt(n)"')
    assert "n is moved as a number of counts, but u(R) also suits preset" in warnings_of(stated)


def test_a_standard_addition_is_told_of_hold():
    symbols = counts(n1=30000, n0=600, n2=60000)
    stated = model("y = (n1 - n0) / eps\neps = (n2 - n1) / 20", **symbols)
    assert 'add hold = { eps = "n2" }' in warnings_of(stated)
    held = model(stated.equations, rest='hold = { eps = "n2" }', **symbols)
    assert warnings_of(held) == warnings_of(charlim.assign(stated, {"n1": 700})) == ""


def test_a_symbol_that_is_held_below_zero_is_pointed_out():
    stated = cross_talk('hold = { z = "n2" }', n2=10080)
    assert "hold z at" not in warnings_of(stated)
    assert "hold z at -40" in warnings_of(stated.but(outputs=stated.outputs[:1]))


def test_a_product_of_two_net_counts_is_ambiguous_whatever_their_sizes():
    stated = model("y = (ng - n0) * (ns - nb)", **counts(ng=9000, n0=100, ns=200, nb=100))
    assert "ns is moved" in warnings_of(stated) and "but ng would give 2326" in warnings_of(stated)


def test_the_last_class_decides_with_a_warning_and_prefers_counts():
    stated = model("y = n0 - R\nR = k * n", "R", k=(1, 0.2), **counts(n=80, n0=100))
    assert evaluated(stated).moved == ("n",)
    assert "nothing below R behaves like gross counts, so n is moved" in warnings_of(stated)


def test_without_a_candidate_there_is_no_threshold():
    stated = model("y = n + 5", **counts(n=9))
    assert (evaluated(stated).decision_threshold, evaluated(stated).moved) == (None, ())
    assert "no input below its signal y makes y zero" in warnings_of(stated)


@pytest.mark.parametrize("formula", ["sqrt(Rg / t)", "sqrt(ng) / t"])
@pytest.mark.parametrize("signal", ["ng", "Rg", "y"])
def test_a_rate_with_its_own_uncertainty_is_a_count(formula, signal):
    stated = model(
        "y = Rg - R0\nRg = f * ng / t\nR0 = n0 / t",
        signal,
        ng=150, n0=100, t=1000, f=1, Rg=f'u = "{formula}"', R0='u = "sqrt(R0 / t)"',
    )  # fmt: skip
    output = evaluated(stated)
    assert main_figures(output) == approx(main_figures(evaluated(counting())))
    assert (output.moved, [row.name for row in output.budget]) == (("ng",), ["Rg", "R0"])
    assert warnings_of(stated) == ""
    assert simulated(stated).detection_limit == approx(output.detection_limit, rel=0.01)


def test_an_own_uncertainty_is_counted_once_and_never_handed_down():
    stated = project("y = a * m\nb = 2 * a\na = 3 * m", m=2, a='u = "10 %"', b="u = 5")
    stated = stated.but(outputs=(charlim.Output("y"), charlim.Output("b")))
    result = charlim.evaluate(stated)
    assert [one.uncertainty for one in result.outputs.values()] == approx([1.2, 1.2])
    assert result.symbols["m"].uncertainty == 0
    assert result.warnings == ["the stated u of b is not used: it is computed"]


def test_a_signals_formula_makes_an_exact_input_the_gross_one():
    stated = model(
        "y = Rg - n0 / t\nRg = a * ng / t", "Rg",
        ng=150, t=1000, a=(1, 0.02), Rg='u = "sqrt(Rg / t)"', **counts(n0=100),
    )  # fmt: skip
    output = evaluated(stated)
    assert output.moved == ("ng",)
    assert output.decision_threshold == approx(K * math.sqrt(200 + 2**2) / 1000)
    assert simulated(stated).decision_threshold == approx(output.decision_threshold, rel=0.02)
    assert "u(Rg) serves the limits only" in warnings_of(stated)


def test_a_sum_keeps_the_proportions_of_its_parts():
    equations = "y = sum(a1, a2)\na1 = 10 * (g1 - b1)\na2 = g2 - b2"
    output = evaluated(model(equations, **counts(g1=103, b1=100, g2=400, b2=100)))

    def uncertainty(y):
        return math.sqrt(100 * (200 + y * 30 / 330 / 10) + 200 + y * 300 / 330)

    assert output.detection_limit == approx(
        K * (uncertainty(0) + uncertainty(output.detection_limit))
    )
    assert output.moved == ("g1", "g2")
    equal = evaluated(model(equations, **counts(g1=97, b1=100, g2=400, b2=100)))
    limit = equal.detection_limit
    assert limit == approx(K * (uncertainty(0) + math.sqrt(20200 + 10 * limit / 2 + limit / 2)))


def test_a_formula_on_a_parts_rate_serves_its_gross_input():
    def summed(**gross):
        equations = "y = sum(R1 - b, R2 - b)\nR1 = g1 / 10\nR2 = g2 / 10"
        return model(equations, b=(5, 0.1), **gross)

    by_formula = summed(g1=(100, 10), g2=(64, 8), R1='u = "sqrt(R1/10)"', R2='u = "sqrt(R2/10)"')
    assert main_figures(evaluated(by_formula)) == approx(
        main_figures(evaluated(summed(**counts(g1=100, g2=64))))
    )
    assert warnings_of(by_formula) == ""


def test_one_count_with_two_efficiencies_moves_that_count():
    stated = model(
        "y = weighted_mean(R * w1, R * w2)\nR = ng - n0",
        w1=(1, 0.1), w2=(1.1, 0.1), **counts(ng=150, n0=100),
    )  # fmt: skip
    assert evaluated(stated).moved == ("ng",)


def test_a_mean_of_factors_is_not_the_gross_input():
    stated = model(
        "y = (ng - n0) * weighted_mean(w1, w2)",
        w1=(1, 0.3),
        w2=(1.1, 0.3),
        **counts(ng=900, n0=100),
    )
    assert (evaluated(stated).moved, warnings_of(stated)) == (("ng",), "")


def test_a_part_without_a_gross_input_is_pointed_out():
    stated = model("y = sum(g - b, -blank)", **counts(g=150, b=100, blank=9))
    assert evaluated(stated).decision_threshold == approx(K * math.sqrt(218))
    assert "-blank in y has no gross input of its own, so only g is moved" in warnings_of(stated)


def cross_talk(rest="", n2=10100):
    """z raises n1 by half of itself, and y raises n2 by as much as itself."""
    equations = "y = 2 * (n1 - b) - (n2 - b)\nz = (n2 - b) - y"
    outputs = f'{rest}\n[outputs.z]\nsignal = "n2"'
    return model(equations, "n1", outputs, **counts(n1=10100, n2=n2, b=100))


def test_a_held_symbol_keeps_its_value():
    output = evaluated(cross_talk('hold = { z = "n2" }', n2=10500))
    # z = 800 stays, so a blank has n1 = 100 + 400 and n2 = 100 + 800.
    assert output.decision_threshold == approx(K * math.sqrt(4 * 500 + 900 + 100))
    assert output.moved == ("n1", "n2")
    shown = {one.name: (one.measured, one.at_zero) for one in output.imagined}
    assert shown == {"n1": approx((10100, 500)), "n2": approx((10500, 900)), "y": (9600, 0)}
    at_limit = {one.name: one.at_detection_limit for one in output.imagined}
    assert at_limit["n2"] == approx(900 + output.detection_limit)
    assert simulated(cross_talk('hold = { z = "n2" }', n2=10500)).decision_threshold == approx(
        output.decision_threshold, rel=0.015
    )


def test_a_non_negative_output_is_held_at_zero_if_it_was_measured_below():
    output = evaluated(cross_talk('hold = { z = "n2" }', n2=10080))
    assert output.decision_threshold == approx(K * math.sqrt(4 * 100 + 100 + 100))


def test_a_missing_hold_is_suggested_with_its_line():
    assert 'add hold = { z = "n2" } to outputs.y' in warnings_of(cross_talk())
    assert "to outputs.y" not in warnings_of(cross_talk('hold = { z = "n2" }'))
    weak = charlim.assign(cross_talk(), {"n1": 130, "n2": 135})
    assert "hold" not in warnings_of(weak)


@pytest.mark.parametrize(
    ("hold", "cause"),
    [
        ('zz = "n2"', "the held symbol zz is not in the equations; did you mean 'z'"),
        ('z = "n3"', "n3 is not in the equations"),
        ('n2 = "z"', "n2 cannot be held"),
        ('y = "n2"', "y cannot be held"),
    ],
)
def test_holds_that_are_refused(hold, cause):
    assert cause in refusal(cross_talk(f"hold = {{ {hold} }}"))


def test_holds_that_cannot_be_kept_leave_no_threshold():
    twice = cross_talk('hold = { z = "n1" }')
    assert evaluated(twice).decision_threshold is None
    assert "n1 cannot hold z" in warnings_of(twice)
    idle = model(
        "y = n1 - b\nz = n1 + 0 * n2", "n1", 'hold = { z = "n2" }', **counts(n1=9, n2=9, b=4)
    )
    assert "no value of n1 and n2 makes y zero and holds z" in warnings_of(idle)


@pytest.mark.parametrize(
    "stated",
    [
        # Which of the two can make the output zero differs from row to row.
        model("y = 3 * n1 + n2 - b", **counts(n1=1, n2=1, b=200)),
        cross_talk('hold = { z = "n2" }'),
        model(
            "y = weighted_mean(w * (n1 - b), w * (n2 - b))", w=(1, 0.1), **counts(n1=1, n2=1, b=9)
        ),
    ],
)
def test_a_batch_row_gets_what_a_single_run_gets(stated, tmp_path):
    rows = [(500, 100), (20, 900), (400, 410), (30, 800), (0, 0), (-1, 5), (600, 150)]
    (tmp_path / "t.csv").write_text("n1,n2\n" + "".join(f"{a},{b}\n" for a, b in rows))
    batch = Batch(Samples(stated, tmp_path / "t.csv"))
    figures = batch_figures(batch, 0)
    for row, (n1, n2) in enumerate(rows):
        try:
            single = evaluated(charlim.assign(stated, {"n1": n1, "n2": n2}))
        except charlim.CharlimError as error:
            assert error.message in batch.table.errors[row]
            continue
        names = ("value", "uncertainty", "decision_threshold", "detection_limit")
        expected = [math.nan if one is None else one for one in main_figures(single)]
        assert [figures[name][row] for name in names] == approx(expected, nan_ok=True)
        assert batch.table.moved[row][0] == single.moved


@pytest.mark.parametrize(
    "rate", ["Ng / tg", "Ng * (1 / tg)", "1 / (tg / Ng)", "100 / tg", "Ng * per\nper = 1 / tg"]
)
def test_the_preset_count_is_found_in_any_spelling(rate):
    time = 'value = 410, distribution = "preset_time"'
    stated = model(f"y = w * (R - 0.1)\nR = {rate}", Ng=100, tg=time, w=(2.5, 0.1))
    assert charlim.evaluate(stated).symbols["tg"].uncertainty == approx(41)
    assert evaluated(stated).decision_threshold == approx(K * 2.5 * 0.1 / 10)
    assert "ambiguous" not in warnings_of(stated)


def test_a_preset_count_in_doubt():
    time = 'value = 410, distribution = "preset_time"'
    assert "Ng is taken, but f could be it" in warnings_of(
        project("y = f * R\nR = Ng / tg", Ng=100, f=60, tg=time)
    )
    assert "needs the key counts" in refusal(project("y = 0.3 * tg", tg=time))
