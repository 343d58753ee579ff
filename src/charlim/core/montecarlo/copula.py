"""Draws inputs, alone or together, so that each keeps its distribution and pairs their correlation.

Correlated inputs are quantiles of correlated normal variates. That transformation weakens a
correlation, so the normal one is raised to make up for it.
"""

import math
from collections.abc import Iterator, Mapping
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from charlim import bounds
from charlim.core.model import propagation
from charlim.core.model.correlations import correlated_sets
from charlim.core.model.freedom_groups import freedom_groups
from charlim.core.model.graph import Input, State
from charlim.core.model.inputs import StatedInput
from charlim.core.model.steps import Chunk, Step, fixed_step
from charlim.errors import CharlimError, Place, listing, within
from charlim.notices import of_simulations
from charlim.notices.record import Notice
from charlim.numerics import matrices, roots
from charlim.numerics.arrays import ONE, Array, as_array
from charlim.numerics.variates import Normal, Variate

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
def _hermite_coefficients(distribution: Variate) -> Array:
    grid, basis = _hermite_basis()
    values = distribution.from_normal(grid)
    coefficients = basis @ (values - values[len(grid) // 2])
    return as_array(coefficients / np.linalg.norm(coefficients))


def _normal_correlation(a: Variate, b: Variate, wanted: float) -> tuple[float, float]:
    """The copula's correlation, and the one that it gives; by Mehler's formula r = Σ aₖbₖρᵏ."""
    if wanted == 0 or (isinstance(a, Normal) and isinstance(b, Normal)):
        return wanted, wanted
    series = np.polynomial.Polynomial([0, *_hermite_coefficients(a) * _hermite_coefficients(b)])
    lowest, highest = series(-ONE), series(ONE)
    if not lowest < wanted < highest:
        return (1.0, float(highest)) if wanted > 0 else (-1.0, float(lowest))
    found = roots.refine(lambda r: series(r) - wanted, -ONE, lowest - wanted, ONE, highest - wanted)
    return float(found), wanted


def _variate(stated: Input, state: State) -> Variate:
    with within(stated.name, stated.cell("distribution")):
        return stated.variate(state)


def _copula(state: State, keys: list[str]) -> Copula:
    inputs = state.model.inputs
    keys = [key for key in keys if state.uncertainty(key) > 0]
    if len(keys) > bounds.CORRELATED:
        raise CharlimError(
            f"too many inputs are correlated with each other for Monte Carlo: {len(keys):,};"
            f" the limit is {bounds.CORRELATED:,}",
            Place("covariances"),
        )
    names = [inputs[key].name for key in keys]
    stated = matrices.correlation_of(propagation.covariance_matrix(state, keys)[0])
    stated = np.clip(stated, -1, 1)
    shapes = [_variate(inputs[key], state) for key in keys]
    normal, messages = np.eye(len(keys)), []
    for i, j in zip(*np.nonzero(np.triu(stated, 1)), strict=True):
        normal[i, j], reached = _normal_correlation(shapes[i], shapes[j], stated[i, j])
        normal[j, i] = normal[i, j]
        if abs(reached - stated[i, j]) > 2e-3:
            messages.append(
                f"the distributions of {names[i]} and {names[j]} allow a correlation of"
                f" {reached:.3f} at most; Monte Carlo uses that, not {stated[i, j]:.3f}"
            )
    if keys and not matrices.is_possible(normal):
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
    notices = [of_simulations.NEAREST_CORRELATIONS(text, Place("covariances")) for text in messages]
    return Copula(keys, step, notices)


@lru_cache(maxsize=8)  # most steps of a search leave the correlations alone
def _symmetric_root(elements: bytes, size: int) -> Array:
    """A root that, unlike eigenvectors, changes smoothly with the matrix."""
    correlation = np.frombuffer(elements).reshape(size, size)
    left, singular, _ = np.linalg.svd(matrices.square_root(correlation))
    return as_array((left * singular) @ left.T)


def copulas(state: State) -> list[Copula]:
    return state.remember(
        "the copulas", lambda: [_copula(state, keys) for keys in correlated_sets(state.model)]
    )


def _two_widths(state: State) -> Iterator[Notice]:
    """Doubts the inputs whose half-width gives the draws another u than their formula does."""
    for key, stated in state.model.inputs.items():
        is_used = key in state.model.outline.used
        if is_used and isinstance(stated, StatedInput) and stated.u and stated.half_width:
            drawn = float(stated.half_width(state)) / stated.distribution.half_width_ratio
            propagated = float(stated.u(state))
            if not math.isclose(drawn, propagated, rel_tol=0.05):
                yield of_simulations.U_NOT_DRAWN(
                    f"{stated.name} is drawn within its half-width, with u = {drawn:.3g}, but its"
                    f" formula gives u = {propagated:.3g}; clear the one that is not meant",
                    stated.cell("half_width"),
                )


def simulation_notices(state: State) -> Iterator[Notice]:
    yield from _two_widths(state)
    for copula in copulas(state):
        yield from copula.notices
    for correlation in state.model.correlations:
        if not correlation.sides[0] | correlation.sides[1] <= state.model.inputs.keys():
            message = (
                f"Monte Carlo leaves out the part of {correlation.label} that a block's data carry"
            )
            yield of_simulations.CORRELATION_NOT_DRAWN(
                f"{message}; correlate inputs instead", correlation.place
            )


def drawing_steps(stated: Input, state: State) -> list[Step]:
    if state.uncertainty(stated.key) == 0:
        return [fixed_step(stated.key, state.value(stated.key))]
    distribution = _variate(stated, state)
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

    step = Step(stated.key, (source.key,), (type(distribution), distribution), run)
    if stated.widens_to_student and state.draws_from_student:
        return [source, *_widened(step, state)]
    return [source, step]


def _widened(normal: Step, state: State) -> list[Step]:
    """Student's t with the scale u (JCGM 101, 6.4.9).

    Means from one set of readings share their χ², so that their sum has their ν too.
    """
    keys, freedom = next(one for one in freedom_groups(state) if normal.key in one.keys)
    centre = state.value(normal.key)
    scatter = Step(
        f"scatter of {' '.join(keys)}",
        (),
        freedom,
        lambda values, chunk: np.sqrt(chunk.generator().chisquare(freedom, chunk.trials) / freedom),
    )

    def run(values: Mapping[str, Array], chunk: Chunk) -> Array:
        return centre + (normal.run(values, chunk) - centre) / values[scatter.key]

    return [scatter, normal._replace(needs=(*normal.needs, scatter.key), run=run)]
