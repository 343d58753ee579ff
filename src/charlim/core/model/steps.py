"""How a quantity tells Monte Carlo to compute it: as steps that run on a chunk of trials."""

import math
from collections.abc import Callable, Hashable, Mapping
from typing import NamedTuple

import numpy as np

from charlim.numerics.arrays import Array
from charlim.numerics.matrices import square_root


class Chunk(NamedTuple):
    """What a step may draw from."""

    trials: int
    generator: Callable[[], "np.random.Generator"]


class Step(NamedTuple):
    """One stage of a simulation. With equal keys, signatures and needs, results are equal."""

    key: str
    needs: tuple[str, ...]
    signature: Hashable
    run: Callable[[Mapping[str, Array], Chunk], Array]


def fixed_step(key: str, value: Array) -> Step:
    return Step(key, (), float(value), lambda values, chunk: value)


def part_of(whole: Step, key: str, index: int) -> list[Step]:
    """The steps that take one row of a joint result."""
    return [whole, Step(key, (whole.key,), index, lambda values, chunk: values[whole.key][index])]


def joint_step(key: str, means: Array, covariance: Array, freedom: float = math.inf) -> Step:
    """Draws from the multivariate normal distribution, or from t with this scale matrix."""
    root = square_root(covariance)

    def run(_: object, chunk: Chunk) -> Array:
        generator = chunk.generator()
        deviations = root @ generator.standard_normal((len(means), chunk.trials))
        if freedom < math.inf:
            deviations /= np.sqrt(generator.chisquare(freedom, chunk.trials) / freedom)
        return means[:, None] + deviations

    return Step(key, (), (means.tobytes(), root.tobytes(), freedom), run)
