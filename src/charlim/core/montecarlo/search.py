"""Decision threshold and detection limit by simulation, on common random numbers."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from charlim.core.iso11929.imagined import ImaginedMeasurements
from charlim.core.montecarlo.sample import Sample
from charlim.core.montecarlo.trials import Trials
from charlim.errors import CharlimError
from charlim.numerics.arrays import scalar
from charlim.numerics.roots import DOUBLINGS

_TOLERANCE = 1e-4
_PILOT_TOLERANCE = 1e-3
_PILOT_SHARE = 16
_SMALLEST_PILOT = 4000


class Crossing(NamedTuple):
    target: float
    slope: float  # of what was brought to zero, by the assumed true value
    sample: Sample


class AtZero(NamedTuple):
    sample: Sample
    was_adjusted: bool = False
    is_centred: bool = True


def simulate_at(
    imagined: ImaginedMeasurements, trials: Trials, target: float, count: int
) -> Sample | None:
    """None where no measurement gives that true value."""
    state = imagined.state_at(scalar(target))
    if not np.isfinite(state.uncertainty(imagined.goal) + state.value(imagined.goal)):
        return None
    try:
        sample = Sample(trials.sample(state, imagined.goal, count))
    except CharlimError:
        return None
    return sample if sample.count > sample.drawn / 2 else None


def _cross(
    simulate: Callable[[float], Sample | None],
    excess: Callable[[Sample], float],
    target: float,
    slope: float,
    floor: float,
    scale: float = 0.0,
    tolerance: float = _TOLERANCE,
) -> Crossing | None:
    """Secant steps, kept inside the bracket, to where the rising `excess` is zero.

    Above a finite `floor` the target at most doubles, which bounds the search for a limit.
    """
    low, high = floor, math.inf
    bracketed = [False, False]
    previous: tuple[float, float] | None = None
    for _ in range(DOUBLINGS):
        sample = simulate(target)
        if sample is None:
            if previous is None:
                return None
            low, high = (low, target) if target > previous[0] else (target, high)
            target = (target + previous[0]) / 2
            if abs(target - previous[0]) <= tolerance * max(abs(target), scale):
                return None
            continue
        value = excess(sample)
        low, high = (target, high) if value < 0 else (low, target)
        bracketed[value >= 0] = True
        if previous and abs(target - previous[0]) > 1e-3 * max(abs(target), scale):
            secant = (value - previous[1]) / (target - previous[0])
            slope = secant if secant > 0 else slope / 4
        step = -value / slope
        close = tolerance * max(abs(target), scale)
        if abs(step) <= close or (all(bracketed) and high - low <= close):
            return Crossing(target, slope, sample)
        previous = target, value
        del sample
        target = min(target + step, 2 * target) if math.isfinite(floor) else target + step
        if not low < target < high:
            target = (low + high) / 2
    return None


def threshold_sample(imagined: ImaginedMeasurements, trials: Trials) -> AtZero | None:
    """The simulation whose mean is 0: the true value of a simulated distribution is its mean."""
    sample = simulate_at(imagined, trials, 0.0, trials.count)
    if sample is None or abs(sample.mean) <= 4 * sample.deviation / math.sqrt(sample.count):
        return AtZero(sample) if sample else None
    simulate = partial(simulate_at, imagined, trials, count=trials.count)
    # The tolerance is relative to the threshold, which is what the centre shifts.
    scale = imagined.settings.false_positive.quantile * sample.deviation
    found = _cross(simulate, lambda s: s.mean, -sample.mean, 1.0, -math.inf, scale)
    return AtZero(found.sample, was_adjusted=True) if found else AtZero(sample, is_centred=False)


def limit_sample(
    imagined: ImaginedMeasurements, trials: Trials, threshold: float, guess: float
) -> Crossing | None:
    """The simulation whose β quantile is the decision threshold.

    A pilot on a part of the trials finds the place and the slope; all of them finish.
    """
    beta = imagined.settings.false_negative.probability
    target, slope = guess, 1.0
    pilot = max(trials.count // _PILOT_SHARE, _SMALLEST_PILOT, round(100 / beta))
    for count in (pilot, trials.count) if 4 * pilot <= trials.count else (trials.count,):
        found = _cross(
            partial(simulate_at, imagined, trials, count=count),
            lambda sample: sample.quantile(beta) - threshold,
            target,
            slope,
            floor=0.0,
            tolerance=_TOLERANCE if count == trials.count else _PILOT_TOLERANCE,
        )
        if found is None:
            return None
        target, slope = found.target, found.slope
    return found
