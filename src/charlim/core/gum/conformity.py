"""Conformity with tolerance limits (JCGM 106)."""

from collections.abc import Callable
from typing import NamedTuple

from charlim.core.results.result import Conformity
from charlim.numerics.arrays import NAN, Array
from charlim.project.records import Output


class Judged(NamedTuple):
    """For one measurement or all rows of a batch; NaN without limits."""

    conformity_probability: Array = NAN
    verdict: Array = NAN  # its index in VERDICTS
    conforms: Array = NAN  # 1 or 0


def judge(output: Output, value: Array, uncertainty: Array, freedom: Array) -> Judged:
    return Judged()


def conformity_of(
    output: Output, judged: Judged, uncertainty_at: Callable[[Array], Array], freedom: Array
) -> Conformity | None:
    """Of one measurement, with its acceptance limits. `uncertainty_at` is u at a measured value."""
    return None
