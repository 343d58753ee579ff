"""Counts that a plan leaves behind: a longer time with the same counts is a lower rate."""

from collections.abc import Iterator, Set
from functools import partial

from charlim.core.iso11929.behaviour import Candidate, SingleInput
from charlim.core.iso11929.roles import inputs_below
from charlim.core.model.graph import State
from charlim.language.units import is_time
from charlim.notices import of_simulations
from charlim.notices.record import Notice
from charlim.numerics.arrays import ZERO, Array


def counts_left_behind(gross: Candidate, scaled: Set[str], output: str) -> Iterator[Notice]:
    """A doubt for each count that seems to belong to a scaled time, and is not scaled itself."""
    state, moved = gross.measured, {source.key for source in gross.inputs}
    inputs = inputs_below(state, gross.goal, gross.goal)
    counts = {
        source.key: source for source in inputs if source.is_count or source.quantity.has_readings
    }
    for time in filter(partial(_may_be_time, state), sorted(scaled)):
        divided = _divided_by(state, gross.goal, time, counts.keys())
        for count in (counts[key] for key in sorted(counts.keys() - scaled - moved - {time})):
            if gross.has_effect_at_zero(count.key):
                belongs = _background_belongs_to(gross, time, count) or count.key in divided
            else:
                belongs = count.key in divided
            if belongs and not count.quantity.expression:
                cure = (
                    "enter its readings as rates" if count.quantity.has_readings else "scale both"
                )
                yield of_simulations.COUNT_NOT_SCALED(
                    f"{count.name} is not scaled with {state.model.outline.name(time)}, so its rate"
                    f" changes; if that is its counting time, {cure}",
                    state.model.outline.place(count.key),
                    output,
                )


def _divided_by(state: State, goal: str, time: str, counts: Set[str]) -> set[str]:
    """The counts that, scaled along with the time, leave some symbol as it is.

    That finds a tracer's count too, which has no effect on the output's zero.
    """
    found: set[str] = set()
    for symbol in state.model.below(goal):
        slopes = state.sensitivities(symbol.key) if symbol.expression else {}
        if time in slopes:
            terms = {key: state.value(key) * slopes[key] for key in counts & slopes.keys()}
            by_time = state.value(time) * slopes[time]
            for group in (list(terms), *([key] for key in terms)):
                rest = by_time + sum((terms[key] for key in group), ZERO)
                if abs(rest) < 1e-9 * sum((abs(terms[key]) for key in group), ZERO):
                    found.update(group)
    return found


def _may_be_time(state: State, key: str) -> bool:
    """By its unit; without one, if it is exact and whole, as a counting time usually is."""
    if unit := state.model.outline.unit(key):
        return is_time(unit)
    value = float(state.value(key))
    return not state.model.quantities[key].is_source and value > 1 and value.is_integer()


def _background_belongs_to(gross: Candidate, time: str, background: SingleInput) -> bool:
    """Found from how the output's zero moves, in gross counts, when the time is doubled.

    For the background's own time the zero halves. For a time that both counts share it stays,
    although a gross count is then worth half as much.
    """
    first = gross.inputs[0]

    def weights(state: State) -> tuple[Array, Array]:
        """What a gross count is worth in the output, and a background count in gross counts."""
        there = SingleInput(state, gross.goal, first.quantity, first.formula, first.owner)
        worth = there.slope_in(state) * (there.single_count if there.is_count else 1.0)
        return worth, background.slope_in(state) / worth

    before = gross.state_at_zero
    (worth, zero), (new_worth, new_zero) = map(
        weights, (before, before.with_values({time: 2 * before.value(time)}))
    )
    return bool(new_zero / zero < 0.6 or (new_zero / zero < 1.1 and new_worth / worth < 0.6))
