"""What the trials leave out of the real measurement. No rate is said to hold over such a gap."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from charlim.core.audit.experiment import Experiment
from charlim.core.audit.inputs import ObservedInput, PlainCount
from charlim.core.diagnostics.hidden_counts import counts_hidden_in
from charlim.core.iso11929.behaviour import SingleInput
from charlim.core.model.graph import State
from charlim.core.model.inputs import StatedInput
from charlim.errors import Place, listing
from charlim.language.units import is_time
from charlim.notices import of_simulations
from charlim.notices.record import Notice
from charlim.numerics.arrays import ZERO

# A source with less than this share of the variance at zero does not matter to the rates.
_NEGLIGIBLE = 0.01
# Without a signal, nothing else says that a model counts, and 1 ± 1 is too common to say so.
_FEWEST_COUNTS = 2
_HOW_TO_WRITE = (
    "give the gross and the background counts an input each, with u = sqrt(n) or for a rate"
    " sqrt(R / t), subtract them in the equations, and state no u for their difference"
)


class Gap(NamedTuple):
    cause: str  # completes "No verdict, because ..."
    notice: Notice
    # The trials would be of another measurement altogether, so that none are made for the rates.
    is_fatal: bool = False


def _share_at_zero(source: SingleInput, zero: State) -> float:
    contribution = zero.gradient(source.goal).get(source.family, 0.0)
    contribution = contribution * zero.uncertainty(source.family)
    return float((contribution / zero.uncertainty(source.goal)) ** 2)


def _has_fixed_variance(count: SingleInput) -> bool:
    """Beyond that of the one count which the (N+x) rule may add."""
    return bool(count.law.constant > (1 + 1e-6) * count.single_count**2)


def _pooled_counts(experiment: Experiment, zero: State) -> Iterator[Gap]:
    """Each count must be drawn by itself, and scatter at zero as the threshold assumes."""
    counted = {way.input.key for way in experiment.observed_inputs if isinstance(way, PlainCount)}
    for source in experiment.sources:
        if _share_at_zero(source, zero) < _NEGLIGIBLE:
            continue
        owner, output = zero.model.quantities[source.formula or source.family], experiment.output
        is_fixed = source.key in counted and _has_fixed_variance(source)
        if hidden := [count.name for count in counts_hidden_in(source, zero)]:
            cause = f"the counts of {listing(hidden)} are part of u({owner.name}) and not drawn"
        elif is_fixed and zero.value(owner.key) < 1e-6 * zero.uncertainty(owner.key):
            cause = f"{owner.name} is a net count, whose background cannot be drawn with it"
        else:
            if is_fixed:
                yield _fixed_part(source, owner.name, output.name)
            continue
        message = f"{output.name} cannot be audited: {cause}; {_HOW_TO_WRITE}"
        place = Place("symbols", owner.name, field="u")
        yield Gap(cause, of_simulations.CANNOT_BE_AUDITED(message, place, output.name), True)


def _fixed_part(count: SingleInput, name: str, output: str) -> Gap:
    counts = float(count.law.constant / count.single_count**2)
    message = (
        f"u({name}) has a fixed part with the variance of {counts:.3g} counts, which is drawn as"
        f" scatter of {name} itself; if it stands for a background, {_HOW_TO_WRITE}"
    )
    notice = of_simulations.COUNT_NOT_DRAWN(message, Place("symbols", name, field="u"), output)
    return Gap(f"a part of u({name}) was not drawn as counts", notice)


def _laws_of_counts(source: SingleInput, zero: State | None) -> Iterator[tuple[str, float]]:
    """What its u² would be as a count, and as a rate in each of the times, with the formulas.

    A factor has none: it does not matter at zero, and 100 ± 10 is a usual area or volume.
    """
    state, outline = source.measured, source.measured.model.outline
    if zero and _share_at_zero(source, zero) < _NEGLIGIBLE:
        return
    value = float(state.value(source.key))
    if not zero and value < _FEWEST_COUNTS:
        return
    yield source.name, value
    for key, time in state.model.inputs.items() if zero else ():
        may_be_time = is_time(outline.unit(key) or "s") and not time.is_source
        if may_be_time and key in outline.used and state.value(key) > 1:
            yield f"{source.name} / {time.name}", value / float(state.value(key))


def _looks_like_counts(experiment: Experiment, zero: State | None) -> Iterator[Gap]:
    counted = {w.input.key for w in experiment.observed_inputs if type(w) is not ObservedInput}
    for source in experiment.sources:
        if source.key in counted or not isinstance(source.quantity, StatedInput):
            continue
        for formula, variance in _laws_of_counts(source, zero):
            if variance > 0 and np.isclose(source.uncertainty**2, variance, 0.02, 0):
                notice = of_simulations.COUNT_NOT_DRAWN(
                    f"the u of {source.name} is that of a count, but does not follow its value; if"
                    f" {source.name} was counted, write u = sqrt({formula}), so that it is drawn"
                    " as Poisson",
                    source.quantity.cell("u"),
                )
                yield Gap(f"{source.name} was not drawn as a count", notice)
                break


def _correlations_left_out(experiment: Experiment) -> Iterator[Gap]:
    model = experiment.measured.model
    observed = {way.input.family for way in experiment.observed_inputs}
    observed |= {source.key for source in experiment.sources if source.quantity.has_readings}
    for correlation in model.correlations:
        touched = correlation.sides[0] | correlation.sides[1]
        if touched & observed:
            notice = of_simulations.CORRELATION_NOT_DRAWN(
                f"{correlation.label} touches counts or readings, which the audit draws"
                " independently; it enters only the evaluation",
                correlation.place,
            )
            yield Gap(f"{correlation.label} was not drawn", notice)


def gaps_in(experiment: Experiment) -> list[Gap]:
    """The fatal ones come first."""
    zero = experiment.imagined.state_at(ZERO) if experiment.imagined else None
    gaps = [*_looks_like_counts(experiment, zero), *_correlations_left_out(experiment)]
    if zero:
        gaps += _pooled_counts(experiment, zero)
    return sorted(gaps, key=lambda gap: not gap.is_fatal)
