"""Where the activity raises more than the gross input, and a hold is missing or odd."""

from collections.abc import Iterator, Sequence

import numpy as np

from charlim.core.iso11929 import limits
from charlim.core.iso11929.behaviour import SingleInput
from charlim.core.iso11929.decision import decide
from charlim.core.iso11929.figures import OutputFigures
from charlim.core.iso11929.gross_counts import why_no_rule
from charlim.core.iso11929.imagined import ImaginedMeasurements, roles_for
from charlim.core.iso11929.roles import inputs_below
from charlim.core.model.rows import holds, rows_where
from charlim.errors import Place, listing
from charlim.notices import of_signals
from charlim.notices.record import RowNotice
from charlim.numerics.arrays import ZERO, Array, all_true, choose
from charlim.project.records import Hold, Output

# A hold that would change the detection limit by more than this share is worth a doubt.
_HOLD_MATTERS = 0.2


def held_below_zero(imagined: ImaginedMeasurements, output: Output) -> Iterator[RowNotice]:
    for holder in imagined.holding:
        name = imagined.measured.model.quantities[holder.goal].name
        value = imagined.held_value(holder.goal)
        for rows, shown in rows_where(value < 0, (value, ".3g")):
            message = (
                f"the limits of {output.name} hold {name} at {shown}; if it cannot be negative,"
                " make it an output with non_negative = true, and it is held at 0"
            )
            yield RowNotice(of_signals.HELD_BELOW_ZERO(message, _place(output), output.name), rows)


def moving_calibration(imagined: ImaginedMeasurements, output: Output) -> Iterator[RowNotice]:
    """The gross count is in the calibration too, beside another count that is not moved."""
    state, gross = imagined.measured, imagined.gross
    if imagined.holding or not isinstance(gross, SingleInput) or not gross.is_count:
        return
    change = gross.slope_in(gross.state_at_zero) / gross.slope_in(state) - 1
    if not holds(abs(change) > _HOLD_MATTERS):
        return
    factors = [
        other.name
        for other in inputs_below(state, imagined.goal, imagined.goal)
        if other.is_count
        and holds(other.slope_in(state) < 0)
        and not holds(gross.has_effect_at_zero(other.key))
    ]
    if factors:
        message = (
            f"the calibration of {output.name} changes when {gross.name} alone is moved for the"
            f" limits; if the activity raises {listing(factors, 'or')} too, as in a standard"
            " addition, give the calibration a symbol such as eps, and add"
            f' hold = {{ eps = "{factors[0]}" }}'
        )
        yield RowNotice(of_signals.CALIBRATION_MOVES(message, _place(output), output.name))


def missing_holds(
    outputs: Sequence[Output], all_figures: Sequence[OutputFigures]
) -> Iterator[RowNotice]:
    """Looks for two outputs whose gross inputs are fed by one activity."""
    if sum(figures.imagined is not None for figures in all_figures) < 2:
        return
    decidable = [
        (output, figures.imagined, figures.detection_limit)
        for output, figures in zip(outputs, all_figures, strict=True)
        if figures.imagined and holds(np.isfinite(figures.detection_limit))
    ]
    # By symbol: the outputs that depend on it.
    users: dict[str, set[int]] = {}
    for index, (_, imagined, _) in enumerate(decidable):
        for key in imagined.measured.sensitivities(imagined.goal):
            users.setdefault(key, set()).add(index)
    for output, imagined, limit in decidable:
        reached = {index for moved in imagined.moved for index in users.get(moved.key, ())}
        for other, theirs, _ in map(decidable.__getitem__, sorted(reached)):
            is_held = any(holder.goal == theirs.goal for holder in imagined.holding)
            if other is not output and not is_held and _are_coupled(imagined, theirs):
                yield from _missing_hold(imagined, output, other, limit)


def _missing_hold(
    imagined: ImaginedMeasurements, output: Output, other: Output, limit: Array
) -> Iterator[RowNotice]:
    holding = output.but(hold=(*output.hold, Hold(other.name, other.signal)))
    held = ImaginedMeasurements.from_roles(roles_for(imagined.measured, holding))
    held_limit = _limit_with_hold(held, holding, limit) if held else limit
    matters = abs(held_limit / limit - 1) > _HOLD_MATTERS
    line = ", ".join(f'{hold.name} = "{hold.signal}"' for hold in holding.hold)
    for rows, new, old in rows_where(matters, (held_limit, ".3g"), (limit, ".3g")):
        message = (
            f"the limits of {output.name} let {other.name} change; with {other.name} as measured,"
            f" the detection limit is {new} and not {old}; for that, add hold = {{ {line} }} to"
            f" outputs.{output.name}"
        )
        yield RowNotice(of_signals.MISSING_HOLD(message, _place(output), output.name), rows)


def _place(output: Output) -> Place:
    return Place("outputs", output.name, field="hold")


def _limit_with_hold(held: ImaginedMeasurements, output: Output, limit: Array) -> Array:
    """The limit without the hold, if one step of y# = y* + k ũ(y#) shows that it hardly changes.

    All further steps together multiply the change by less than y#/y*.
    """
    if output.rule != "iso":
        return limit if why_no_rule(held) else decide(held, output, False).detection_limit
    threshold = limits.decision_threshold(held)
    first_step = threshold + held.settings.false_negative.quantile * held.uncertainty_at(limit)
    hardly_changes = abs(first_step - limit) < 0.8 * _HOLD_MATTERS * threshold
    if all_true(hardly_changes):
        return limit
    return choose(hardly_changes, limit, limits.detection_limit(held, threshold))


def _are_coupled(imagined: ImaginedMeasurements, other: ImaginedMeasurements) -> bool:
    """Whether the other output moves along, and has a gross input of its own to be held by."""
    moved = {source.key for source in imagined.moved}
    slopes = imagined.measured.sensitivities(other.goal)
    is_free = moved.isdisjoint(source.key for source in other.gross.inputs)
    return is_free and any(holds(slopes.get(key, ZERO) != 0) for key in moved)
