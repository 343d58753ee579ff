"""An output's figures and verdicts, for one measurement or for all rows of a batch."""

from typing import NamedTuple

import numpy as np

from charlim.core.gum.conformity import Judged, judge
from charlim.core.gum.degrees_of_freedom import Freedom, coverage_factor, freedom_of, student_factor
from charlim.core.iso11929 import estimates
from charlim.core.iso11929.decision import Decided, decide, rule_refusal
from charlim.core.iso11929.imagined import ImaginedMeasurements, roles_for
from charlim.core.iso11929.roles import Roles
from charlim.core.model.graph import State
from charlim.core.results.columns import BY_KEY, FIGURES, follow
from charlim.numerics.arrays import NAN, ZERO, Array, all_true, choose
from charlim.project.records import Output, Settings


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

    def uncertainty_at(self, value: Array) -> Array:
        """ũ, if the output has a threshold; otherwise u as measured."""
        if self.imagined and all_true(np.isfinite(self.decision_threshold)):
            return self.imagined.uncertainty_at(value)
        return self.uncertainty + ZERO * value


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
    if output.has_tolerance_limits and not verdict_only:
        figures = figures._replace(judged=judge(output, value, uncertainty, freedom.of_intervals))
    roles = roles_for(state, output) if output.signal else []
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
