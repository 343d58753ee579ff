"""Conformity with tolerance limits: probability, verdict and acceptance limits (JCGM 106)."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from charlim.core.gum.true_value import TrueValue
from charlim.core.results.result import (
    OUTCOMES,
    VERDICTS,
    Conformity,
    Sides,
    finite,
)
from charlim.numerics import roots
from charlim.numerics.arrays import NAN, ZERO, Array, Condition, choose, scalar
from charlim.project.records import Acceptance, Output

_PASS, _CONDITIONAL_PASS, _CONDITIONAL_FAIL, _FAIL = map(float, range(len(VERDICTS)))
_WORST_ACCEPTED = {"guarded": _PASS, "simple": _CONDITIONAL_PASS, "relaxed": _CONDITIONAL_FAIL}
_CONFORMS, _NOT_SHOWN, _DOES_NOT_CONFORM = map(float, range(len(OUTCOMES)))
_ROUNDING = 1e-12


def onto_limits(value: Array, limits: Iterable[float | None]) -> Array:
    """0.07/(0.35 · 0.002) lies on a limit of 100, although binary arithmetic puts it above."""
    for limit in limits:
        if limit is not None:
            value = choose(abs(value - limit) <= _ROUNDING * abs(limit), scalar(limit), value)
    return value


class Judged(NamedTuple):
    """For one measurement or all rows of a batch; NaN without limits."""

    conformity_probability: Array = NAN
    verdict: Array = NAN  # its index in VERDICTS
    conforms: Array = NAN  # 1 or 0
    outcome: Array = NAN  # its index in OUTCOMES


class Limit(NamedTuple):
    value: float
    inwards: int  # 1 for a lower limit, -1 for an upper one

    @property
    def wrong_side(self) -> tuple[float, float]:
        return (-math.inf, self.value) if self.inwards > 0 else (self.value, math.inf)

    @property
    def right_side(self) -> tuple[float, float]:
        return self._replace(inwards=-self.inwards).wrong_side

    def is_broken_by(self, value: Array) -> Condition:
        return value < self.value if self.inwards > 0 else value > self.value


class Tolerance(NamedTuple):
    """What an output states about conformity, with the defaults filled in."""

    lower: Limit | None
    upper: Limit | None
    risk: float
    acceptance: Acceptance

    @classmethod
    def of(cls, output: Output) -> "Tolerance":
        return cls(
            None if output.lower_limit is None else Limit(output.lower_limit, 1),
            None if output.upper_limit is None else Limit(output.upper_limit, -1),
            output.accepted_risk,
            output.acceptance_rule,
        )

    @property
    def limits(self) -> list[Limit]:
        return [limit for limit in (self.lower, self.upper) if limit]

    @property
    def span(self) -> tuple[float, float]:
        return (
            self.lower.value if self.lower else -math.inf,
            self.upper.value if self.upper else math.inf,
        )

    @property
    def allowed_tail(self) -> float:
        """a: two limits share the risk."""
        return self.risk / len(self.limits)

    def holds(self, value: Array) -> Condition:
        return (self.span[0] <= value) & (value <= self.span[1])

    def judged(
        self, value: Array, probability: Array, tail: Array, chance: Array, detected: Array
    ) -> Judged:
        """`tail` is the largest of the limits' tails.

        `chance` is the smallest probability on a limit's right side, without the cut at 0: with
        the cut, a measurement too poor to see anything would prove an exceedance. For the same
        reason, an effect that is not `detected` proves no lower limit.
        """
        is_unproven = (tail > self.allowed_tail) | ((detected == 0) & (self.lower is not None))
        within = choose(is_unproven, _CONDITIONAL_PASS, _PASS)
        outside = choose(chance > self.allowed_tail, _CONDITIONAL_FAIL, _FAIL)
        verdict = choose(self.holds(value), within, outside)
        conforms = choose(verdict <= _WORST_ACCEPTED[self.acceptance], 1.0, 0.0)
        # What `guarded` does not accept has not thereby been shown to break a limit.
        is_open = (verdict < _FAIL) & (self.acceptance == "guarded")
        outcome = choose(conforms == 1, _CONFORMS, choose(is_open, _NOT_SHOWN, _DOES_NOT_CONFORM))
        exists = np.isfinite(value + probability)
        figures = (probability, verdict, conforms, outcome)
        return Judged(*(choose(exists, figure, NAN) for figure in figures))


def judge(
    output: Output, value: Array, uncertainty: Array, freedom: Array, detected: Array
) -> Judged:
    tolerance = Tolerance.of(output)
    if not tolerance.limits:
        return Judged()
    value = onto_limits(value, (output.lower_limit, output.upper_limit))
    true = TrueValue(value, uncertainty, freedom, output.is_non_negative)
    tails = [true.between(*limit.wrong_side) for limit in tolerance.limits]
    chances = [true.uncut().between(*limit.right_side) for limit in tolerance.limits]
    # For u = 0, y alone decides.
    is_exact, certain = uncertainty == 0, choose(tolerance.holds(value), 1.0, 0.0)
    return tolerance.judged(
        value,
        choose(is_exact, certain, true.between(*tolerance.span)),
        choose(is_exact, 1 - certain, np.max(tails, axis=0)),
        choose(is_exact, certain, np.min(chances, axis=0)),
        detected,
    )


def with_acceptance_limits(
    judged: Conformity,
    output: Output,
    uncertainty_at: Callable[[Array], Array],
    freedom: Array,
    threshold: float | None,
) -> Conformity:
    """They are searched for one measurement only. `uncertainty_at` is u at a measured value."""
    tolerance = Tolerance.of(output)

    def true_value_at(value: Array) -> TrueValue:
        return TrueValue(value, uncertainty_at(value), freedom, output.is_non_negative)

    def accepted(limit: Limit | None) -> float | None:
        return finite(_acceptance_limit(tolerance, limit, true_value_at)) if limit else None

    def guard_band(limit: Limit | None, found: float | None) -> float | None:
        return (
            finite(limit.inwards * (found - limit.value)) if limit and found is not None else None
        )

    lower, upper = accepted(tolerance.lower), accepted(tolerance.upper)
    if lower is not None and threshold is not None and tolerance.acceptance == "guarded":
        lower = max(lower, threshold)
    if lower is not None and upper is not None and lower > upper:
        lower = upper = None
    bands: Sides = guard_band(tolerance.lower, lower), guard_band(tolerance.upper, upper)
    return replace(judged, acceptance_limits=(lower, upper), guard_bands=bands)


def _acceptance_limit(
    tolerance: Tolerance, limit: Limit, true_value_at: Callable[[Array], TrueValue]
) -> Array:
    """The measured value nearest to the limit at which `conforms` changes; NaN if there is none."""
    start = scalar(limit.value)
    if tolerance.acceptance == "simple":
        return start
    at_limit, is_guarded = true_value_at(start), tolerance.acceptance == "guarded"
    direction = limit.inwards if is_guarded else -limit.inwards

    def margin(distance: Array) -> Array:
        """ln(a/p), where p must fall to a. The logarithm keeps the search exact for a tiny risk."""
        value = start + direction * distance
        if at_limit.is_cut and value <= 0:
            return NAN
        true = true_value_at(value)
        if is_guarded:
            beyond = true.between(*limit.wrong_side)
        else:
            beyond = true.uncut().between(*limit.right_side)
        return np.log(tolerance.allowed_tail / np.maximum(beyond, 1e-300))

    # Just above 0, the cut can leave a lower limit no tail to guard; y must still be within it.
    if at_limit.uncertainty == 0 or (below := margin(ZERO)) >= 0:
        return start
    bracket = roots.bracket_upwards(margin, ZERO, below, at_limit.uncertainty / 2)
    return start + direction * roots.refine(margin, *bracket)
