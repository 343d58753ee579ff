import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from support import evaluated, project, refusal

from charlim import CharlimError
from charlim.language.expression import Expression
from charlim.language.parser import parse_equations, parse_formula, rename_in
from charlim.language.syntax import to_text


def value_of(text, **values):
    with np.errstate(all="ignore"):
        return Expression(parse_formula(text)).evaluate(
            {k: np.float64(v) for k, v in values.items()}
        )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1/2", 0.5),
        ("-2^2", -4),
        ("2^-1 * 4", 2),
        ("2**3", 8),
        ("1.-.5", 0.5),
        ("1d-3 + 1.E-3", 0.002),
        ("1000.^0", 1),
        ("8 / 4 / 2 - 1 - 1", -1),
        ("2 * -3", -6),
        ("LOG(exp(+2)) + Ln(1) + log10(100)", 4),
        ("fd(1, 0, ln(2))", 0.5),
        ("fd(0, 2, 1)", (1 - math.exp(-2)) / 2),
    ],
)
def test_grammar(text, expected):
    assert value_of(text) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "line", "column", "cause"),
    [
        ("y = a\nz = (b", 2, 5, "never closed"),
        ("y = a b", 1, 7, "operator is missing"),
        ("y = a^b^c", 1, 8, "ambiguous"),
        ("y = 0,5", 1, 6, "decimal mark"),
        ("y = a +", 1, 8, "missing at the end"),
        ("y = a + &\n  $", 2, 3, "no meaning"),
        ("y = x²", 1, 5, "power"),
        ("y = 1\nY = 2", 2, 1, "already defined"),
        ("y = a &", 1, 7, "no line follows"),
        ("y = " + "(" * 5000, 1, 65, "nest too deeply"),
    ],
)
def test_syntax_errors_have_a_place(text, line, column, cause):
    with pytest.raises(CharlimError, match=f"line {line}, column {column}: .*{cause}"):
        parse_equations(text)


def test_unknown_functions_and_cycles_have_a_place():
    assert "line 1, column 9: unknown function sqr; did you mean 'sqrt'?" in refusal(
        project("y = 2 * sqr(x)", x=1)
    )
    message = refusal(project("y = a\na = b + 1\nb = 2 * a"))
    assert "line 2, column 1" in message
    assert "a -> b -> a" in message


def test_comments_continuations_and_any_order():
    stated = project("b = 2 * a # twice\ny = b + &\n\n  1\na = x", x=(3, 0.5))
    assert (evaluated(stated).value, evaluated(stated).uncertainty) == (7, 1)


def test_long_and_deep_models_need_no_recursion():
    assert evaluated(project("y = " + " + ".join(["x"] * 5000), x=(1, 1))).uncertainty == 5000
    chain = "\n".join(f"s{n} = s{n + 1} + 1" for n in range(2000))
    assert evaluated(project(chain, s2000=(0, 2))).value == 2000
    assert evaluated(project("y = " + "abs(1 + 2 * -" * 60 + "x" + ")^1" * 60, x=1)).value == 1


def test_renaming_leaves_functions_numbers_and_comments():
    assert rename_in("e = exp(E) * 1e3 + e(1) # e", "e", "x") == "x = exp(x) * 1e3 + e(1) # e"


LEAVES = st.sampled_from(["a", "b", "c", "2", "0.3", "1"])
FORMS = [
    *("({} + {})", "({} - {})", "({} * {})", "({} / (1 + {}^2))", "((1 + abs({}))^sin({}))"),
    *("exp(sin({}))", "(1 - exp(-abs({})))", "ln(1 + {}^2)", "log10(2 + cos({}))", "(-{})"),
    *("sqrt(1 + {}^2)", "tan(atan({}) / 2)", "asin(tanh({}) / 2)", "acos(cos({}) / 2)"),
    *("sinh(sin({}))", "cosh(cos({}))", "fd(abs({}), abs({}), 0.1 + abs({}))"),
    "(exp(sin({})) - 2^cos({}))",
]
FORMULAS = st.recursive(
    LEAVES,
    lambda inner: st.builds(str.format, st.sampled_from(FORMS), inner, inner, inner),
    max_leaves=25,
)
VALUES = st.fixed_dictionaries({name: st.floats(0.2, 2) for name in "abc"})


@given(FORMULAS, VALUES)
def test_derivatives_agree_with_finite_differences(text, values):
    """The model's rewritten tree against differences of the tree as typed."""
    output = evaluated(
        project(f"y = {text} + 0 * (a + b + c)", **{k: (v, 1) for k, v in values.items()})
    )
    assert output.value == pytest.approx(value_of(text, **values), rel=1e-9, abs=1e-12)
    assert len(output.budget) == 3
    for row in output.budget:
        up, here, down = (
            value_of(text, **values | {row.name: row.value + h}) for h in (1e-6, 0, -1e-6)
        )
        assume(abs(up - 2 * here + down) < 1e-9)  # not at a kink of abs
        assert row.sensitivity == pytest.approx((up - down) / 2e-6, rel=1e-5, abs=1e-6)


@given(FORMULAS, VALUES)
def test_a_printed_tree_means_the_same(text, values):
    assert value_of(to_text(parse_formula(text)), **values) == value_of(text, **values)
