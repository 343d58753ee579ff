"""Where a result goes the wrong way: down with its signal, or far below zero."""

from collections.abc import Iterator, Sequence

import numpy as np

from charlim.core.iso11929.addition import Paths
from charlim.core.iso11929.behaviour import SingleInput
from charlim.core.iso11929.choices import limits_with
from charlim.core.iso11929.figures import OutputFigures
from charlim.core.iso11929.roles import Roles, inputs_below
from charlim.core.model.graph import State
from charlim.core.model.rows import holds, rows_where
from charlim.errors import Place
from charlim.notices import of_signals
from charlim.notices.record import RowNotice
from charlim.numerics.arrays import ZERO, any_true, choose
from charlim.project.records import Output

# In standard uncertainties. A blank falls this far below zero once in 30,000 measurements.
_FAR = 4


def wrong_direction(state: State, output: Output, figures: OutputFigures) -> Iterator[RowNotice]:
    """A negative factor is the likelier cause, and so is looked for first."""
    if not (output.signal or output.has_tolerance_limits):
        return
    if found := list(_negative_factor(state, output, figures)):
        yield from found
    elif figures.roles and _lowers_output(figures.roles[0]) and not _is_meant(figures.roles[0]):
        yield from _signal_lowers_output(figures, output)


def _lowers_output(roles: Roles) -> bool:
    if roles.gross and roles.gross.key == roles.signal:
        direction = roles.gross.quantity.direction if isinstance(roles.gross, SingleInput) else 1
        return holds(roles.gross.slope_in(roles.measured) * direction < 0)
    return holds(roles.measured.sensitivities(roles.goal).get(roles.signal, ZERO) < 0)


def _is_meant(roles: Roles) -> bool:
    """Whether the signal is a gross count all the same, as only its subtracted background rises.

    That is so for a loss, as in 1 - (ng - n0) / A, and for counts with negative weights.
    """
    state, goal, gross = roles.measured, roles.goal, roles.gross
    counts = [source for source in inputs_below(state, goal, goal) if source.is_measured]
    paths = Paths(state.model, goal, counts)
    rising = [count for count in counts if count.raises_goal]
    if gross is None or not rising or any(map(paths.is_added, rising)):
        return False
    without_counts = state.with_values(dict.fromkeys((count.key for count in counts), ZERO))
    return paths.is_added(gross) or holds(without_counts.value(goal) > 0)


def _signal_lowers_output(figures: OutputFigures, output: Output) -> Iterator[RowNotice]:
    roles = figures.roles[0]
    other = Roles(roles.measured, roles.goal, roles.goal).gross
    cures: list[tuple[Sequence[int] | None, str]] = [(None, "correct the signs in the equations")]
    if other and other.raises_goal and (found := limits_with([other], output)):
        advice = f'if {other.name} is the gross count, write signal = "{other.name}"'
        cures = [
            (rows, f"{advice}, which gives the threshold {threshold}")
            for rows, threshold in rows_where(True, (found[0], ".4g"))
        ]
    place = Place("outputs", output.name, field="signal")
    for rows, cure in cures:
        message = (
            f"{output.name} falls as its signal {output.signal} rises, as with a background, so its"
            f" limits may be wrong; {cure}"
        )
        yield RowNotice(of_signals.SIGNAL_LOWERS_OUTPUT(message, place, output.name), rows)


def _negative_factor(state: State, output: Output, figures: OutputFigures) -> Iterator[RowNotice]:
    """The lowest symbol whose minus sign makes the output fall with a gross count."""
    goal, model = output.name.lower(), state.model
    symbols = (key for key in state.sensitivities(goal) if key in model.outline.spellings)
    negative = [key for key in symbols if key != goal and any_true(state.value(key) < 0)]
    if not negative:
        return
    inputs = inputs_below(state, goal, goal)
    paths = Paths(model, goal, inputs)
    added = [source for source in inputs if source.is_measured and paths.is_added(source)]
    subtracted = [source for source in inputs if not paths.is_added(source)]
    falling = [count for count in added if not count.raises_goal]
    for key in sorted(negative, key=model.ranks.__getitem__) if falling else ():
        value, below = state.value(key), state.sensitivities(key)
        if any(count.key in below and count.raises_goal for count in added):
            continue  # a net count, which may well be negative
        positive = state.with_values({key: abs(value)})
        turned = [count for count in falling if _is_turned_round(count, positive)]
        # A negative weight of a background turns nothing else round.
        if turned and (
            (key in model.inputs and turned[0].name in figures.moved)
            or any(_is_turned_round(other, positive) for other in subtracted)
        ):
            name = model.quantities[key].name
            numbers = (value, ".4g"), (positive.value(goal), ".4g")
            for rows, shown, other in rows_where(True, *numbers):
                message = (
                    f"{name} = {shown} is negative, so {output.name} falls as {turned[0].name}"
                    f" rises, and no verdict holds; without that sign {output.name} would be"
                    f" {other}; correct {name}"
                )
                place = Place("symbols", name, field="value")
                yield RowNotice(of_signals.NEGATIVE_FACTOR(message, place, output.name), rows)
            return


def _is_turned_round(source: SingleInput, state: State) -> bool:
    measured = source.slope_in(source.measured)
    return holds((measured != 0) & np.isclose(source.slope_in(state), -measured, 1e-9, 0))


def far_below_zero(output: Output, figures: OutputFigures) -> Iterator[RowNotice]:
    """Measured by ũ(0), since the result's own u is too small where hardly anything was counted."""
    value = figures.value
    if not output.is_non_negative or not any_true(value < 0):
        return
    at_zero = figures.imagined.uncertainty_at(ZERO) if figures.imagined else ZERO
    distance = -value / choose(at_zero > 0, at_zero, figures.uncertainty)
    is_far = np.isfinite(distance) & (distance > _FAR)
    for rows, shown in rows_where(is_far, (distance, ".2g")):
        message = (
            f"{output.name} cannot be negative, but is {float(shown):g} standard uncertainties"
            " below 0, which chance does not explain; check the background, the counting times"
            " and the signs"
        )
        place = Place("outputs", output.name, field="name")
        yield RowNotice(of_signals.FAR_BELOW_ZERO(message, place, output.name), rows)
