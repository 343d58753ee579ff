"""Doubts about a threshold or a limit: what was moved for them, and with which uncertainty."""

from collections.abc import Iterator

import numpy as np

from charlim.core.diagnostics.holds import about_holds
from charlim.core.diagnostics.missing_limits import (
    why_no_limit,
    why_no_limit_by_rule,
    why_no_threshold,
)
from charlim.core.iso11929 import limits
from charlim.core.iso11929.behaviour import SeveralInputs, SingleInput
from charlim.core.iso11929.decision import Decided
from charlim.core.iso11929.figures import OutputFigures
from charlim.core.iso11929.imagined import ImaginedMeasurements
from charlim.core.iso11929.interpolation import Interpolation
from charlim.core.iso11929.roles import Roles, backgrounds, exact_backgrounds
from charlim.core.model.graph import Input, State
from charlim.errors import Place, listing
from charlim.language.units import is_counts, is_time
from charlim.notices.record import Notice
from charlim.numerics.arrays import ZERO, Array
from charlim.project.records import Output


def about_signal(output: Output, figures: OutputFigures) -> Iterator[Notice]:
    place, imagined = Place("outputs", output.name, field="signal"), figures.imagined
    messages = [message for roles in figures.roles for message in _about_roles(roles)]
    if figures.roles and not np.isfinite(figures.decision_threshold):
        cause = why_no_threshold(figures.roles, imagined)
        messages.append(f"{output.name} has no decision threshold or detection limit: {cause}")
        imagined = None
    elif imagined and not np.isfinite(figures.detection_limit):
        cause = (
            why_no_limit(imagined, figures.decision_threshold)
            if output.rule == "iso"
            else why_no_limit_by_rule(imagined)
        )
        messages.append(f"{output.name} has no detection limit: {cause}")
    yield from (Notice(message, place) for message in messages)
    if imagined:
        yield from _about_uncertainties(imagined, output)
        yield from _about_background(imagined, output, figures.decided)
        yield from about_holds(imagined, output)
        if output.rule == "iso":  # the others decide by the counts as stated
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


def _about_uncertainties(imagined: ImaginedMeasurements, output: Output) -> Iterator[Notice]:
    interpolated = {one.mean.key for one in imagined.interpolations}
    for one in imagined.moved:
        stated = one.measured.model.quantities[one.formula or one.family].name
        if one.key not in interpolated and one.lacks_counting_uncertainty:
            yield Notice(
                f"the uncertainty of the gross input {one.name} is a number or a percentage and"
                " does not follow its value as that of counts does, so the limits of"
                f" {output.name} may be wrong; for counts write u = sqrt({stated}), for a rate"
                f" u = sqrt({stated} / t), and give the time of preset counts the distribution"
                " preset_time",
                Place("symbols", stated, field="u"),
            )
        elif (
            one.owner
            and one.key != output.signal.lower()
            and _is_percentage(one.measured, one.owner)
        ):
            yield Notice(
                f"the gross input of {output.name} is ambiguous: {one.name} is moved as a number of"
                f" counts, but u({stated}) also suits preset counts; for those, clear it and give"
                " the time the distribution preset_time",
                Place("symbols", stated, field="u"),
            )
        elif one.formula:
            yield from _formula_disagrees(one)


def _is_percentage(state: State, key: str) -> bool:
    """Whether the symbol's own u is in proportion to it while the inputs below it stay."""
    law = SingleInput(state, key, state.model.inputs[key]).law
    return bool(law.quadratic > 0 and law.linear == 0 and law.constant == 0)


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
            Place("symbols", symbol, field="u"),
        )


def _about_background(
    imagined: ImaginedMeasurements, output: Output, decided: Decided
) -> Iterator[Notice]:
    exact = list(_exact_background(imagined, output))
    yield from exact
    gross = imagined.gross
    is_counted = all(one.is_count for one in gross.inputs)
    if output.rule != "iso":
        is_empty = decided.background_counts == 0 and decided.critical_counts == 1
        doubt = (
            f"a single count is an effect for {output.name}, because a blank has no counts; state"
            " the background as a count of its own, even if that is 0"
        )
    else:
        is_empty = decided.decision_threshold == 0
        doubt = (
            f"the decision threshold of {output.name} is 0, because nothing is uncertain in a"
            " blank; state the background and its uncertainty: a net count ng - n0 has"
            " u = sqrt(ng + n0)"
        )
    if is_empty and is_counted and not exact and not backgrounds(gross):
        yield Notice(doubt, Place("outputs", output.name, field="signal"))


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
                one.cell("u"),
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
            Place("settings", field="added_counts"),
        )


def _about_interpolation(interpolation: Interpolation, output: Output) -> Iterator[Notice]:
    mean, background = interpolation.mean, interpolation.background
    if background is None:
        yield Notice(
            f"the gross mean {mean.name} has no background mean with a scatter to interpolate to,"
            f" so the limits of {output.name} take its own scatter at every true value; give the"
            " background as a series of readings, or name a reference series",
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
