"""Conformity with tolerance limits, from the shares of the trials on each side of them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from charlim.core.gum.conformity import Tolerance
from charlim.core.montecarlo.sample import Sample
from charlim.core.results.result import OUTCOMES, VERDICTS, SimulatedConformity
from charlim.numerics.arrays import scalar
from charlim.project.records import Output


class Tally(NamedTuple):
    """Numbers of trials, so that those of several runs add up."""

    trials: int
    beyond: list[int]  # for each limit


def tally(output: Output, sample: Sample) -> Tally:
    limits = Tolerance.of(output).limits
    beyond = [int(np.count_nonzero(limit.is_broken_by(sample.values))) for limit in limits]
    return Tally(sample.count, beyond)


def _total(tallies: Sequence[Tally]) -> Tally:
    by_limit = zip(*(one.beyond for one in tallies), strict=True)
    return Tally(sum(one.trials for one in tallies), list(map(sum, by_limit)))


def simulated_conformity(
    output: Output,
    value: float | None,
    detected: bool | None,
    of_interval: Sequence[Tally],
    of_all: Sequence[Tally],
) -> SimulatedConformity | None:
    """From each run's trials that make the coverage interval, and from all of its trials."""
    if not output.has_tolerance_limits:
        return None
    kept, drawn = _total(of_interval), _total(of_all)
    if not kept.trials or value is None:
        return SimulatedConformity(None, None, None, None, None)
    share = (kept.trials - sum(kept.beyond)) / kept.trials
    tail, chance = max(kept.beyond) / kept.trials, (drawn.trials - max(drawn.beyond)) / drawn.trials
    decision = math.nan if detected is None else float(detected)
    judged = Tolerance.of(output).judged(*map(scalar, (value, share, tail, chance, decision)))
    error = math.sqrt(share * (1 - share) / kept.trials)
    verdict, outcome = VERDICTS[int(judged.verdict)], OUTCOMES[int(judged.outcome)]
    return SimulatedConformity(share, error, verdict, bool(judged.conforms), outcome)
