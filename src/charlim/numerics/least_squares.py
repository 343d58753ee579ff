"""Linear least squares: every fit in charlim is solved here.

`estimator` serves a plain design matrix, however ill-conditioned. `Solution` serves many trials at
once, for a covariance matrix V = diagonal + low rank. Its arrays end in an axis for trials, of
length 1 where all trials share them. With V = D + Z S Zᵀ the columns of Z are fitted beside A, held
by priors of variance S. That costs time in proportion to the number of rows, and V is never formed.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.polynomial import Polynomial

from charlim.numerics.arrays import ONE, Array, as_array

# By column, row and trial. In a list, each column has its own number of trials: all, or 1.
Columns: TypeAlias = Array | list[Array]
# Sums along the trials beat one matrix product for each trial, but only for such shapes.
_MANY_TRIALS, _FEW_COLUMNS = 8, 16
# Relative to a column: if the other columns explain all but this much of it, the rest is rounding.
_DEPENDENT = 1e-14
# The normal equations multiply rounding errors by this factor, which leaves 13 digits.
_MOST_VARIANCE_INFLATION = 1e3


def estimator(design: Array, variances: Array = ONE) -> Array:
    """L = (Aᵀ V⁻¹ A)⁻¹ Aᵀ V⁻¹ for a diagonal V, so that the coefficients are L · data.

    The design A is by row and column, and L by coefficient and row; both may be stacks. All of L
    is NaN if some columns are not independent. The columns' scales do not matter.
    """
    weighted = (design / variances[..., None]).swapaxes(-1, -2)
    normal = weighted @ design
    lengths = np.sqrt(normal.diagonal(0, -2, -1))
    scales = lengths[..., None] * lengths[..., None, :]
    with suppress(np.linalg.LinAlgError):
        inverse = np.linalg.inv(normal / scales)
        if abs(inverse).max() < _MOST_VARIANCE_INFLATION:
            return as_array((inverse / scales) @ weighted)
    return _estimator_by_qr(design, variances)


def _estimator_by_qr(design: Array, variances: Array) -> Array:
    """QR decomposition is slower than the normal equations, but loses half as many digits."""
    weights = variances[..., None] ** -0.5
    orthogonal, triangle = np.linalg.qr(design * weights)
    sizes, (rows, columns) = abs(triangle), design.shape[-2:]
    if rows < columns or not (sizes.diagonal(0, -2, -1) > _DEPENDENT * sizes.max(axis=-2)).all():
        return np.full_like(design.swapaxes(-1, -2), np.nan)
    return as_array(np.linalg.inv(triangle) @ (orthogonal * weights).swapaxes(-1, -2))


def polynomial_through(x: Sequence[float], y: Sequence[float], degree: int) -> Polynomial:
    """The unweighted fit, of a lower degree if the points have too few different x."""
    powers = np.arange(min(degree + 1, len(set(x))))
    centre = np.mean(x)
    coefficients = estimator((np.array(x)[:, None] - centre) ** powers) @ np.array(y)
    in_powers_of_x: Polynomial = Polynomial(coefficients)(Polynomial([-centre, 1.0]))
    return in_powers_of_x


class Covariance(NamedTuple):
    diagonal: Array  # by row
    columns: Array  # by column and row
    variances: Array  # by column

    def dense(self) -> Array:
        """V of the first trial."""
        columns = self.columns[..., 0]
        return np.diag(self.diagonal[:, 0]) + (columns.T * self.variances[:, 0]) @ columns


def stacked(*parts: Array) -> Array:
    """Joined on the first axis."""
    trials = max(part.shape[-1] for part in parts)
    whole = np.empty((sum(map(len, parts)), *parts[0].shape[1:-1], trials))
    first = 0
    for part in parts:
        whole[first : first + len(part)] = part
        first += len(part)
    return whole


def _split(columns: Columns) -> tuple[list[int], list[int]]:
    """The columns that all trials share, for which a matrix product serves, and the others."""
    shared = [k for k, column in enumerate(columns) if column.shape[-1] == 1]
    return shared, [k for k, column in enumerate(columns) if column.shape[-1] > 1]


def combination(columns: Columns, coefficients: Array) -> Array:
    """Σ coefficient·column, by row and trial."""
    if isinstance(columns, np.ndarray) and columns.shape[-1] == 1:
        return columns[..., 0].T @ coefficients
    shared, own = _split(columns)
    if shared:
        total = np.concatenate([columns[k] for k in shared], axis=1) @ coefficients[shared]
    elif own:
        total = columns[own[0]] * coefficients[own.pop(0)]
    else:
        return np.zeros(np.shape(columns)[1:])
    for k in own:
        term = columns[k] * coefficients[k]
        total = np.add(term, total, out=term)
    return as_array(total)


def _products_trial_by_trial(columns: list[Array], weights: Array, system: Array) -> None:
    table = np.empty((max(column.shape[-1] for column in columns), len(columns), len(weights)))
    for k, column in enumerate(columns):
        table[:, k] = column.T
    products = (table[:, :-1] * weights.T[:, None]) @ table.swapaxes(1, 2)
    system[:, : len(columns)] = products.transpose(1, 2, 0)


def _products_pair_by_pair(columns: list[Array], weights: Array, system: Array) -> None:
    """The upper triangle only, which is all that elimination reads."""
    size = len(columns) - 1
    shared, own = _split(columns)
    table = np.array([columns[k][:, 0] for k in shared]).reshape(len(shared), len(weights))
    pairs = [(i, j) for j in range(len(shared)) for i in range(j + 1) if shared[i] < size]
    if pairs:
        sums = np.array([table[i] * table[j] for i, j in pairs]) @ weights
        for (i, j), found in zip(pairs, sums, strict=True):
            system[shared[i], shared[j]] = found
    for position, k in enumerate(own):
        if k == size and not shared:
            break
        weighted = columns[k] * weights
        for other, found in zip(shared, table @ weighted, strict=True):
            system[min(k, other), max(k, other)] = found
        for other in own[position:] if k < size else ():
            np.einsum("nt,nt->t", weighted, columns[other], out=system[k, other])


def _eliminate(system: Array) -> Array:
    """Solves a positive definite system whose right-hand sides are appended to it.

    Without pivoting this is Cholesky's method, and as indifferent to the columns' scales.
    """
    size, is_tall = len(system), system.shape[-1] >= _MANY_TRIALS
    for k in range(size):
        factors = system[k, k + 1 :] / system[k, k]
        for row in range(k + 1, size) if is_tall else ():
            system[row, row:] -= system[k, row] * factors[row - k - 1 :]
        if not is_tall:  # then the calls cost more than the arithmetic
            system[k + 1 :, k + 1 :] -= system[k, k + 1 : size, None] * factors
        system[k, k + 1 :] = factors
    solution = system[:, size:]
    for k in range(size - 1, 0, -1):
        solution[:k] -= system[:k, k, None] * solution[k]
    return solution


def _solve_large(system: Array) -> Array:
    """As `_eliminate`, for a whole matrix, by LAPACK. Scaling makes its pivots comparable."""
    size, by_trial = len(system), system.transpose(2, 0, 1)
    scales = np.diagonal(by_trial, axis1=1, axis2=2)[..., None] ** -0.5
    scaled = by_trial * scales
    try:
        solved = np.linalg.solve(scaled[..., :size] * scales.swapaxes(1, 2), scaled[..., size:])
    except np.linalg.LinAlgError:  # one singular trial must not cost the others
        return _eliminate(system)
    return as_array((solved * scales).transpose(1, 2, 0))


class Solution:
    def __init__(self, design: Columns, data: Array, covariance: Covariance, invert: bool) -> None:
        self.design, self.data, self.covariance = design, data, covariance
        self._weights = weights = 1 / covariance.diagonal
        columns = [*covariance.columns, *design, data]
        self._rank = rank = len(covariance.columns)
        size = len(columns) - 1
        trials = max(part.shape[-1] for part in (*columns, weights, covariance.variances))
        right_hand_sides = 1 + size if invert else 1
        system = np.zeros((size, size + right_hand_sides, trials))
        is_tall = trials >= _MANY_TRIALS and size <= _FEW_COLUMNS
        (_products_pair_by_pair if is_tall else _products_trial_by_trial)(columns, weights, system)
        for k in range(rank):
            system[k, k] += 1 / covariance.variances[k]
        if invert:
            system[:, size + 1 :] = np.eye(size)[..., None]
        solved = _solve_large(system) if size > _FEW_COLUMNS else _eliminate(system)
        self.effects, self.coefficients = solved[:rank, 0], solved[rank:, 0]
        self.inverse = solved[:, 1:]

    @property
    def multipliers(self) -> Array:
        """λ = V⁻¹ (data - A a)."""
        explained = combination(self.design, self.coefficients)
        explained = explained + combination(self.covariance.columns, self.effects)
        return (self.data - explained) * self._weights

    @property
    def coefficient_covariance(self) -> Array:
        """C = (Aᵀ V⁻¹ A)⁻¹."""
        return self.inverse[self._rank :, self._rank :]

    def estimator(self) -> Array:
        """L = C Aᵀ V⁻¹, by coefficient and row."""
        columns = stacked(self.covariance.columns, np.asarray(self.design))
        return as_array(
            np.einsum("kjt,jnt->knt", self.inverse[self._rank :], columns) * self._weights
        )
