"""The law of propagation of uncertainty, u² = cᵀ U c (GUM 5.2.2, Formula 13).

c holds the sensitivity coefficients. The covariance matrix U of the sources is never formed: it
is the inputs' variances, plus each block's group, plus the couplings of stated correlations.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain

import numpy as np

from charlim import bounds
from charlim.core.model.graph import Correlation, Gradient, Group, Model, State, add_scaled
from charlim.core.model.rows import Shown
from charlim.errors import listing
from charlim.numerics.arrays import NAN, ZERO, Array, Condition, as_array, choose
from charlim.numerics.matrices import SLACK

# Relative to the sum of the terms' sizes: what rounding can leave of a variance that is zero.
_ROUNDING = 1e-14


def _times(slope: Array, factor: Array) -> Array:
    """An exact input adds nothing, even where its derivative is infinite."""
    return choose(factor == 0, ZERO, slope * factor)


def dot(gradient: Gradient, vector: Gradient) -> Array:
    total = ZERO
    for key, element in vector.items():
        if key in gradient:
            total = total + _times(gradient[key], element)
    return total


def contributions(state: State, gradient: Gradient) -> Gradient:
    """c·u of each input (GUM 5.1.3)."""
    inputs = state.model.inputs
    return {
        key: _times(slope, state.uncertainty(key))
        for key, slope in gradient.items()
        if key in inputs
    }


def correlations_touching(model: Model, sources: Iterable[str]) -> list[Correlation]:
    by_source = model.correlations_by_source
    if not by_source:
        return []
    return list(dict.fromkeys(one for key in sources for one in by_source.get(key, ())))


def correlations_between(model: Model, a: Gradient, b: Gradient) -> Iterator[Correlation]:
    for correlation in correlations_touching(model, a):
        sides = correlation.sides
        if any(a.keys() & one and b.keys() & other for one, other in (sides, sides[::-1])):
            yield correlation


def correlation_terms(
    state: State, a: Gradient, b: Gradient
) -> Iterator[tuple[Correlation, Array]]:
    for correlation in correlations_between(state.model, a, b):
        weight, first, second = correlation.coupling(state)
        slopes = dot(a, first) * dot(b, second) + dot(a, second) * dot(b, first)
        yield correlation, _times(slopes, weight)


def _group_matrix(state: State, group: Group) -> Array:
    return state.remember(group, partial(group.covariance, state), group.place)


def group_terms(state: State, a: Gradient, b: Gradient) -> Iterator[tuple[Group, Array]]:
    for group in state.model.groups:
        rows = [(i, a[key]) for i, key in enumerate(group.keys) if key in a]
        columns = [(j, b[key]) for j, key in enumerate(group.keys) if key in b]
        if rows and columns:
            matrix = _group_matrix(state, group)
            terms = (p * sum(matrix[i, j] * q for j, q in columns) for i, p in rows)
            yield group, sum(terms, ZERO)


def covariances_with_sources(
    state: State, gradient: Gradient, correlations: Iterable[Correlation]
) -> Gradient:
    """U c: a symbol's covariance with each source, allowing for these stated correlations."""
    found = {
        key: part * state.uncertainty(key) for key, part in contributions(state, gradient).items()
    }
    for group in state.model.groups:
        for column, key in enumerate(group.keys):
            if key in gradient:
                elements = _group_matrix(state, group)[:, column]
                add_scaled(found, dict(zip(group.keys, elements, strict=True)), gradient[key])
    for correlation in correlations:
        weight, a, b = correlation.coupling(state)
        add_scaled(found, a, _times(dot(gradient, b), weight))
        add_scaled(found, b, _times(dot(gradient, a), weight))
    return found


def combined_uncertainty(state: State, key: str) -> Array:
    gradient = state.gradient(key)
    parts = contributions(state, gradient)
    size = ZERO
    for part in parts.values():
        size = size + part * part
    for _, term in group_terms(state, gradient, gradient):
        size = size + abs(term)
    variance = size
    if state.model.correlations:
        for _, term in correlation_terms(state, gradient, gradient):
            variance = variance + term
        possible = ~(variance < -SLACK * size)
        if state.is_checked:
            _require_possible(state, key, possible)
        variance = choose(possible, choose(variance < _ROUNDING * size, ZERO, variance), NAN)
    if state.is_checked:
        _require_finite(state, key, variance, parts)
    return np.sqrt(variance)


def _require_possible(state: State, key: str, possible: Condition) -> None:
    gradient = state.gradient(key)
    involved = set(correlations_between(state.model, gradient, gradient))
    if stated := [one for one in state.model.correlations if one in involved]:
        names = listing(dict.fromkeys(name for one in stated for name in one.names))
        message = (
            f"the correlations between {names} are impossible:"
            f" the variance of {state.model.quantities[key].name} would be negative"
        )
        state.require(possible, lambda shown: message, stated[0].place)


