"""Where the activity raises more than the gross input, and a hold is missing or doubtful."""

from collections.abc import Iterator, Sequence

import numpy as np

from charlim.core.iso11929 import limits
from charlim.core.iso11929.behaviour import SingleInput
from charlim.core.iso11929.decision import decide
from charlim.core.iso11929.figures import OutputFigures
from charlim.core.iso11929.gross_counts import why_no_rule
from charlim.core.iso11929.imagined import ImaginedMeasurements, roles_for
from charlim.core.iso11929.roles import inputs_below
from charlim.errors import Place, listing
from charlim.notices.record import Notice
from charlim.numerics.arrays import ZERO, Array
from charlim.project.records import Hold, Output

# A hold that would change the detection limit by more than this share is worth a warning.
_HOLD_MATTERS = 0.2


def about_holds(imagined: ImaginedMeasurements, output: Output) -> Iterator[Notice]:
    state, gross = imagined.measured, imagined.gross
    place = Place("outputs", output.name, field="hold")
    for held in (one.goal for one in imagined.holding):
        if (value := imagined.held_value(held)) < 0:
            name = state.model.quantities[held].name
            yield Notice(
                f"the limits of {output.name} hold {name} at {value:.3g}; if it cannot be negative,"
                " make it an output with non_negative = true, and it is held at 0",
                place,
            )
    if imagined.holding or not isinstance(gross, SingleInput) or not gross.is_count:
        return
    if abs(gross.slope_in(gross.state_at_zero) / gross.slope_in(state) - 1) > _HOLD_MATTERS:
        others = inputs_below(state, imagined.goal, imagined.goal)
        factors = [
            one.name
            for one in others
            if one.is_count and one.slope_in(state) < 0 and not gross.has_effect_at_zero(one.key)
        ]
        if factors:
            yield Notice(
                f"the calibration of {output.name} changes when {gross.name} alone is moved for the"
                f" limits; if the activity raises {listing(factors, 'or')} too, as in a standard"
                " addition, give the calibration a symbol such as eps, and add"
                f' hold = {{ eps = "{factors[0]}" }}',
                place,
            )


def missing_holds(
    outputs: Sequence[Output], all_figures: Sequence[OutputFigures]
) -> Iterator[Notice]:
    """Where one activity feeds the gross inputs of two outputs."""
    decidable = [
        (output, figures.imagined, figures.detection_limit)
        for output, figures in zip(outputs, all_figures, strict=True)
        if figures.imagined and np.isfinite(figures.detection_limit)
    ]
    # By symbol: the outputs that depend on it.
    users: dict[str, set[int]] = {}
    for index, (_, imagined, _) in enumerate(decidable if len(decidable) > 1 else ()):
        for key in imagined.measured.sensitivities(imagined.goal):
            users.setdefault(key, set()).add(index)
    for output, imagined, limit in decidable:
        reached = {index for one in imagined.moved for index in users.get(one.key, ())}
        for other, theirs, _ in map(decidable.__getitem__, sorted(reached)):
            is_held = any(one.goal == theirs.goal for one in imagined.holding)
            if other is output or is_held or not _are_coupled(imagined, theirs):
                continue
            holding = output.but(hold=(*output.hold, Hold(other.name, other.signal)))
            held = ImaginedMeasurements.from_roles(roles_for(imagined.measured, holding))
            new = _limit_with_hold(held, holding, limit) if held else limit
            if abs(new / limit - 1) > _HOLD_MATTERS:
                line = ", ".join(f'{hold.name} = "{hold.signal}"' for hold in holding.hold)
                yield Notice(
                    f"the limits of {output.name} let {other.name} change; with {other.name} as"
                    f" measured, the detection limit is {new:.3g} and not {limit:.3g}; for that,"
                    f" add hold = {{ {line} }} to outputs.{output.name}",
                    Place("outputs", output.name, field="hold"),
                )


def _limit_with_hold(held: ImaginedMeasurements, output: Output, limit: Array) -> Array:
    """The limit without the hold, if one step of y# = y* + k ũ(y#) shows that it hardly changes.

    All further steps together multiply the change by less than y#/y*.
    """
    if output.rule != "iso":
        return limit if why_no_rule(held) else decide(held, output, False).detection_limit
    threshold = limits.decision_threshold(held)
    first_step = threshold + held.settings.false_negative.quantile * held.uncertainty_at(limit)
    if abs(first_step - limit) < 0.8 * _HOLD_MATTERS * threshold:
        return limit
    return limits.detection_limit(held, threshold)


def _are_coupled(imagined: ImaginedMeasurements, other: ImaginedMeasurements) -> bool:
    """Whether the other output moves along, and has a gross input of its own to be held by."""
    moved = {one.key for one in imagined.moved}
    slopes = imagined.measured.sensitivities(other.goal)
    is_free = moved.isdisjoint(one.key for one in other.gross.inputs)
    return is_free and any(slopes.get(key, ZERO) != 0 for key in moved)
