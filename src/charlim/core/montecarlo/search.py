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
# Of the trials below the β quantile, this share counts as near it.
_NEAR = 0.6


class Crossing(NamedTuple):
    target: float
    slope: float  # of what was brought to zero, by the assumed true value
    sample: Sample


class Foreseen(NamedTuple):
    target: float
    excess: float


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
    foresee: Callable[[Crossing], Foreseen | None] | None = None,
) -> Crossing | None:
    """Secant steps, kept inside the bracket, to where the rising `excess` is zero.

    Above a finite `floor` the target at most doubles, which bounds the search for a limit.
    `foresee` may find the crossing more cheaply; it counts only once a simulation confirms it.
    """
    foreseen: Foreseen | None = None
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
        is_confirmed = (
            foreseen is not None
            and foreseen.target == target
            and abs(value - foreseen.excess) <= slope * close / 2
        )
        if abs(step) <= close or (all(bracketed) and high - low <= close) or is_confirmed:
            return Crossing(target, slope, sample)
        is_first, previous = previous is None, (target, value)
        if foresee and is_first and (foreseen := foresee(Crossing(target, slope, sample))):
            target = foreseen.target
        else:
            target = min(target + step, 2 * target) if math.isfinite(floor) else target + step
        del sample
        if not low < target < high:
            target = (low + high) / 2
    return None


def _foresee(
    imagined: ImaginedMeasurements, trials: Trials, threshold: float, start: Crossing
) -> Foreseen | None:
    """Searches on among the trials near the β quantile, which alone can still cross it.

    A fit's counts move in steps, so its search needs many small moves.
    """
    beta, sample = imagined.settings.false_negative.probability, start.sample
    if trials.workload.width == 1 or sample.count < trials.count:
        return None
    rank = beta * (sample.count - 1)
    below = int(np.count_nonzero(sample.values < threshold))
    margin = _NEAR * rank
    if abs(below - rank) > margin / 2 or margin < 10:
        return None
    first, last = int(rank - margin), min(int(rank + 1.5 * margin), sample.count - 1)
    lowest, highest = sample.ranked(first, last)[[0, -1]]
    chosen = np.flatnonzero((lowest <= sample.values) & (sample.values <= highest))
    near = trials.subset(imagined.state_at(scalar(start.target)), imagined.goal, chosen)
    if near is None:
        return None
    rank -= np.count_nonzero(sample.values < lowest)

    def excess(few: Sample) -> float:
        return few.at_rank(rank) - threshold

    simulate = partial(simulate_at, imagined, near, count=near.count)
    target = start.target - (sample.quantile(beta) - threshold) / start.slope
    found = _cross(simulate, excess, target, start.slope, floor=0.0) if target > 0 else None
    return found and Foreseen(found.target, excess(found.sample))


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
        is_last = count == trials.count
        found = _cross(
            partial(simulate_at, imagined, trials, count=count),
            lambda sample: sample.quantile(beta) - threshold,
            target,
            slope,
            floor=0.0,
            tolerance=_TOLERANCE if is_last else _PILOT_TOLERANCE,
            foresee=partial(_foresee, imagined, trials, threshold) if is_last else None,
        )
        if found is None:
            return None
        target, slope = found.target, found.slope
    return found
