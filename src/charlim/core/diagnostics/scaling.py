"""Counts that a plan leaves behind: a longer time with the same counts is a lower rate."""

import math
from collections.abc import Iterator, Set
from functools import partial
from typing import NamedTuple

from charlim.core.diagnostics.hidden_counts import counts_hidden_in
from charlim.core.iso11929.behaviour import Candidate, SingleInput
from charlim.core.iso11929.counts import sources_below
from charlim.core.iso11929.imagined import ImaginedMeasurements
from charlim.core.iso11929.roles import inputs_below
from charlim.core.model.graph import State
from charlim.core.model.inputs import StatedInput
from charlim.language.units import is_time
from charlim.notices import of_simulations
from charlim.notices.record import Notice
from charlim.numerics.arrays import ZERO, Array

# Twice the counting time halves a variance at best. One with fixed counts falls to a quarter.
_LEAST_VARIANCE_RATIO = 0.45


class LeftBehind(NamedTuple):
    doubt: Notice
    name: str = ""  # of the input that can be scaled too, if there is one


def counts_left_behind(
    imagined: ImaginedMeasurements, scaled: Set[str], output: str
) -> list[LeftBehind]:
    """A doubt for each count that seems to belong to a scaled time, and is not scaled itself."""
    model = imagined.measured.model
    times = list(filter(partial(_may_be_time, imagined.measured), sorted(scaled)))
    found: dict[str, LeftBehind] = {}
    for time in times:
        for key in _counts_of(imagined, time):
            if left := _left_behind(imagined.measured, key, time, key in scaled, output):
                found.setdefault(key, left)
    if times and not found and _gains_too_much(imagined, scaled, times):
        name = model.outline.name(times[0])
        doubt = of_simulations.COUNT_NOT_SCALED(
            f"the threshold of {output} falls faster with {name} than counting allows, so a fixed"
            f" number stands for counts that would grow with it; if {name} is a counting time,"
            " make that number an input, and scale both",
            model.outline.place(times[0]),
            output,
        )
        return [LeftBehind(doubt)]
    return list(found.values())


def _left_behind(
    state: State, key: str, time: str, is_scaled: bool, output: str
) -> LeftBehind | None:
    """A count whose u is a fixed number leaves that u behind, even if it is scaled."""
    count, outline = state.model.quantities[key], state.model.outline
    doubled = state.with_values({key: 2 * state.value(key)})
    has_fixed_u = (
        isinstance(count, StatedInput)
        and not count.has_formula
        and 0 < state.uncertainty(key) == doubled.uncertainty(key)
    )
    if count.expression or (is_scaled and not has_fixed_u):
        return None
    cure, name = "scale both", count.name
    if count.has_readings:
        cure, name = "enter its readings as rates", ""
    elif has_fixed_u:
        cure, name = f"state its u as sqrt({name}) or as a percentage, and scale both", ""
    fault = f"{count.name} is not scaled with {outline.name(time)}, so its rate changes"
    if is_scaled:
        fault = f"u({count.name}) is a fixed number, which is not scaled with {outline.name(time)}"
    message = f"{fault}; if that is its counting time, {cure}"
    return LeftBehind(of_simulations.COUNT_NOT_SCALED(message, outline.place(key), output), name)


def _counts_of(imagined: ImaginedMeasurements, time: str) -> list[str]:
    """The keys of the inputs that would grow with this time, apart from the gross input."""
    gross, state = imagined.gross, imagined.measured
    moved = {source.key for source in gross.inputs}
    inputs = inputs_below(state, gross.goal, gross.goal)
    counts = {
        source.key: source for source in inputs if source.is_count or source.quantity.has_readings
    }
    divided = _divided_by(state, gross.goal, time, counts.keys())
    others = [counts[key] for key in sorted(counts.keys() - moved - {time})]
    plain = [source for source in inputs if source.key not in {*counts, *moved, time}]
    found = [
        count.key
        for count in (*others, *_other_backgrounds(gross, others, plain))
        if count.key in divided
        or (gross.has_effect_at_zero(count.key) and _background_belongs_to(gross, time, count))
    ]
    return [*found, *(key for key in _hidden_counts_of(imagined, time) if key not in moved)]


