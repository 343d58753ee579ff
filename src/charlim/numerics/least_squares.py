"""Generalised least squares for V = diagonal + low rank, for many trials at once.

Arrays end in an axis for trials, of length 1 where all trials share them. With V = D + Z S Zᵀ the
columns of Z are fitted beside A, held by priors of variance S. That costs time in proportion to
the number of rows, and V is never formed.
"""

from typing import NamedTuple

import numpy as np

from charlim.numerics.arrays import Array, as_array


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


def combination(columns: Array, coefficients: Array) -> Array:
    """Σ coefficient·column, by row and trial."""
    if columns.shape[-1] == 1:
        return columns[..., 0].T @ coefficients
    if len(columns) == 1:
        return as_array(columns[0] * coefficients[0])
    return as_array(np.einsum("knt,kt->nt", columns, coefficients))


def inner(left: Array, right: Array) -> Array:
    """The products of all columns of `left` with all of `right`."""
    if right.shape[-1] == 1:
        return right[..., 0] @ left
    return as_array(np.einsum("pnt,qnt->pqt", left, right))


def _eliminate(system: Array) -> Array:
    """Solves a positive definite system whose right-hand sides are appended to it.

    Without pivoting this is Cholesky's method, and as indifferent to the columns' scales.
    """
    size = len(system)
    for k in range(size):
        factors = system[k, k + 1 :] / system[k, k]
        for row in range(k + 1, size) if system.shape[-1] > 1 else ():
            system[row, row:] -= system[k, row] * factors[row - k - 1 :]
        if system.shape[-1] == 1:  # for one trial, the calls cost more than the arithmetic
            system[k + 1 :, k + 1 :] -= system[k, k + 1 : size, None] * factors
        system[k, k + 1 :] = factors
    solution = system[:, size:]
    for k in range(size - 1, 0, -1):
        solution[:k] -= system[:k, k, None] * solution[k]
    return solution


class Solution:
    def __init__(self, design: Array, data: Array, covariance: Covariance, invert: bool) -> None:
        self.design, self.data, self.covariance = design, data, covariance
        self._weights = weights = 1 / covariance.diagonal
        shared, rank = covariance.columns, len(covariance.columns)
        self._rank, size = rank, rank + len(design)
        trials = max(part.shape[-1] for part in (design, data, *covariance))
        system = np.zeros((size, size + 1 + size * invert, trials))
        weighted = design * weights
        if shared.shape[-1] == 1:
            system[:rank, :rank] = (shared[:, None, :, 0] * shared[..., 0]) @ weights
        else:
            system[:rank, :rank] = inner(shared * weights, shared)
        for k in range(rank):
            system[k, k] += 1 / covariance.variances[k]
        # Elimination reads the upper triangle only.
        system[:rank, rank:size] = inner(weighted, shared).swapaxes(0, 1)
        for k in range(len(design)):
            system[rank + k, rank + k : size] = inner(weighted[k, None], design[k:])[0]
        if rank:
            system[:rank, size] = inner((data * weights)[None], shared)[0]
        system[rank:, size] = inner(weighted, data[None])[:, 0]
        if invert:
            system[:, size + 1 :] = np.eye(size)[..., None]
        solved = _eliminate(system)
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
        columns = stacked(self.covariance.columns, self.design)
        return as_array(
            np.einsum("kjt,jnt->knt", self.inverse[self._rank :], columns) * self._weights
        )
