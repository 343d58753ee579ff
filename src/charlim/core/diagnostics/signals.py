"""Doubts about a threshold or a limit: what was moved for them, and why one may not exist."""

from collections.abc import Iterator, Sequence

import numpy as np

from charlim.core.gum.budget import budget_of
from charlim.core.iso11929 import limits
from charlim.core.iso11929.behaviour import SeveralInputs, SingleInput
from charlim.core.iso11929.figures import OutputFigures
from charlim.core.iso11929.imagined import ImaginedMeasurements, roles_for
from charlim.core.iso11929.interpolation import Interpolation
from charlim.core.iso11929.roles import Roles, backgrounds, exact_backgrounds
from charlim.core.model.graph import Input, State
from charlim.errors import CharlimError, Notice, Place, listing
from charlim.language.units import is_counts, is_time
from charlim.numerics.arrays import ZERO, Array
from charlim.project.records import Hold, Output

# A hold that would change the detection limit by more than this share is worth a warning.
_HOLD_MATTERS = 0.2


def about_signal(state: State, output: Output, figures: OutputFigures) -> Iterator[Notice]:
    place, imagined = Place("outputs", output.name), figures.imagined
    messages = [message for roles in figures.roles for message in _about_roles(roles)]
    if figures.roles and not np.isfinite(figures.decision_threshold):
        cause = _why_no_threshold(figures.roles, imagined)
        messages.append(f"{output.name} has no decision threshold or detection limit: {cause}")
        imagined = None
    elif imagined and not np.isfinite(figures.detection_limit):
        cause = _why_no_limit(imagined, figures.decision_threshold)
        messages.append(f"{output.name} has no detection limit: {cause}")
    yield from (Notice(message, place) for message in messages)
    if imagined:
        yield from _about_uncertainties(imagined, output)
        yield from _exact_background(imagined, output)
        yield from _effect_from_added_counts(imagined, output, figures.decision_threshold)
        for interpolation in imagined.interpolations:
            yield from _about_interpolation(interpolation, output)


def _about_roles(roles: Roles) -> Iterator[str]:
    quantities, gross = roles.model.quantities, roles.gross
    goal, signal = quantities[roles.goal].name, quantities[roles.signal].name
    if gross is None:
        return
    cure = "make the gross counts the signal"
    if rivals := listing(dict.fromkeys(rival.name for rival in roles.rivals())):
        yield (
            f"the gross input of {goal} is ambiguous: {gross.name} is moved for the threshold and"
            f" the limit, but {rivals} could be; {cure}, or join several measurements with sum(...)"
        )
    if roles.deciding_class and roles.deciding_class.is_last_resort:
        yield (
            f"the gross input of {goal} is ambiguous: nothing below {signal} behaves like gross"
            f" counts, so {gross.name} is moved for the threshold and the limit; {cure}, with a u"
            " such as sqrt(n)"
        )
    for key, parts in roles.combinations.items() if roles.deciding_class else ():
        if isinstance(gross, SeveralInputs) and gross.key == key:
            for part in parts:
                yield from _about_roles(part)
        elif key in (roles.signal, *quantities[roles.signal].needs) and gross.key in {
            quantity.key for quantity in roles.model.below(key)
        }:
            lacking = [p for p in parts if not (p.gross and p.gross.raises_goal)]
            names = listing(quantities[part.goal].name for part in lacking)
            if any(part.gross for part in parts) and lacking:
                yield (
                    f"{names} in {quantities[key].name} has no gross input of its own, so only"
                    f" {gross.name} is moved for the limits of {goal}; join only measurements there"
                )


def _why_no_threshold(all_roles: Sequence[Roles], imagined: ImaginedMeasurements | None) -> str:
    quantities = all_roles[0].model.quantities
    name, signal = quantities[all_roles[0].goal].name, quantities[all_roles[0].signal].name
    if imagined is None:
        roles = next(one for one in all_roles if one.gross is None)
        if roles is not all_roles[0]:
            held, by = quantities[roles.goal].name, quantities[roles.signal].name
            return f"{by} cannot hold {held}; name an input that is not moved already"
        if not any(candidate.steering.slope for candidate in roles.candidates):
            return f"{name} does not depend on its signal {signal}"
        return (
            f"no input below its signal {signal} makes {name} zero at a value that is not negative;"
            " for several measurements use sum(...)"
        )
    if imagined.gross.steering.slope == 0:
        return f"{name} does not depend on its signal {signal}"
    moved, state = listing(one.name for one in imagined.moved), imagined.values_at(ZERO)
    if not np.isfinite(state.value(imagined.goal)):
        held = listing(quantities[one.goal].name for one in imagined.holding)
        return f"no value of {moved} makes {name} zero" + (f" and holds {held}" if held else "")
    try:
        imagined.with_uncertainties(state.checked()).uncertainty(imagined.goal)
    except CharlimError as error:
        return f"where {name} would be zero, {error.message}"
    return f"{name} = 0 would need negative counts in {moved}"


def _why_no_limit(imagined: ImaginedMeasurements, threshold: Array) -> str:
    far = 1e6 * (threshold or abs(imagined.gross.steering.slope))
    uncertainty = imagined.uncertainty_at(far)
    k_beta = imagined.settings.false_negative.quantile
    if not np.isfinite(uncertainty):
        return "its uncertainty cannot be evaluated at the values that it would take"
    if k_beta * uncertainty < far * (1 - 1e-5):
        return (
            f"the uncertainty vanishes at zero; give {imagined.gross.name} a counting uncertainty"
        )
    rows = budget_of(imagined.state_at(far), imagined.goal)[0]
    causes = listing(row.name for row in rows if row.share >= 0.2 * rows[0].share)
    return (
        f"the relative uncertainty from {causes} is {100 * uncertainty / far:.0f} %,"
        f" and must be below 1/k = {100 / k_beta:.1f} %"
    )


