"""One run for one output: as measured, at the true value 0, and at the detection limit."""

import contextlib
import math
from collections.abc import Sequence
from functools import partial
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from charlim.core.iso11929.figures import OutputFigures
from charlim.core.iso11929.imagined import ImaginedMeasurements
from charlim.core.model.graph import State
from charlim.core.montecarlo import noise
from charlim.core.montecarlo.conformity import Tally, tally
from charlim.core.montecarlo.sample import Sample
from charlim.core.montecarlo.search import limit_sample, threshold_sample
from charlim.core.montecarlo.trials import Trials
from charlim.core.results.result import Histogram, finite
from charlim.errors import CharlimError, Place
from charlim.notices import of_results
from charlim.notices.record import Notice
from charlim.numerics.arrays import ZERO, scalar
from charlim.project.records import Output

# The largest relative error that the trials' mean may have as a detection limit.
_VAGUEST_LIMIT = 0.1


class Run(NamedTuple):
    """Figures in the order of `Figures`, an interval taking two places."""

    figures: list[float]
    errors: list[float]
    dropped: int
    histograms: dict[str, Histogram]
    notices: list[Notice]
    # Against the tolerance limits: of the trials that make the interval, and of all.
    tallies: tuple[Tally, Tally]


class Limits(NamedTuple):
    """The threshold and the detection limit, as far as they were found."""

    figures: list[float]
    errors: list[float]
    histograms: dict[str, Histogram]
    notices: list[Notice]


def _moments(sample: Sample) -> tuple[list[float], list[float]]:
    errors = [noise.error_of_mean(sample), noise.error_of_deviation(sample)]
    return [sample.mean, sample.deviation], errors


def _measured_sample(state: State, output: Output, trials: Trials) -> Sample:
    sample = Sample(trials.sample(state, output.name.lower(), trials.count))
    if sample.count < 2:
        raise CharlimError(
            f"no Monte Carlo trial of {output.name} gave a number",
            Place("outputs", output.name, field="name"),
        )
    return sample


def _is_wider_than_its_interval(sample: Sample, ends: Sequence[float], gamma: float) -> bool:
    """Whether u is over twice that of a normal distribution with the same central interval.

    Even Student's t with 3 degrees of freedom has only 1.07 times that, at 95 %.
    """
    if sample.count < 2 or gamma > 0.1:  # a narrow interval says nothing of the tails
        return False
    return sample.deviation > 2 * (ends[1] - ends[0]) / (-2 * NormalDist().inv_cdf(gamma / 2)) > 0


def _as_measured(sample: Sample, output: Output, gamma: float) -> Run:
    """JCGM 101, 7.6 and 7.7; for a measurand that cannot be negative, on the trials from 0 up."""
    figures, errors = _moments(sample)
    kept = sample.non_negative() if output.is_non_negative else sample
    best, best_errors = _moments(kept) if output.is_non_negative else ([math.nan] * 2,) * 2
    symmetric, shortest = kept.intervals(gamma)
    dropped, notices = sample.drawn - sample.count, []
    if dropped:
        many = "; the figures may be biased" if dropped > 1e-3 * sample.drawn else ""
        message = f"{dropped:,} of {sample.drawn:,} trials gave no number and are left out{many}"
        notices.append(of_results.DROPPED_TRIALS(message))
    if sample.is_dominated() or _is_wider_than_its_interval(kept, symmetric, gamma):
        message = "single trials dominate the scatter; trust the interval, not mean and u"
        notices.append(of_results.HEAVY_TAIL(message))
    if kept.count * gamma < 20:
        cure = "use more" if kept.count > 1e-3 * sample.count else "the result lies far below 0"
        message = f"only {kept.count:,} trials make the coverage interval; {cure}"
        notices.append(of_results.FEW_TRIALS(message))
    return Run(
        [*figures, *best, *symmetric, *shortest],
        [*errors, *best_errors, *noise.errors_of_intervals(kept, gamma)],
        dropped,
        {"output": sample.histogram()},
        notices,
        (tally(output, kept), tally(output, sample)),
    )


