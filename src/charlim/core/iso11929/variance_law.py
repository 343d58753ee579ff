"""How an input's variance depends on its value, found by evaluating its uncertainty formula."""

from collections.abc import Callable
from typing import NamedTuple

from charlim.numerics.arrays import NAN, ZERO, Array, choose


class VarianceLaw(NamedTuple):
    """The three terms of u² = a + q x + b x², at one value x. They are NaN if u² has another form.

    A fixed u gives only the constant term, Poisson's law only the linear one, and a percentage
    only the quadratic one.
    """

    x: Array
    constant: Array
    linear: Array
    quadratic: Array

    @property
    def single_count(self) -> Array:
        """The value q of one count: 1 for a number of counts, 1/t for a rate, and otherwise NaN."""
        is_count = (self.linear > 0) & (self.constant >= 0) & (self.quadratic >= 0)
        return choose(is_count, self.linear / self.x, NAN)


def variance_law(value: Array, uncertainty_at: Callable[[Array], Array]) -> VarianceLaw:
    """Lays a parabola through u² at x, 2x and 3x, and checks it at 4x."""
    x = choose(value > 0, value, 1.0)
    first, second, third, fourth = (uncertainty_at(n * x) ** 2 for n in (1, 2, 3, 4))
    quadratic = (third - 2 * second + first) / 2
    linear = second - first - 3 * quadratic
    constant = first - linear - quadratic
    rounding = 1e-9 * fourth
    # The third difference of a parabola is zero.
    is_parabola = abs(fourth - 3 * third + 3 * second - first) <= rounding
    terms = (choose(abs(term) <= rounding, ZERO, term) for term in (constant, linear, quadratic))
    return VarianceLaw(x, *(choose(is_parabola, term, NAN) for term in terms))