def _other_backgrounds(
    gross: Candidate, counts: list[SingleInput], others: list[SingleInput]
) -> Iterator[SingleInput]:
    """For the part of the background that no count explains: inputs with a fixed u, or none.

    Of the factors of one term, the largest that is no time is taken for its counts.
    """
    zero, outline = gross.state_at_zero, gross.measured.model.outline

    def term(source: SingleInput) -> float:
        return float(zero.value(source.key) * source.slope_in(zero))

    whole = sum(map(term, gross.inputs))
    unexplained = whole + sum(map(term, counts))
    for source in sorted(
        others, key=lambda other: (not other.is_uncertain, -zero.value(other.key))
    ):
        if not isinstance(source.quantity, StatedInput) or is_time(outline.unit(source.key)):
            continue
        subtracted = -term(source)
        without = zero.with_values({source.key: ZERO})
        if any(count.slope_in(zero) and not count.slope_in(without) for count in counts):
            continue  # it is a count's weight
        is_proportional = math.isclose(without.value(gross.goal), subtracted, rel_tol=1e-6)
        if is_proportional and 1e-6 * abs(whole) < subtracted <= unexplained * (1 + 1e-6):
            unexplained -= subtracted
            yield source


def _hidden_counts_of(imagined: ImaginedMeasurements, time: str) -> Iterator[str]:
    """The counts in formulas for u whose part of ũ²(0) falls too fast when the time is doubled."""
    measured, zero = imagined.measured, imagined.state_at(ZERO)
    for source in sources_below(measured, imagined.goal, imagined.moved):
        for count in counts_hidden_in(source, zero):
            before, after = (
                _variance_at_zero(imagined, {*doubled, count.key})
                - _variance_at_zero(imagined, doubled)
                for doubled in (set(), {time})
            )
            if after / before < _LEAST_VARIANCE_RATIO:
                yield count.key


def _variance_at_zero(imagined: ImaginedMeasurements, doubled: Set[str]) -> Array:
    measured = imagined.measured
    base = measured.with_values({key: 2 * measured.value(key) for key in doubled})
    zero = imagined.with_uncertainties(imagined.values_at(ZERO, base))
    return zero.uncertainty(imagined.goal) ** 2


def _gains_too_much(imagined: ImaginedMeasurements, scaled: Set[str], times: list[str]) -> bool:
    """Whether ũ²(0) falls too fast, if the scaled times are doubled with their counts."""
    if any(source.quantity.is_measured for source in imagined.moved):
        return False  # the data of means and blocks are not a plan's to scale
    now = _variance_at_zero(imagined, set())
    counts = {key for key in scaled if _variance_at_zero(imagined, {key}) > now}
    return any(
        _variance_at_zero(imagined, {time, *counts}) < _LEAST_VARIANCE_RATIO * now
        for time in times
        if not _can_be_zero(imagined, time)
    )


def _can_be_zero(imagined: ImaginedMeasurements, time: str) -> bool:
    """A time of decay can, whereas a counting time of 0 leaves no threshold."""
    base = imagined.measured.with_values({time: ZERO})
    zero = imagined.with_uncertainties(imagined.values_at(ZERO, base))
    return bool(0 < zero.uncertainty(imagined.goal) < math.inf)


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
    although a gross count is then worth half as much. A time of decay may do the same, but unlike
    a counting time it can be 0.
    """
    first = gross.inputs[0]

    def weights(state: State) -> tuple[Array, Array]:
        """What a gross count is worth in the output, and a background count in gross counts."""
        there = SingleInput(state, gross.goal, first.quantity, first.formula, first.owner)
        worth = there.slope_in(state) * (there.single_count if there.is_count else 1.0)
        return worth, background.slope_in(state) / worth

    before = gross.state_at_zero
    (worth, zero), (new_worth, new_zero), (first_worth, first_zero) = (
        weights(before.with_values({time: factor * before.value(time)})) for factor in (1, 2, 0)
    )
    if 0 < first_worth / worth < math.inf and 0 < first_zero / zero < math.inf:
        return False
    return bool(new_zero / zero < 0.6 or (new_zero / zero < 1.1 and new_worth / worth < 0.6))