def _why_mean_is_no_limit(sample: Sample, threshold: float) -> str:
    """Empty if it is one. A quotient whose divisor can come near 0 has no mean to estimate."""
    if not sample.mean > max(threshold, 0):
        fault = "pull the trials' mean below the threshold"
    elif noise.error_of_mean(sample) > _VAGUEST_LIMIT * sample.mean:
        fault = "leave the trials' mean to chance"
    else:
        return ""
    return (
        f"far outliers {fault}; the usual cause is a divisor that can come near 0, which needs a"
        " distribution such as lognormal"
    )


def _limits(imagined: ImaginedMeasurements, guess: float, trials: Trials) -> Limits:
    """y* is the 1 - α quantile at the true value 0, and y# the mean whose β quantile is y*."""
    alpha = imagined.settings.false_positive.probability
    beta = imagined.settings.false_negative.probability
    found = Limits([], [], {}, [])
    at_zero = threshold_sample(imagined, trials)
    if at_zero is None:
        message = "the measurement at a true value of 0 cannot be simulated"
        found.notices.append(of_results.NO_SIMULATED_LIMIT(message))
        return found
    subsamples = noise.Subsamples(at_zero.sample.count, min(alpha, beta))
    threshold = at_zero.sample.quantile(1 - alpha)
    mean_shifts, threshold_shifts = subsamples.shifts(at_zero.sample, 1 - alpha)
    if at_zero.was_adjusted:  # then the sample's own mean has set the zero
        threshold_shifts = threshold_shifts - mean_shifts
    found.figures.append(threshold)
    found.errors.append(float(threshold_shifts.std(ddof=1)))
    found.histograms["threshold"] = at_zero.sample.histogram()
    if not at_zero.is_centred:
        message = "the threshold's distribution could not be centred on 0"
        found.notices.append(of_results.NO_SIMULATED_LIMIT(message))
    if at_zero.sample.count * min(alpha, beta) < 10:
        message = "too few trials lie beyond the decision threshold; use more"
        found.notices.append(of_results.FEW_TRIALS(message))
    del at_zero
    at_limit = limit_sample(imagined, trials, threshold, guess)
    if at_limit is None:
        message = (
            "no detection limit: the β quantile never reaches the threshold; the usual cause is a"
            " factor or a divisor that is too uncertain"
        )
        found.notices.append(of_results.NO_SIMULATED_LIMIT(message))
        return found
    if cause := _why_mean_is_no_limit(at_limit.sample, threshold):
        message = f"no detection limit: {cause}"
        found.notices.append(of_results.NO_SIMULATED_LIMIT(message))
        return found
    mean_shifts, quantile_shifts = subsamples.shifts(at_limit.sample, beta)
    limit_shifts = mean_shifts + (threshold_shifts - quantile_shifts) / at_limit.slope
    found.figures.append(at_limit.sample.mean)
    found.errors.append(float(limit_shifts.std(ddof=1)))
    found.histograms["limit"] = at_limit.sample.histogram()
    return found


def searches_limits(output: Output) -> bool:
    """Only ISO 11929's rule has a threshold and a limit that trials could find."""
    return bool(output.signal) and output.rule == "iso"


def run_once(state: State, output: Output, analytical: OutputFigures, trials: Trials) -> Run:
    has_limits = searches_limits(output) and np.isfinite(analytical.decision_threshold)
    imagined = analytical.imagined if has_limits else None
    guess = (
        finite(analytical.detection_limit)
        or 2 * float(analytical.decision_threshold)
        or float(analytical.uncertainty)
        or 1.0
    )
    if imagined:
        with contextlib.suppress(CharlimError):  # only a matter of speed
            trials.prepare_search(imagined.goal, map(imagined.state_at, (ZERO, scalar(guess))))
    gamma = state.model.settings.gamma
    measured = trials.in_background(
        partial(_as_measured, _measured_sample(state, output, trials), output, gamma)
    )
    limits = _limits(imagined, guess, trials) if imagined else Limits([], [], {}, [])
    run, missing = measured.result(), [math.nan] * (2 - len(limits.figures))
    return run._replace(
        figures=run.figures + limits.figures + missing,
        errors=run.errors + limits.errors + missing,
        histograms=run.histograms | limits.histograms,
        notices=run.notices + limits.notices,
    )
