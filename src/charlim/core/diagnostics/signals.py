"""Notices about what was moved for a threshold and a limit, and with which uncertainty."""

from collections.abc import Iterator

import numpy as np

from charlim.core.diagnostics.directions import far_below_zero
from charlim.core.diagnostics.exact_backgrounds import about_exact_backgrounds
from charlim.core.diagnostics.gross_choice import ambiguous_gross_input
from charlim.core.diagnostics.holds import held_below_zero, moving_calibration
from charlim.core.diagnostics.missing_limits import missing_limits
from charlim.core.diagnostics.rules import about_rule
from charlim.core.iso11929 import limits
from charlim.core.iso11929.behaviour import SeveralInputs, SingleInput
from charlim.core.iso11929.decision import Decided
from charlim.core.iso11929.figures import OutputFigures
from charlim.core.iso11929.imagined import ImaginedMeasurements
from charlim.core.iso11929.interpolation import Interpolation
from charlim.core.iso11929.roles import Roles, backgrounds
from charlim.core.model.graph import Input, State
from charlim.core.model.rows import holds, rows_where
from charlim.errors import Place, listing
from charlim.language.units import is_counts
from charlim.notices import of_signals
from charlim.notices.record import Code, RowNotice
from charlim.numerics.arrays import Array, any_true
from charlim.project.records import Output


def about_signal(output: Output, figures: OutputFigures) -> Iterator[RowNotice]:
    for roles in figures.roles:
        for code, message in _about_roles(roles):
            yield RowNotice(code(message, _signal_place(output), output.name))
    yield from ambiguous_gross_input(output, figures)
    yield from far_below_zero(output, figures)
    yield from missing_limits(output, figures)
    imagined = figures.imagined
    if not imagined or not holds(np.isfinite(figures.decision_threshold)):
        return
    yield from _about_uncertainties(imagined, output)
    yield from _about_background(imagined, output, figures.decided)
    yield from held_below_zero(imagined, output)
    yield from moving_calibration(imagined, output)
    if output.rule == "iso":  # the others decide by the counts as stated
        yield from _effect_from_added_counts(imagined, output, figures.decision_threshold)
    for interpolation in imagined.interpolations:
        yield from _about_interpolation(interpolation, output)
    yield from about_rule(imagined, output, figures.decided)


def _signal_place(output: Output) -> Place:
    return Place("outputs", output.name, field="signal")


def _about_roles(roles: Roles) -> Iterator[tuple[Code, str]]:
    quantities, gross = roles.model.quantities, roles.gross
    goal, signal = quantities[roles.goal].name, quantities[roles.signal].name
    if gross is None or roles.deciding_class is None:  # nothing was chosen
        return
    if roles.deciding_class.is_last_resort:
        message = (
            f"the gross input of {goal} is ambiguous: nothing below {signal} behaves like gross"
            f" counts, so {gross.name} is moved for the threshold and the limit; make the gross"
            " counts the signal, with a u such as sqrt(n)"
        )
        yield of_signals.NO_GROSS_COUNTS, message
    for key, parts in roles.combinations.items():
        if isinstance(gross, SeveralInputs) and gross.key == key:
            for part in parts:
                yield from _about_roles(part)
        elif key in (roles.signal, *quantities[roles.signal].needs) and gross.key in {
            quantity.key for quantity in roles.model.below(key)
        }:
            lacking = [part for part in parts if not (part.gross and part.gross.raises_goal)]
            names = listing(quantities[part.goal].name for part in lacking)
            if any(part.gross for part in parts) and lacking:
                message = (
                    f"{names} in {quantities[key].name} has no gross input of its own, so only"
                    f" {gross.name} is moved for the limits of {goal}; join only measurements there"
                )
                yield of_signals.PART_WITHOUT_GROSS_INPUT, message


def _about_uncertainties(imagined: ImaginedMeasurements, output: Output) -> Iterator[RowNotice]:
    interpolated = {interpolation.mean.key for interpolation in imagined.interpolations}
    for moved in imagined.moved:
        stated = moved.measured.model.quantities[moved.formula or moved.family].name
        place = Place("symbols", stated, field="u")
        if moved.key not in interpolated and (fault := _fault_of_uncertainty(moved, imagined)):
            message = (
                f"the uncertainty of the gross input {moved.name} {fault}, so the limits of"
                f" {output.name} may be wrong; for counts write u = sqrt({stated}), for a rate"
                f" u = sqrt({stated} / t), and give the time of preset counts the distribution"
                " preset_time"
            )
            yield RowNotice(of_signals.FIXED_GROSS_UNCERTAINTY(message, place, output.name))
        elif (
            moved.owner
            and moved.key != output.signal.lower()
            and _is_percentage(moved.measured, moved.owner)
        ):
            message = (
                f"the gross input of {output.name} is ambiguous: {moved.name} is moved as a number"
                f" of counts, but u({stated}) also suits preset counts; for those, clear it and"
                " give the time the distribution preset_time"
            )
            yield RowNotice(of_signals.COUNTS_OR_PRESET_COUNTS(message, place, output.name))
        elif moved.formula:
            yield from _formula_disagrees(moved, place)


