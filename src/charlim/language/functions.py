"""Operators and built-in functions, each with its exact partial derivatives."""

import math
import operator
from collections.abc import Callable

import numpy as np
from msgspec import Struct

from charlim.numerics.arrays import ONE, ZERO, Array, as_array, choose
from charlim.numerics.decay import averaged_decay_slope, decay_factor


class Function(Struct, frozen=True):
    """`slopes[i](result, *arguments)` is the partial derivative by argument i."""

    name: str
    value: Callable[..., Array]
    slopes: tuple[Callable[..., Array], ...]
    # Why it may give no number, if its arguments do not tell.
    caveat: str = ""


def _exponential_difference(a: Array, b: Array) -> Array:
    gap = choose(a == b, ZERO, a - b)
    return as_array(np.sign(gap) * np.exp(np.maximum(a, b)) * -np.expm1(-abs(gap)))


ADD = Function("+", operator.add, (lambda y, a, b: ONE, lambda y, a, b: ONE))
SUBTRACT = Function("-", operator.sub, (lambda y, a, b: ONE, lambda y, a, b: -ONE))
MULTIPLY = Function("*", operator.mul, (lambda y, a, b: b, lambda y, a, b: a))
DIVIDE = Function("/", operator.truediv, (lambda y, a, b: 1 / b, lambda y, a, b: -y / b))
NEGATE = Function("-", operator.neg, (lambda y, a: -ONE,))
POWER = Function(
    "^",
    operator.pow,
    (
        lambda y, a, b: choose(b == 0, ZERO, b * a ** (b - 1)),
        lambda y, a, b: choose(y == 0, ZERO, y * np.log(a)),
    ),
)
OPERATORS = {"+": ADD, "-": SUBTRACT, "*": MULTIPLY, "/": DIVIDE}

EXPM1 = Function("expm1", np.expm1, (lambda y, a: np.exp(a),))
LOG1P = Function("log1p", np.log1p, (lambda y, a: 1 / (1 + a),))
EXPONENTIAL_DIFFERENCE = Function(
    "expdiff", _exponential_difference, (lambda y, a, b: np.exp(a), lambda y, a, b: -np.exp(b))
)

FUNCTIONS = {
    function.name: function
    for function in (
        Function("sqrt", np.sqrt, (lambda y, a: 0.5 / y,)),
        Function("exp", np.exp, (lambda y, a: y,)),
        Function("abs", np.abs, (lambda y, a: np.sign(a),)),
        Function("ln", np.log, (lambda y, a: 1 / a,)),
        Function("log", np.log, (lambda y, a: 1 / a,)),
        Function("log10", np.log10, (lambda y, a: 1 / (a * math.log(10)),)),
        Function("sin", np.sin, (lambda y, a: np.cos(a),)),
        Function("cos", np.cos, (lambda y, a: -np.sin(a),)),
        Function("tan", np.tan, (lambda y, a: 1 + y * y,)),
        Function("asin", np.arcsin, (lambda y, a: 1 / np.sqrt(1 - a * a),)),
        Function("acos", np.arccos, (lambda y, a: -1 / np.sqrt(1 - a * a),)),
        Function("atan", np.arctan, (lambda y, a: 1 / (1 + a * a),)),
        Function("sinh", np.sinh, (lambda y, a: np.cosh(a),)),
        Function("cosh", np.cosh, (lambda y, a: np.sinh(a),)),
        Function("tanh", np.tanh, (lambda y, a: np.cosh(a) ** -2.0,)),
        Function(
            "fd",
            decay_factor,
            (
                lambda y, t, tm, lam: -lam * y,
                lambda y, t, tm, lam: np.exp(-lam * t) * lam * averaged_decay_slope(lam * tm),
                lambda y, t, tm, lam: (
                    np.exp(-lam * t) * tm * averaged_decay_slope(lam * tm) - t * y
                ),
            ),
        ),
    )
}
# The model expands these itself, as they need uncertainties; the first two join measurements.
MODEL_FUNCTIONS = ("sum", "weighted_mean", "uval")
JOINING = (*MODEL_FUNCTIONS[:2], "sumeval")
