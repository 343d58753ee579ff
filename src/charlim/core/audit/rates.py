"""The true values at which an output is audited, and the real rates that follow from them."""

import zlib
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from statistics import NormalDist

import numpy as np
from msgspec.structs import replace

from charlim.core.audit.experiment import Experiment
from charlim.core.audit.tally import Tally, error_of_share, within_reach
from charlim.core.model.observation import Observer, TrueMean, filled
from charlim.core.results.audit import Background, OutputAudit, Point, is_too_high
from charlim.core.results.result import finite
from charlim.numerics.arrays import Array, as_array

_QUANTILES = (0.025, 0.25, 0.5, 0.75, 0.975)
# In units of the detection limit.
_CURVE = tuple(step / 4 for step in range(9))
_GROWTH, _FARTHEST = 1.25, 100


def _plausible_mean(quantile: float, counts: Array) -> Array:
    """After N counts, the true mean is gamma distributed with the shape N + ½."""
    from scipy.special import gammaincinv

    return as_array(gammaincinv(np.maximum(counts, 0.0) + 0.5, quantile))


def _real_limit(curve: Sequence[Point], beta: float, trials: int) -> tuple[float | None, ...]:
    """Where 1 - β are recognised, and its error. k(share) is nearly linear in the true value."""
    normal = NormalDist()
    wanted = -normal.inv_cdf(beta)
    probits = [
        (point.true_value or 0.0, normal.inv_cdf(within_reach(point.detected or 0.0, trials)))
        for point in curve
    ]
    for (lower, below), (upper, above) in pairwise(probits):
        if below < wanted <= above:
            slope = (above - below) / (upper - lower)
            error = error_of_share(1 - beta, trials) / (normal.pdf(wanted) * slope)
            return lower + (wanted - below) / slope, error
    return None, None


def _missed(point: Point | None) -> float | None:
    return None if point is None or point.detected is None else round(1 - point.detected, 12)


def _rate_errors(at_zero: Point, at_limit: Point | None) -> dict[str, float | None]:
    miss = at_limit.errors["detected"] if at_limit else None
    return {"false_positive": at_zero.errors["detected"], "miss": miss}


class Auditor:
    """Of one output. `advance` is told of each share of a point that is done."""

    def __init__(self, experiment: Experiment, advance: Callable[[float], None]) -> None:
        self.experiment, self.advance = experiment, advance
        self.settings = experiment.measured.model.settings
        self.limit = finite(experiment.stated.detection_limit)
        self.points: list[Point] = []

    @staticmethod
    def usual_points(experiment: Experiment) -> int:
        if not experiment.imagined:
            return 1
        return 1 + len(_CURVE) + 2 * len(_QUANTILES) * experiment.has_counts

    def _point(self, true_value: float, true_mean: TrueMean = filled) -> Point:
        """Each chunk has a stream of its own, whichever other outputs are audited."""
        experiment, trials = self.experiment, self.settings.audit_trials
        tally, size = Tally(experiment), -(-trials // -(-trials // experiment.chunk_size))
        for first in range(0, trials, size):
            stream = (zlib.crc32(experiment.goal.encode()), len(self.points), first)
            seeds = np.random.SeedSequence(self.settings.seed, spawn_key=stream)
            generator = np.random.Generator(np.random.SFC64(seeds))
            observer = Observer(generator, min(size, trials - first), true_mean)
            tally.add(experiment.measure(true_value, observer))
            self.advance(observer.trials / trials)
        self.points.append(tally.point(true_value))
        return self.points[-1]

    def _curve(self) -> list[Point]:
        stated, power = self.experiment.stated, 1 - self.settings.false_negative.probability
        scale = self.limit or 2 * float(stated.decision_threshold) or float(stated.uncertainty) or 1
        curve, multiple = [self._point(one * scale) for one in _CURVE], _CURVE[-1]
        while multiple <= _FARTHEST and all((point.detected or 0.0) < power for point in curve):
            multiple *= _GROWTH
            curve.append(self._point(multiple * scale))
        return curve

    def _backgrounds(self) -> Iterator[Background]:
        for quantile in _QUANTILES if self.experiment.has_counts else ():
            true_mean = partial(_plausible_mean, quantile)
            at_zero = self._point(0.0, true_mean)
            at_limit = self._point(self.limit, true_mean) if self.limit else None
            errors = _rate_errors(at_zero, at_limit)
            yield Background(quantile, at_zero.detected or 0.0, _missed(at_limit), errors)

    def audit(self, unit: str, has_rates: bool = True) -> OutputAudit:
        """Without `has_rates`, only the measured value is simulated."""
        experiment, settings = self.experiment, self.settings
        alpha, beta = settings.false_positive.probability, settings.false_negative.probability
        value = float(experiment.stated.value) + 0.0
        at_result = self._point(max(value, 0.0) if experiment.imagined else value)
        figures = ("real_detection_limit", "bias", "coverage", "shortest")
        errors = dict.fromkeys(("false_positive", "miss", *figures))
        found = OutputAudit(unit, experiment.output.rule, alpha, beta, at_result, errors=errors)
        if not experiment.imagined:
            return found
        threshold = finite(experiment.stated.decision_threshold)
        found = replace(found, decision_threshold=threshold, detection_limit=self.limit)
        if not has_rates:
            return found
        curve = self._curve()
        at_zero, at_limit = curve[0], curve[_CURVE.index(1)] if self.limit else None
        errors |= _rate_errors(at_zero, at_limit)
        real_limit, errors["real_detection_limit"] = _real_limit(curve, beta, settings.audit_trials)
        if at_limit:
            errors |= {name: at_limit.errors[name] for name in figures[1:]}
            found = replace(found, **{name: getattr(at_limit, name) for name in figures[1:]})
        rates = (
            (at_zero.detected, errors["false_positive"], alpha),
            (_missed(at_limit), errors["miss"], beta),
        )
        return replace(
            found,
            not_counted=experiment.not_counted,
            false_positive=at_zero.detected,
            miss=_missed(at_limit),
            real_detection_limit=real_limit,
            holds=not any(is_too_high(*rate) for rate in rates),
            curve=tuple(curve),
            backgrounds=tuple(self._backgrounds()),
        )
