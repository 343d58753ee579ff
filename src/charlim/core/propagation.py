"""The law of propagation of uncertainty: u² = cᵀ U c over the primary inputs."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from charlim.core.quantity import Group
from charlim.errors import listing
from charlim.language.functions import NAN, ZERO, Array, choose

if TYPE_CHECKING:
    from charlim.core.inputs import Pair
    from charlim.core.model import Model
    from charlim.core.state import Gradient, Shown, State

# Relative to the sum of the terms' sizes: what rounding, or r = 1.00001, can take from a variance.
_ROUNDING = 1e-14
_SLACK = 2e-5


def scaled(slope: Array, factor: Array) -> Array:
    """An exact input adds nothing, even where its derivative is infinite."""
    return choose(factor == 0, ZERO, slope * factor)


def contributions(state: "State", gradient: "Gradient") -> dict[str, Array]:
    """c·u of each input."""
    inputs = state.model.inputs
    return {
        key: scaled(slope, state.uncertainty(key))
        for key, slope in gradient.items()
        if key in inputs
    }


def pair_terms(state: "State", a: "Gradient", b: "Gradient") -> Iterator[tuple["Pair", Array]]:
    pairs_of = state.model.pairs_of
    for pair in dict.fromkeys(pair for key in a if key in pairs_of for pair in pairs_of[key]):
        first, second = pair.carriers
        slopes = [a[i] * b[j] for i, j in ((first, second), (second, first)) if i in a and j in b]
        if slopes:
            yield pair, scaled(sum(slopes), pair.covariance(state))


def group_terms(state: "State", a: "Gradient", b: "Gradient") -> Iterator[tuple[Group, Array]]:
    for group in state.model.groups:
        rows = [(i, a[key]) for i, key in enumerate(group.keys) if key in a]
        columns = [(j, b[key]) for j, key in enumerate(group.keys) if key in b]
        if rows and columns:
            matrix = state.remember(group, partial(group.covariance, state), group.place)
            yield group, sum(p * sum(matrix[i, j] * q for j, q in columns) for i, p in rows)


def uncertainty(state: "State", key: str) -> Array:
    gradient = state.gradient(key)
    parts = contributions(state, gradient)
    size = ZERO
    for part in parts.values():
        size = size + part * part
    for _, term in group_terms(state, gradient, gradient):
        size = size + abs(term)
    variance = size
    if state.model.pairs:
        for _, term in pair_terms(state, gradient, gradient):
            variance = variance + term
        possible = ~(variance < -_SLACK * size)
        if state.is_checked:
            _require_possible(state, key, possible)
        variance = choose(possible, choose(variance < _ROUNDING * size, ZERO, variance), NAN)
    if state.is_checked:
        _require_finite(state, key, variance, parts)
    return np.sqrt(variance)


def _require_possible(state: "State", key: str, possible: Array) -> None:
    gradient = state.gradient(key)
    pairs = [pair for pair in state.model.pairs if all(c in gradient for c in pair.carriers)]
    if pairs:
        names = listing(dict.fromkeys(name for pair in pairs for name in pair.names))
        message = (
            f"the correlations between {names} are impossible:"
            f" the variance of {state.model.quantities[key].name} would be negative"
        )
        state.require(possible, lambda shown: message, pairs[0].place)


def _require_finite(state: "State", key: str, variance: Array, parts: dict[str, Array]) -> None:
    quantities = state.model.quantities
    name, place = quantities[key].name, quantities[key].place

    def message(shown: "Shown") -> str:
        for source, part in parts.items():
            if shown(part) in ("nan", "inf", "-inf"):
                at = f"{quantities[source].name} = {shown(state.value(source))}"
                return f"{name} has no finite derivative at {at}, so it has no uncertainty there"
        return f"the uncertainty of {name} is too large to compute"

    state.require(np.isfinite(variance), message, place)


def covariance(state: "State", first: str, second: str) -> Array:
    a, b = state.gradient(first), state.gradient(second)
    theirs = contributions(state, b)
    total = ZERO
    for key, part in contributions(state, a).items():
        if key in theirs:
            total = total + part * theirs[key]
    for terms in (pair_terms(state, a, b), group_terms(state, a, b)):
        for _, term in terms:
            total = total + term
    return total


def _correlated_with(model: "Model", sources: set[str]) -> set[str]:
    pairs = (pair.carriers for key in sources for pair in model.pairs_of.get(key, ()))
    groups = (group.keys for group in model.groups if not sources.isdisjoint(group.keys))
    return sources.union(*pairs, *groups)


def covariance_matrix(state: "State", keys: Sequence[str]) -> Array:
    """With the symbols on the first two axes, and a last axis for the rows of a batch."""
    gradients = [state.gradient(key) for key in keys]
    sources = [set(gradient) for gradient in gradients]
    reach = [_correlated_with(state.model, own) for own in sources]
    entries = {
        (i, j): np.atleast_1d(covariance(state, keys[i], keys[j]))
        for i in range(len(keys))
        for j in range(i + 1)
        if not reach[i].isdisjoint(sources[j])
    }
    matrix = np.zeros((len(keys), len(keys), max(map(len, entries.values()), default=1)))
    for (i, j), entry in entries.items():
        matrix[i, j] = matrix[j, i] = entry
    return matrix


def correlation_of(matrix: Array) -> Array:
    """Of a covariance matrix. An exact quantity is correlated with nothing."""
    scale = np.sqrt(np.abs(np.diagonal(matrix, axis1=-2, axis2=-1)))
    scale = np.where(scale > 0, scale, np.inf)
    correlation = matrix / scale[..., :, None] / scale[..., None, :]
    return np.where(np.eye(matrix.shape[-1], dtype=bool), 1.0, correlation)


def square_root(matrix: Array) -> Array:
    """G with G Gᵀ = matrix, on the last two axes. It may be singular.

    Negative eigenvalues of the correlation matrix become 0; the variances are kept.
    """
    eigenvalues, vectors = np.linalg.eigh(np.nan_to_num(correlation_of(matrix)))
    root = vectors * np.sqrt(np.where(eigenvalues > 1e-13, eigenvalues, 0.0))[..., None, :]
    lengths = np.sqrt((root**2).sum(axis=-1))
    return root * (np.sqrt(np.abs(np.diagonal(matrix, axis1=-2, axis2=-1))) / lengths)[..., None]


def least_squares_weights(matrix: Array) -> Array:
    """C⁻¹1, not yet normalised, for a stack of covariance matrices. They may be singular."""
    precision = (1 / np.diagonal(matrix, axis1=1, axis2=2)) ** 0.5
    inverse = np.linalg.pinv(np.nan_to_num(correlation_of(matrix)), hermitian=True)
    return precision * np.einsum("tij,tj->ti", inverse, precision)


def is_possible(correlation: Array) -> bool:
    return bool(np.linalg.eigvalsh(np.nan_to_num(correlation))[0] > -_SLACK)
