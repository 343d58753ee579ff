"""The standard uncertainty that an input takes from what is stated for it."""

import pytest
from pytest import approx
from support import evaluated, project, refusal, simulated, warnings_of

DECAYING = 'value = 100, distribution = "binomial_poisson", background = "40", probability = "{}"'


@pytest.mark.parametrize("u", ["10 %", "0.1 * x"])
def test_a_negative_value_has_a_positive_uncertainty(u):
    assert evaluated(project("y = x", x=(-5, u))).budget[0].uncertainty == approx(0.5)


def test_a_constant_is_exact_whatever_uncertainty_it_states():
    stated = project("y = x + c", x=(1, 3), c="value = 1, u = 4, constant = true")
    assert evaluated(stated).uncertainty == approx(3)


def test_a_number_does_not_replace_the_uncertainty_of_counts():
    entry = 'value = 100, u = 3, distribution = "counts"'
    stated = project("y = n", "[settings]\nadded_counts = 0", n=entry)
    assert evaluated(stated).uncertainty == approx(10)
    assert "u(n) is not used" in warnings_of(stated)


def test_counts_of_a_decaying_source_are_binomial_above_a_poisson_background():
    stated = project("y = n", "[settings]\nadded_counts = 0", n=DECAYING.format(0.6))
    atoms = (100 - 40) / 0.6
    deviation = (atoms * 0.6 * 0.4 + 40) ** 0.5
    found = simulated(stated, 20_000)
    assert evaluated(stated).uncertainty == approx(deviation)
    assert (found.value, found.uncertainty) == approx((100, deviation), rel=0.02)


def test_a_probability_above_one_is_refused():
    assert "a probability in (0, 1]" in refusal(project("y = n", n=DECAYING.format(1.1)))
