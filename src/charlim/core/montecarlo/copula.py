"""Draws inputs, alone or together, so that each keeps its distribution and pairs their correlation.

Correlated inputs are quantiles of correlated normal variates. That transformation weakens a
correlation, so the normal one is raised to make up for it.
"""

import math
from collections.abc import Mapping
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from charlim.core import propagation, roots
from charlim.core.inputs import Input, correlated_sets
from charlim.core.montecarlo.distributions import Distribution, Normal
from charlim.core.quantity import Chunk, Step
from charlim.core.state import State
from charlim.errors import Notice, Place, listing
from charlim.language.functions import ONE, Array

_ORDERS = 60


class Copula(NamedTuple):
    keys: list[str]
    step: Step
    notices: list[Notice]


@cache
def _hermite_basis() -> tuple[Array, Array]:
    """A grid, and the orthonormal Hermite polynomials from order 1 times the normal weight."""
    grid = np.linspace(-8, 8, 8001)
    rows = [np.ones_like(grid), grid]
    for order in range(1, _ORDERS):
        rows.append((grid * rows[-1] - math.sqrt(order) * rows[-2]) / math.sqrt(order + 1))
    weights = np.exp(-grid * grid / 2)
    return grid, np.array(rows[1:]) * weights / weights.sum()


@lru_cache(maxsize=256)
def _hermite_coefficients(distribution: Distribution) -> Array:
    grid, basis = _hermite_basis()
    values = distribution.from_normal(grid)
    coefficients = basis @ (values - values[len(grid) // 2])
    return coefficients / np.linalg.norm(coefficients)


def _normal_correlation(a: Distribution, b: Distribution, wanted: float) -> tuple[float, float]:
    """The copula's correlation, and the one that it gives; by Mehler's formula r = Σ aₖbₖρᵏ."""
    if wanted == 0 or (isinstance(a, Normal) and isinstance(b, Normal)):
        return wanted, wanted
    series = np.polynomial.Polynomial([0, *_hermite_coefficients(a) * _hermite_coefficients(b)])
    lowest, highest = series(-ONE), series(ONE)
    if not lowest < wanted < highest:
        return (1.0, float(highest)) if wanted > 0 else (-1.0, float(lowest))
    found = roots.refine(lambda r: series(r) - wanted, -ONE, lowest - wanted, ONE, highest - wanted)
    return float(found), wanted


def _copula(state: State, keys: list[str]) -> Copula:
    inputs = state.model.inputs
    keys = [key for key in keys if state.uncertainty(key) > 0]
    names = [inputs[key].name for key in keys]
    stated = propagation.correlation_of(propagation.covariance_matrix(state, keys)[..., 0])
    stated = np.clip(stated, -1, 1)
    shapes = [inputs[key].distribution(state) for key in keys]
    normal, messages = np.eye(len(keys)), []
    for i, j in zip(*np.nonzero(np.triu(stated, 1)), strict=True):
        normal[i, j], reached = _normal_correlation(shapes[i], shapes[j], stated[i, j])
        normal[j, i] = normal[i, j]
        if abs(reached - stated[i, j]) > 2e-3:
            messages.append(
                f"the distributions of {names[i]} and {names[j]} allow a correlation of"
                f" {reached:.3f} at most; Monte Carlo uses that, not {stated[i, j]:.3f}"
            )
    if keys and not propagation.is_possible(normal):
        messages.append(
            f"Monte Carlo draws {listing(names)} with the nearest possible correlations"
        )
    root = _symmetric_root(normal.tobytes(), len(keys)) if keys else normal
    step = Step(
        f"together {' '.join(keys)}",
        (),
        root.tobytes(),
        lambda values, chunk: root @ chunk.generator().standard_normal((len(keys), chunk.trials)),
    )
    return Copula(keys, step, [Notice(message, Place("covariances")) for message in messages])


@lru_cache(maxsize=8)  # most steps of a search leave the correlations alone
def _symmetric_root(elements: bytes, size: int) -> Array:
    """A root that, unlike eigenvectors, changes smoothly with the matrix."""
    correlation = np.frombuffer(elements).reshape(size, size)
    left, singular, _ = np.linalg.svd(propagation.square_root(correlation))
    return (left * singular) @ left.T


def copulas(state: State) -> list[Copula]:
    return state.remember(
        "the copulas", lambda: [_copula(state, keys) for keys in correlated_sets(state.model.pairs)]
    )


def drawing_steps(stated: Input, state: State) -> list[Step]:
    distribution = stated.distribution(state)
    copula = next((copula for copula in copulas(state) if stated.key in copula.keys), None)
    source = (
        copula.step
        if copula
        else Step(
            f"noise of {stated.key}",
            (),
            distribution.noise_kind,
            lambda values, chunk: distribution.noise(chunk.generator(), chunk.trials),
        )
    )

    def run(values: Mapping[str, Array], _: Chunk) -> Array:
        if copula:
            return distribution.from_normal(values[source.key][copula.keys.index(stated.key)])
        return distribution.draw(values[source.key])

    return [source, Step(stated.key, (source.key,), (type(distribution), distribution), run)]


def joint_step(key: str, means: Array, covariance: Array, freedom: float = math.inf) -> Step:
    """A block's symbols from the multivariate normal distribution, or t with this scale matrix."""
    root = propagation.square_root(covariance)

    def run(_: object, chunk: Chunk) -> Array:
        generator = chunk.generator()
        deviations = root @ generator.standard_normal((len(means), chunk.trials))
        if freedom < math.inf:
            deviations /= np.sqrt(generator.chisquare(freedom, chunk.trials) / freedom)
        return means[:, None] + deviations

    return Step(key, (), (means.tobytes(), root.tobytes()), run)