def _require_finite(state: State, key: str, variance: Array, parts: Gradient) -> None:
    quantities = state.model.quantities
    name, place = quantities[key].name, quantities[key].place

    def message(shown: Shown) -> str:
        for source, part in parts.items():
            if shown(part) in ("nan", "inf", "-inf"):
                at = f"{quantities[source].name} = {shown(state.value(source))}"
                return f"{name} has no finite derivative at {at}, so it has no uncertainty there"
        return (
            f"the uncertainty of {name} is too large to compute; the limit is"
            f" {bounds.LARGEST_UNCERTAINTY:g}"
        )

    state.require(np.sqrt(variance) <= bounds.LARGEST_UNCERTAINTY, message, place)


def correlated_with(model: Model, sources: Iterable[str]) -> set[str]:
    """These sources, and those that a stated correlation or a block's group joins to them."""
    own = set(sources)
    sides = (side for one in correlations_touching(model, own) for side in one.sides)
    groups = (group.keys for group in model.groups if not own.isdisjoint(group.keys))
    return own.union(*sides, *groups)


def _by_row(numbers: Iterable[Array]) -> Array:
    """Indexed by the row of a batch, and then by the number."""
    listed = list(numbers)
    if np.ndarray in set(map(type, listed)):
        listed = list(np.broadcast_arrays(*listed))
    return np.atleast_2d(np.array(listed, dtype=float).T)


def _independent_part(state: State, gradients: Sequence[Gradient]) -> Array:
    """J U Jᵀ for the diagonal of U. Only an input that several share takes a column."""
    keys = list(chain.from_iterable(gradients))
    numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    inputs, size = state.model.inputs, len(gradients)
    uncertainties = _by_row(state.uncertainty(key) if key in inputs else ZERO for key in numbers)
    # For each element of J: its gradient, its source and c·u.
    owners = np.repeat(np.arange(size), list(map(len, gradients)))
    sources = np.array(list(map(numbers.__getitem__, keys)), dtype=np.intp)
    slopes = _by_row(chain.from_iterable(gradient.values() for gradient in gradients))
    parts = _times(slopes, uncertainties[:, sources])
    is_shared = np.bincount(sources)[sources] > 1
    shared, columns = np.unique(sources[is_shared], return_inverse=True)
    factors, own = np.zeros((len(parts), size, len(shared))), np.zeros((len(parts), size))
    factors[:, owners[is_shared], columns] = parts[:, is_shared]
    np.add.at(own.T, owners[~is_shared], parts.T[~is_shared] ** 2)
    # An input that one symbol lacks must not pass on the other's NaN.
    is_number = np.isfinite(factors).all(axis=-1) & np.isfinite(own)
    factors[~is_number] = 0
    matrix = factors @ factors.swapaxes(1, 2)
    diagonal = np.arange(size)
    matrix[:, diagonal, diagonal] += np.where(is_number, own, np.nan)
    return as_array(matrix)


def _joint_parts(
    state: State, gradients: Sequence[Gradient]
) -> Iterator[tuple[list[int], list[int], Array]]:
    """What groups and stated correlations add (GUM F.1.2.3): to which rows and columns, and what.

    The transpose of each is to be added too.
    """
    if not state.model.correlations and not state.model.groups:
        return
    users: dict[str, list[int]] = {}
    for index, gradient in enumerate(gradients):
        for key in gradient:
            users.setdefault(key, []).append(index)

    def using(sources: Iterable[str]) -> list[int]:
        return sorted({index for key in sources for index in users.get(key, ())})

    for correlation in correlations_touching(state.model, users):
        left, right = map(using, correlation.sides)
        if left and right:
            weight, a, b = correlation.coupling(state)
            first = _by_row(dot(gradients[index], a) for index in left)
            second = _by_row(dot(gradients[index], b) for index in right)
            slopes = first[:, :, None] * second[:, None]
            yield left, right, _times(slopes, np.reshape(weight, (-1, 1, 1)))
    for group in state.model.groups:
        if involved := using(group.keys):
            used = [index for index, key in enumerate(group.keys) if key in users]
            matrix = np.moveaxis(np.atleast_3d(_group_matrix(state, group)[used][:, used]), -1, 0)
            slopes = _by_row(gradients[i].get(group.keys[k], ZERO) for i in involved for k in used)
            slopes = slopes.reshape(-1, len(involved), len(used))
            yield involved, involved, slopes @ matrix @ slopes.swapaxes(1, 2) / 2


def covariance_matrix_of(state: State, gradients: Sequence[Gradient]) -> Array:
    """J U Jᵀ, indexed by the row of a batch and then by the two gradients."""
    matrix = _independent_part(state, gradients)
    for left, right, part in _joint_parts(state, gradients):
        if len(part) > len(matrix):
            matrix = matrix.repeat(len(part), axis=0)
        rows, columns = np.ix_(left, right)
        matrix[:, rows, columns] += part
        matrix[:, columns, rows] += part
    return matrix


def covariance_matrix(state: State, keys: Sequence[str]) -> Array:
    """Indexed by the row of a batch and then by the two symbols."""
    return covariance_matrix_of(state, [state.gradient(key) for key in keys])
