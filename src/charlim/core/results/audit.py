"""What an audit gives. What does not apply or does not exist is None, never NaN."""

from typing import Any

from msgspec import Struct

from charlim.core.results.result import plain
from charlim.notices.record import Notice, plain_notices
from charlim.project.records import Project, Rule
from charlim.version import __version__

# The simulation's standard uncertainty of each figure, under the figure's own name.
Errors = dict[str, float | None]
# A real error rate may be this multiple of the stated one.
_TOLERATED = 1.2


class DrawnInput(Struct, frozen=True):
    """What the audit has assumed of one source of uncertainty."""

    name: str
    drawn_as: str
    counts: float | None = None  # as stated, if it is a count


class Point(Struct, frozen=True):
    """All trials at one true value. All but the bias are shares of the trials."""

    true_value: float | None
    detected: float | None
    bias: float | None
    coverage: float | None
    shortest: float | None
    failed: float
    errors: Errors


class Background(Struct, frozen=True):
    """The rates if every count's true mean were at this quantile of what its counts allow."""

    quantile: float
    false_positive: float
    miss: float | None
    errors: Errors


class OutputAudit(Struct, frozen=True):
    """An output without a threshold has `at_result` alone."""

    unit: str
    rule: Rule
    alpha: float
    beta: float
    at_result: Point
    decision_threshold: float | None = None
    detection_limit: float | None = None
    false_positive: float | None = None
    miss: float | None = None
    real_detection_limit: float | None = None
    bias: float | None = None  # these three are at the detection limit
    coverage: float | None = None
    shortest: float | None = None
    errors: Errors = {}
    holds: bool | None = None
    curve: tuple[Point, ...] = ()
    backgrounds: tuple[Background, ...] = ()
    # If the rates do not hold and the other rules apply: the detection limit of each rule.
    rule_limits: dict[Rule, float | None] = {}
    # Why `holds` is None although there is a threshold: what the trials have left out.
    not_simulated: str | None = None
    # The inputs that carry the signal and were not drawn as counts, so that `holds` assumes many.
    not_counted: tuple[str, ...] = ()


class Audit(Struct, frozen=True):
    project: Project
    trials: int
    seed: int
    inputs: tuple[DrawnInput, ...]
    outputs: dict[str, OutputAudit]
    notices: tuple[Notice, ...]

    @property
    def warnings(self) -> list[str]:
        return [notice.message for notice in self.notices]

    def to_dict(self) -> dict[str, Any]:
        """What `charlim audit --format json` prints."""
        return {
            "title": self.project.title,
            "version": __version__,
            **plain_notices(self.notices),
            "trials": self.trials,
            "seed": self.seed,
            "inputs": plain(self.inputs),
            "outputs": plain(self.outputs),
        }


def is_too_high(
    real: float | None, error: float | None, stated: float, errors: float = 2.0
) -> bool:
    """Whether a real error rate exceeds what is tolerated, even with so many errors taken off."""
    return real is not None and real - errors * (error or 0.0) > _TOLERATED * stated