def _about_uncertainties(imagined: ImaginedMeasurements, output: Output) -> Iterator[Notice]:
    interpolated = {one.mean.key for one in imagined.interpolations}
    for one in imagined.moved:
        stated = one.measured.model.quantities[one.formula or one.family].name
        if one.key not in interpolated and one.lacks_counting_uncertainty:
            yield Notice(
                f"the uncertainty of the gross input {one.name} is a number or a percentage and"
                " does not follow its value as that of counts does, so the limits of"
                f" {output.name} may be wrong; for counts write u = sqrt({stated}), for a rate"
                f" u = sqrt({stated} / t)",
                Place("symbols", stated),
            )
        elif one.formula:
            yield from _formula_disagrees(one)


def _formula_disagrees(one: SingleInput) -> Iterator[Notice]:
    """The formula serves the limits only, so it should give what the result was evaluated with."""
    state, quantities = one.measured, one.measured.model.quantities
    own, handed = state.uncertainty(one.family), one.with_formula(state).uncertainty(one.family)
    # The (N+x) rule or a rounded number may stand between the two.
    if abs(handed - own) > 0.1 * own:
        symbol, name = quantities[one.formula].name, quantities[one.family].name
        yield Notice(
            f"u({symbol}) serves the limits only, and amounts to u({name}) = {handed:.3g}, whereas"
            f" the result has {own:.3g}; state the uncertainty of {name}, and clear u({symbol})",
            Place("symbols", symbol),
        )


def _exact_background(imagined: ImaginedMeasurements, output: Output) -> Iterator[Notice]:
    state, outline = imagined.measured, imagined.measured.model.outline
    parts = imagined.gross.parts if isinstance(imagined.gross, SeveralInputs) else []
    for gross in (imagined.gross, *parts):
        if not all(one.is_count for one in gross.inputs):
            continue
        suspects = [
            one
            for one in exact_backgrounds(gross)
            if not outline.entry(one.key).constant
            and not is_time(outline.unit(one.key))
            and (state.value(one.key) % 1 == 0 or is_counts(outline.unit(one.key)))
        ]
        for one in suspects if suspects and not backgrounds(gross) else ():
            yield Notice(
                f"{one.name} acts as a background count but is exact, which makes the limits of"
                f" {output.name} too low; give it u = sqrt({one.name}), or mark it as constant",
                one.place,
            )


def _effect_from_added_counts(
    imagined: ImaginedMeasurements, output: Output, threshold: Array
) -> Iterator[Notice]:
    state, gross = imagined.measured, imagined.gross.inputs
    if not state.value(imagined.goal) > threshold:
        return
    at_zero = imagined.values_at(ZERO)
    if all(
        isinstance(one.quantity, Input)
        and one.quantity.direction > 0
        and one.raises_goal
        and one.quantity.stated_value(state) <= at_zero.value(one.key)
        for one in gross
    ):
        verdict = (
            "no effect is recognised without counts"
            if limits.has_no_gross_counts(imagined)
            else "do not report an effect"
        )
        yield Notice(
            f"{output.name} exceeds its threshold only through the (N+x) rule: the stated"
            f" {listing(one.name for one in gross)} is at or below what the background predicts;"
            f" {verdict}, and the cure is to count for longer",
            gross[0].quantity.place,
        )


def _about_interpolation(interpolation: Interpolation, output: Output) -> Iterator[Notice]:
    mean, background = interpolation.mean, interpolation.background
    if background is None:
        yield Notice(
            f"the gross mean {mean.name} has no background mean to interpolate to, so the limits"
            f" of {output.name} take its measured scatter at every true value; give the background"
            " as a mean too, or name a reference series",
            mean.place,
        )
        return
    if not interpolation.has_second_point:
        yield Notice(
            f"{output.name} does not exceed its decision threshold, so the variance of {mean.name}"
            " is not interpolated, and the detection limit takes that at zero; for the"
            " procedure's limit, evaluate a series with activity",
            mean.place,
        )
    if not 0.8 < interpolation.background_weight < 1.25:
        yield Notice(
            f"the limits of {output.name} take {mean.name} to scatter like {background.name}, but"
            " the two series are on different scales; count both for the same time, or name a"
            " reference series",
            mean.place,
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
    for output, imagined, limit in decidable:
        for other, theirs, _ in decidable:
            is_held = any(one.goal == theirs.goal for one in imagined.holding)
            if other is output or is_held or not _are_coupled(imagined, theirs):
                continue
            holding = output.but(hold=(*output.hold, Hold(other.name, other.signal)))
            held = ImaginedMeasurements.from_roles(roles_for(imagined.measured, holding))
            new = _limit_with_hold(held, limit) if held else limit
            if abs(new / limit - 1) > _HOLD_MATTERS:
                line = ", ".join(f'{hold.name} = "{hold.signal}"' for hold in holding.hold)
                yield Notice(
                    f"the limits of {output.name} let {other.name} change; with {other.name} as"
                    f" measured, the detection limit is {new:.3g} and not {limit:.3g}; for that,"
                    f" add hold = {{ {line} }} to outputs.{output.name}",
                    Place("outputs", output.name),
                )


def _limit_with_hold(held: ImaginedMeasurements, limit: Array) -> Array:
    """The limit without the hold, if one step of y# = y* + k ũ(y#) shows that it hardly changes.

    All further steps together multiply the change by less than y#/y*.
    """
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
