"""Backgrounds that were counted, by all appearances, but are stated without an uncertainty."""

from collections.abc import Iterable, Iterator

import numpy as np

from charlim.core.iso11929.behaviour import Candidate, SeveralInputs, SingleInput, keys_of
from charlim.core.iso11929.imagined import ImaginedMeasurements
from charlim.core.iso11929.roles import backgrounds, exact_backgrounds
from charlim.core.model.graph import Input
from charlim.core.model.rows import holds, rows_where
from charlim.errors import listing
from charlim.language.units import is_counts, is_time, parse_unit
from charlim.notices import of_signals
from charlim.notices.record import RowNotice
from charlim.numerics.arrays import ZERO, Array
from charlim.project.records import Output

# This much more variance raises a threshold by 5 %.
_VARIANCE_MATTERS = 1.05**2 - 1
# A smaller whole number is more often a constant than a count or a counting time.
_MORE_THAN_A_CONSTANT = 10


def about_exact_backgrounds(imagined: ImaginedMeasurements, output: Output) -> Iterator[RowNotice]:
    parts = imagined.gross.parts if isinstance(imagined.gross, SeveralInputs) else []
    told: set[str] = set()
    for gross in (imagined.gross, *parts):
        if not all(source.is_count for source in gross.inputs):
            continue
        suspects = list(exact_backgrounds(gross))
        counted = backgrounds(gross) if suspects else []
        for exact in (suspect for suspect in suspects if suspect.key not in told):
            if _is_rate(exact, gross):
                if not counted or _is_one_more_rate(exact, gross, counted):
                    told.add(exact.key)
                    yield from _about_rate(exact, gross, imagined, output)
            elif _is_count(exact, gross, counted):
                told.add(exact.key)
                name = exact.name
                message = (
                    f"{name} acts as a background count but is exact, which makes the limits of"
                    f" {output.name} too low; give it u = sqrt({name}), or mark it as constant"
                )
                yield RowNotice(of_signals.EXACT_BACKGROUND(message, exact.cell("u"), output.name))
        if suspects and not told and not counted and not parts:
            yield from _about_any_background(suspects, gross, output)


def _about_any_background(
    suspects: list[Input], gross: Candidate, output: Output
) -> Iterator[RowNotice]:
    """Where nothing tells a count from a rate, and only the gross input is uncertain at zero."""
    state, own = gross.state_at_zero, keys_of(gross)
    others = (key for key in state.gradient(gross.goal) if key not in own)
    if any(holds(gross.has_effect_at_zero(key)) for key in others):
        return
    if positive := [exact for exact in suspects if holds(state.value(exact.key) > 0)]:
        message = (
            f"the background of {output.name} is exact, which makes its limits too low; give"
            f" {listing(sorted(exact.name for exact in positive), 'or')} a u, as sqrt(n) for a"
            " count and sqrt(R / t) for a rate, or mark what is exact as constant"
        )
        yield RowNotice(of_signals.EXACT_BACKGROUND(message, positive[0].cell("u"), output.name))


def _about_rate(
    exact: Input, gross: Candidate, imagined: ImaginedMeasurements, output: Output
) -> Iterator[RowNotice]:
    name = exact.name
    # The figure is that of ISO 11929's rule, and for a part of a sum only that of the part.
    rise = 100 * (np.sqrt(1 + _added_variance(exact, gross)) - 1)
    has_figure = output.rule == "iso" and gross is imagined.gross and holds(np.isfinite(rise))
    for rows, percent in rows_where(True, (rise if has_figure else ZERO, ".0f")):
        other = f" (counted as long as the sample, it raises the threshold by {percent} %)"
        message = (
            f"{name} acts as a background rate but is exact, which makes the limits of"
            f" {output.name} too low{other if has_figure else ''}; give it u = sqrt({name} / t)"
            " with its counting time as t, or mark it as constant"
        )
        yield RowNotice(of_signals.EXACT_BACKGROUND(message, exact.cell("u"), output.name), rows)


def _weight(exact: Input, source: SingleInput, gross: Candidate) -> Array:
    """By how much this gross input must rise to make up for one unit of the background."""
    slopes = gross.state_at_zero.sensitivities(gross.goal)
    return -slopes[exact.key] / slopes.get(source.key, ZERO)


def _is_rate(exact: Input, gross: Candidate) -> bool:
    """By its unit, or else because it is subtracted from a rate or multiplied by a time."""
    state, outline = gross.measured, gross.measured.model.outline
    stated = outline.unit(exact.key)
    if stated and (unit := parse_unit(stated)):
        return unit.dimensions == (("s", -1.0),)
    times = [
        state.value(key)
        for key, other in state.model.inputs.items()
        if key in outline.used and key != exact.key and not other.is_source
        if is_time(outline.unit(key) or "s")
    ]
    for source in gross.inputs:
        weight = _weight(exact, source, gross)
        if holds(np.isclose(weight, 1) & (source.single_count < 1 - 1e-6)):
            return True
        counts = weight / source.single_count
        if any(holds(np.isclose(counts, t) & (t >= _MORE_THAN_A_CONSTANT)) for t in times):
            return True
    return False


def _added_variance(rate: Input, gross: Candidate) -> Array:
    """As a share of ũ²(0), if the rate was counted for as long as the sample."""
    state, goal = gross.state_at_zero, gross.goal
    slopes = state.sensitivities(goal)
    one_count = ZERO
    for source in gross.inputs:
        one_count = np.fmax(one_count, abs(slopes.get(source.key, ZERO)) * source.single_count)
    return -slopes[rate.key] * state.value(rate.key) * one_count / state.uncertainty(goal) ** 2


def _is_weight_of(keys: Iterable[str], exact: Input, gross: Candidate) -> bool:
    state, goal = gross.state_at_zero, gross.goal
    larger = state.with_values({exact.key: state.value(exact.key) + 1})
    before, after = state.gradient(goal), larger.gradient(goal)
    return any(
        holds(gross.has_effect_at_zero(key) & ~np.isclose(before[key], after[key], 1e-9, 0))
        for key in keys
    )


def _is_one_more_rate(exact: Input, gross: Candidate, counted: list[SingleInput]) -> bool:
    """A decay constant has the unit of a rate too, but is the weight of a count."""
    if _is_weight_of((count.family for count in counted), exact, gross):
        return False
    return holds(_added_variance(exact, gross) > _VARIANCE_MATTERS)


def _is_count(exact: Input, gross: Candidate, counted: list[SingleInput]) -> bool:
    """Beside counted backgrounds, it must be no weight of an input, and its scatter must matter."""
    state, goal = gross.state_at_zero, gross.goal
    value, unit = state.value(exact.key), state.model.outline.unit(exact.key)
    if not (is_counts(unit) or holds(value % 1 == 0)):
        return False
    if not counted:
        return True
    is_called_counts = (unit not in ("", "1") and is_counts(unit)) or exact.key.startswith("n")
    weighed = [count.family for count in counted] if is_called_counts else state.gradient(goal)
    if _is_weight_of(weighed, exact, gross):
        return False
    variance = state.sensitivities(goal)[exact.key] ** 2 * value
    matters = variance > _VARIANCE_MATTERS * state.uncertainty(goal) ** 2
    return holds(matters & (is_called_counts | (value >= _MORE_THAN_A_CONSTANT)))