def _fault_of_uncertainty(moved: SingleInput, imagined: ImaginedMeasurements) -> str:
    """What is wrong with a gross input's u at other true values; empty if nothing is."""
    if not moved.lacks_counting_uncertainty:
        return ""
    law = moved.law
    if holds((law.constant == 0) & (law.quadratic == 0) & (law.linear == 0)):
        return "is missing or 0"
    if not moved.has_own_law:
        return "is a number or a percentage and does not follow its value as that of counts does"
    # A floor and a share of the reading are a dosimeter's law, and a fault only among counts.
    unit = moved.measured.model.outline.unit(moved.key)
    if (unit not in ("", "1") and is_counts(unit)) or backgrounds(imagined.gross):
        return "is a formula that lacks the scatter of counting"
    return ""


def _is_percentage(state: State, key: str) -> bool:
    """Whether the symbol's own u is in proportion to it while the inputs below it stay."""
    law = SingleInput(state, key, state.model.inputs[key]).law
    return holds((law.quadratic > 0) & (law.linear == 0) & (law.constant == 0))


def _formula_disagrees(moved: SingleInput, place: Place) -> Iterator[RowNotice]:
    """The formula serves the limits only, so it should give what the result was evaluated with."""
    state, key = moved.measured, moved.family
    own, handed = state.uncertainty(key), moved.with_formula(state).uncertainty(key)
    symbol, name = place.name, state.model.quantities[key].name
    # The (N+x) rule or a rounded number may stand between the two.
    disagrees = abs(handed - own) > 0.1 * own
    for rows, for_limits, for_result in rows_where(disagrees, (handed, ".3g"), (own, ".3g")):
        message = (
            f"u({symbol}) serves the limits only, and amounts to u({name}) = {for_limits}, whereas"
            f" the result has {for_result}; state the uncertainty of {name}, and clear u({symbol})"
        )
        yield RowNotice(of_signals.SIGNAL_FORMULA_DISAGREES(message, place), rows)


def _about_background(
    imagined: ImaginedMeasurements, output: Output, decided: Decided
) -> Iterator[RowNotice]:
    if exact := list(about_exact_backgrounds(imagined, output)):
        yield from exact
        return
    if output.rule == "iso":
        is_empty = decided.decision_threshold == 0
        message = (
            f"the decision threshold of {output.name} is 0, because nothing is uncertain in a"
            " blank; state the background and its uncertainty: a net count ng - n0 has"
            " u = sqrt(ng + n0)"
        )
    else:
        is_empty = (decided.background_counts == 0) & (decided.critical_counts == 1)
        message = (
            f"a single count is an effect for {output.name}, because a blank has no counts; state"
            " the background as a count of its own, even if that is 0"
        )
    gross = imagined.gross
    if holds(is_empty) and all(part.is_count for part in gross.inputs) and not backgrounds(gross):
        yield RowNotice(of_signals.NO_BACKGROUND(message, _signal_place(output), output.name))


def _effect_from_added_counts(
    imagined: ImaginedMeasurements, output: Output, threshold: Array
) -> Iterator[RowNotice]:
    state, at_zero = imagined.measured, imagined.values_at_zero
    is_spurious = state.value(imagined.goal) > threshold
    for gross in imagined.gross.inputs:
        quantity = gross.quantity
        if not (any_true(is_spurious) and isinstance(quantity, Input) and quantity.direction > 0):
            return
        is_spurious = is_spurious & (quantity.stated_value(state) <= at_zero.value(gross.key))
    if not any_true(is_spurious) or not all(gross.raises_goal for gross in imagined.gross.inputs):
        return
    is_empty = limits.has_no_gross_counts(imagined)
    names = listing(gross.name for gross in imagined.gross.inputs)
    for applies, code, verdict in (
        (is_empty, of_signals.RESULT_FROM_ADDED_COUNTS, "no effect is recognised without counts"),
        (np.logical_not(is_empty), of_signals.EFFECT_FROM_ADDED_COUNTS, "do not report an effect"),
    ):
        for (rows,) in rows_where(is_spurious & applies):
            message = (
                f"{output.name} exceeds its threshold only through the (N+x) rule: the stated"
                f" {names} is at or below what the background predicts; {verdict}, and the cure is"
                " to count for longer"
            )
            place = Place("settings", field="added_counts")
            yield RowNotice(code(message, place, output.name), rows)


def _about_interpolation(interpolation: Interpolation, output: Output) -> Iterator[RowNotice]:
    mean, background = interpolation.mean, interpolation.background
    if background is None:
        message = (
            f"the gross mean {mean.name} has no background mean with a scatter to interpolate to,"
            f" so the limits of {output.name} take its own scatter at every true value; give the"
            " background as a series of readings, or name a reference series"
        )
        yield RowNotice(of_signals.NO_BACKGROUND_MEAN(message, mean.place, output.name))
        return
    if not interpolation.has_second_point:
        message = (
            f"{output.name} does not exceed its decision threshold, so the variance of {mean.name}"
            " is not interpolated, and the detection limit takes that at zero; for the"
            " procedure's limit, evaluate a series with activity"
        )
        yield RowNotice(of_signals.VARIANCE_NOT_INTERPOLATED(message, mean.place, output.name))
    weight = interpolation.background_weight
    if not holds((weight > 0.8) & (weight < 1.25)):
        message = (
            f"the limits of {output.name} take {mean.name} to scatter like {background.name}, but"
            " the two series are on different scales; count both for the same time, or name a"
            " reference series"
        )
        yield RowNotice(of_signals.SERIES_ON_DIFFERENT_SCALES(message, mean.place, output.name))
