"""An output's figures and verdicts, for one measurement or for all rows of a batch."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from charlim.core.gum.conformity import Judged, judge, with_acceptance_limits
from charlim.core.gum.degrees_of_freedom import Freedom, coverage_factor, freedom_of, student_factor
from charlim.core.iso11929 import estimates
from charlim.core.iso11929.decision import Decided, decide, rule_refusal
from charlim.core.iso11929.imagined import ImaginedMeasurements, roles_for
from charlim.core.iso11929.reading import other_samples
from charlim.core.iso11929.roles import Roles
from charlim.core.model.graph import State
from charlim.core.results.columns import BY_KEY, FIGURES, follow
from charlim.core.results.result import Conformity, finite
from charlim.numerics.arrays import NAN, ONE, ZERO, Array, Condition, any_true, choose
from charlim.project.records import Output
from charlim.project.settings import Settings

_HUGE = 1e6


class OutputFigures(NamedTuple):
    """NaN stands for what does not exist; the verdicts are 1, 0 or NaN."""

    value: Array
    uncertainty: Array
    estimates: estimates.Estimates
    freedom: Freedom
    settings: Settings
    judged: Judged = Judged()
    roles: tuple[Roles, ...] = ()
    imagined: ImaginedMeasurements | None = None
    decided: Decided = Decided()
    suitable: Array = NAN
    determined: Array = ONE  # 0 for a ratio whose denominator is not recognised

    @property
    def coverage_factor(self) -> Array:
        return coverage_factor(self.freedom, self.settings)

    @property
    def student_factor(self) -> Array:
        return student_factor(self.freedom, self.settings)

    @property
    def expanded_uncertainty(self) -> Array:
        return self.coverage_factor * self.uncertainty

    @property
    def decision_threshold(self) -> Array:
        return self.decided.decision_threshold

    @property
    def detection_limit(self) -> Array:
        return self.decided.detection_limit

    @property
    def detected(self) -> Array:
        return self.decided.detected

    @property
    def moved(self) -> tuple[str, ...]:
        return tuple(one.name for one in self.imagined.moved) if self.imagined else ()

    def in_table_order(self) -> list[Array]:
        """As `ResultTable` holds them."""
        return [follow(self, BY_KEY[key].attribute) for key in FIGURES]


def with_acceptance(
    judged: Conformity, state: State, output: Output, figures: OutputFigures
) -> Conformity:
    """With its acceptance limits, at which u is that of a sample with such a result."""
    threshold = finite(figures.decision_threshold)
    others = figures.imagined if threshold is not None else other_samples(state, output)

    def uncertainty_at(value: Array) -> Array:
        return others.uncertainty_at(value) if others else figures.uncertainty + ZERO * value

    freedom = figures.freedom.of_intervals
    found = with_acceptance_limits(judged, output, uncertainty_at, freedom, threshold)
    return replace(found, moved=tuple(one.name for one in others.moved) if others else ())


def suitability(output: Output, threshold: Array, detection_limit: Array) -> Array:
    """A procedure without a detection limit meets no guideline value."""
    if not output.guideline:
        return NAN
    is_met = choose(detection_limit <= output.guideline, 1.0, 0.0)
    return choose(np.isfinite(threshold), is_met, NAN)


def figures_of(state: State, output: Output, verdict_only: bool = False) -> OutputFigures:
    """`verdict_only` leaves out the detection limit and conformity, as an audit's trials may."""
    key = output.name.lower()
    value, uncertainty = state.value(key), state.uncertainty(key)
    freedom, settings = freedom_of(state, key), state.model.settings
    estimate = estimates.non_negative if output.is_non_negative else estimates.unrestricted
    estimated = estimate(value, uncertainty, settings.gamma, freedom.of_intervals)
    figures = OutputFigures(value, uncertainty, estimated, freedom, settings)
    if output.signal or output.rule != "iso":
        figures = _with_limits(figures, state, output, verdict_only)
    if output.has_tolerance_limits and not verdict_only:
        judged = judge(output, value, uncertainty, freedom.of_intervals, figures.detected)
        figures = figures._replace(judged=judged)
    return figures


def _with_limits(
    figures: OutputFigures, state: State, output: Output, verdict_only: bool
) -> OutputFigures:
    roles = roles_for(state, output)
    imagined = ImaginedMeasurements.from_roles(roles) if roles else None
    if imagined is None:
        if output.rule != "iso":
            cause = "no count can be moved to make it zero" if roles else "it has no signal"
            raise rule_refusal(output, cause)
        return figures._replace(roles=tuple(roles))
    decided = decide(imagined, output, verdict_only)
    suitable = suitability(output, decided.decision_threshold, decided.detection_limit)
    return figures._replace(
        roles=tuple(roles), imagined=imagined, decided=decided, suitable=suitable
    )


def figures_of_all(state: State) -> list[OutputFigures]:
    """Of every output. One that divides by another which may be zero is not determined."""
    outputs = state.model.outline.outputs
    found = [figures_of(state, output) for output in outputs]
    derived = [index for index, output in enumerate(outputs) if not output.signal]
    for without_effect, rows in _without_effects(state, found) if derived else ():
        for index in derived:
            figures, there = found[index], without_effect.value(outputs[index].name.lower())
            # The search for zero leaves a rounding error, so the ratio may be merely huge.
            is_infinite = rows & ~(abs(there) <= _HUGE * (abs(figures.value) + figures.uncertainty))
            found[index] = figures._replace(
                determined=choose(is_infinite, ZERO, figures.determined),
                judged=Judged(*(choose(is_infinite, NAN, figure) for figure in figures.judged)),
            )
    return found


def _without_effects(
    state: State, found: Sequence[OutputFigures]
) -> Iterator[tuple[State, Condition]]:
    """Measurements in which outputs that are not recognised are zero, with the rows concerned.

    First each alone, by its gross input; then all together, which finds a / (a + b).
    """
    zeros = {}
    for figures in found:
        if figures.imagined and any_true(is_absent := figures.detected == 0):
            yield figures.imagined.values_at_zero, is_absent
            zeros[figures.imagined.goal] = choose(is_absent, ZERO, figures.value)
    if len(zeros) > 1:
        yield state.with_values(zeros), np.isfinite(found[0].value)
