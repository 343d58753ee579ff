"""Which of an output's sources of uncertainty are counts, and what their true means may be."""

from collections.abc import Iterable

from charlim.core.iso11929.behaviour import SingleInput
from charlim.core.iso11929.roles import inputs_below
from charlim.core.model.graph import Input, State
from charlim.core.model.observation import TrueMean, filled
from charlim.core.model.rows import holds
from charlim.numerics.arrays import Array


def sources_below(measured: State, goal: str, moved: Iterable[SingleInput]) -> list[SingleInput]:
    """The uncertain inputs, also those of blocks. The moved ones are as at an assumed value.

    A computed symbol with its own uncertainty is represented by the input most like its counts.
    """
    found = {one.family: one for one in moved if isinstance(one.quantity, Input)}
    for quantity in measured.model.below(goal, into_blocks=True):
        if isinstance(quantity, Input) and quantity.is_source and quantity.key not in found:
            own = SingleInput(measured, goal, quantity)
            family = inputs_below(measured, goal, quantity.key) if quantity.expression else []
            counted = sorted(filter(is_count, family), key=lambda one: (one.preference, one.key))
            found[quantity.key] = counted[0] if counted else own
    return list(found.values())


def is_count(one: SingleInput) -> bool:
    """Whether it is a count. An input whose variance comes from its own scatter never is."""
    quantity = one.quantity
    if isinstance(quantity, Input) and quantity.has_empirical_variance:
        return False
    return one.is_count


def is_plain(count: SingleInput) -> bool:
    """Whether it has Poisson scatter alone: u² = a + q x, with a at most that of one count."""
    law = count.law
    rounding = 1e-9 * (law.constant + 4 * law.linear)
    return holds((law.quadratic == 0) & (law.constant <= law.single_count**2 + rounding))


def stated_counts(count: SingleInput) -> Array:
    """N, without the (N+x) rule."""
    assert isinstance(count.quantity, Input)
    return count.quantity.stated_value(count.measured) / count.single_count


def with_true_means(
    measured: State, counts: Iterable[SingleInput], true_mean: TrueMean = filled
) -> State:
    """The measurement in which each of these counts has its true mean."""
    means = {one.key: one.single_count * true_mean(stated_counts(one)) for one in counts}
    return measured.with_values(means)
