"""Evaluates simulated measurements as the laboratory would, and counts how they turned out."""

import math
from collections.abc import Callable

import numpy as np

from charlim.core.audit.experiment import Experiment, Measurements
from charlim.core.iso11929.figures import figures_of
from charlim.core.model.inputs import measured_state
from charlim.core.model.rows import Faults, Shown, in_alike_groups
from charlim.core.results.audit import Point
from charlim.errors import CharlimError, Place
from charlim.numerics.arrays import Array, Condition, Indices


def error_of_share(share: float, trials: int) -> float:
    """√(p(1 - p)/n), which is not 0 just because no trial went the other way."""
    share = within_reach(share, trials)
    return math.sqrt(share * (1 - share) / trials)


def within_reach(share: float, trials: int) -> float:
    return min(max(share, 1 / trials), 1 - 1 / trials)


class _FailedTrials(Faults):
    def __init__(self) -> None:
        self.valid: Condition = True

    def report(self, valid: Condition, message: Callable[[Shown], str], place: Place) -> None:
        if np.size(valid) == 1:
            super().report(valid, message, place)
        self.valid = self.valid & valid


class Tally:
    """A trial that gives no value or no threshold has failed: not recognised and not covered."""

    def __init__(self, experiment: Experiment) -> None:
        self.experiment = experiment
        self.trials = self.evaluated = self.detected = self.covered = self.covered_by_shortest = 0
        self.deviations = self.squared_deviations = 0.0

    def add(self, measurements: Measurements) -> None:
        self.trials += len(measurements.true_values)
        exists = np.isfinite(measurements.true_values)
        for data in (
            *measurements.observed.values.values(),
            *measurements.observed.observed.values(),
        ):
            exists = exists & np.isfinite(data).reshape(-1, len(exists)).all(axis=0)
        if exists.any():
            in_alike_groups(np.flatnonzero(exists), lambda rows: self._evaluate(measurements, rows))

    def _evaluate(self, measurements: Measurements, rows: Indices) -> None:
        experiment, faults = self.experiment, _FailedTrials()
        try:
            columns = measurements.observed.of_rows(rows)
            state = measured_state(experiment.measured.model, faults, columns)
            found = figures_of(state, experiment.output, verdict_only=True)
        except CharlimError:
            return
        true = measurements.true_values[rows]
        deviations = found.value - true
        valid = faults.valid & np.isfinite(deviations)
        if experiment.imagined:
            valid = valid & np.isfinite(found.decision_threshold)

        def holding(interval: tuple[Array, Array]) -> int:
            return int(np.sum(valid & (interval[0] <= true) & (true <= interval[1])))

        self.evaluated += int(valid.sum())
        self.detected += int(np.sum(valid & (found.detected == 1)))
        self.covered += holding(found.estimates.coverage)
        self.covered_by_shortest += holding(found.estimates.shortest)
        self.deviations += float(deviations.sum(where=valid))
        self.squared_deviations += float((deviations**2).sum(where=valid))

    def point(self, true_value: float) -> Point:
        experiment, trials = self.experiment, self.trials
        # The symmetric interval of a measurand that cannot be negative always starts above 0.
        is_excluded = experiment.imagined and experiment.output.is_non_negative and not true_value
        shares = {
            "detected": self.detected / trials if experiment.imagined else None,
            "coverage": None if is_excluded else self.covered / trials,
            "shortest": self.covered_by_shortest / trials,
        }
        errors = {
            name: None if share is None else error_of_share(share, trials)
            for name, share in shares.items()
        }
        bias = errors["bias"] = None
        if self.evaluated > 1:
            bias = self.deviations / self.evaluated
            variance = max(self.squared_deviations / self.evaluated - bias * bias, 0.0)
            errors["bias"] = math.sqrt(variance / (self.evaluated - 1))
        failed = (trials - self.evaluated) / trials
        return Point(true_value, bias=bias, failed=failed, errors=errors, **shares)
