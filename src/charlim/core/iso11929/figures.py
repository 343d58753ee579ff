"""An output's figures and verdicts, for one measurement or for all rows of a batch."""

from typing import NamedTuple

import numpy as np

from charlim.core.gum.degrees_of_freedom import welch_satterthwaite
from charlim.core.iso11929 import estimates, limits
from charlim.core.iso11929.imagined import ImaginedMeasurements, roles_for
from charlim.core.iso11929.roles import Roles
from charlim.core.model.graph import State
from charlim.numerics.arrays import NAN, Array, Condition, choose
from charlim.project.records import Output


class OutputFigures(NamedTuple):
    """NaN stands for what does not exist; the verdicts are 1, 0 or NaN."""

    value: Array
    uncertainty: Array
    estimates: estimates.Estimates
    degrees_of_freedom: Array
    roles: tuple[Roles, ...] = ()
    imagined: ImaginedMeasurements | None = None
    decision_threshold: Array = NAN
    detection_limit: Array = NAN
    detected: Array = NAN
    suitable: Array = NAN

    @property
    def moved(self) -> tuple[str, ...]:
        return tuple(one.name for one in self.imagined.moved) if self.imagined else ()


def figures_of(state: State, output: Output) -> OutputFigures:
    key = output.name.lower()
    value, uncertainty = state.value(key), state.uncertainty(key)
    freedom = welch_satterthwaite(state, key)
    estimate = estimates.non_negative if output.is_non_negative else estimates.unrestricted
    figures = OutputFigures(
        value,
        uncertainty,
        estimate(value, uncertainty, state.model.settings.gamma, freedom),
        freedom,
    )
    if not output.signal:
        return figures
    roles = roles_for(state, output)
    imagined = ImaginedMeasurements.from_roles(roles)
    if imagined is None:
        return figures._replace(roles=tuple(roles))
    threshold = limits.decision_threshold(imagined)
    limit = limits.detection_limit(imagined, threshold)

    def verdict(condition: Condition) -> Array:
        return choose(np.isfinite(threshold), choose(condition, 1.0, 0.0), NAN)

    return figures._replace(
        roles=tuple(roles),
        imagined=imagined,
        decision_threshold=threshold,
        detection_limit=limit,
        detected=verdict(limits.is_recognised(imagined, threshold)),
        # A procedure without a detection limit meets no guideline value.
        suitable=verdict(limit <= output.guideline) if output.guideline else NAN,
    )
