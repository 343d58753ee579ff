"""Covariance matrices, which may be singular. Stacks of them have the matrix on the last axes."""

import numpy as np

from charlim.numerics.arrays import Array, as_array

# A correlation typed as 1.00001 takes this much from a variance, relative to its terms.
SLACK = 2e-5


def _deviations(matrix: Array) -> Array:
    return np.sqrt(np.abs(np.diagonal(matrix, axis1=-2, axis2=-1)))


def correlation_of(matrix: Array) -> Array:
    """An exact quantity is correlated with nothing."""
    scale = _deviations(matrix)
    scale = np.where(scale > 0, scale, np.inf)
    correlation = matrix / scale[..., :, None] / scale[..., None, :]
    return np.where(np.eye(matrix.shape[-1], dtype=bool), 1.0, correlation)


def is_possible(correlation: Array) -> bool:
    """Whether any quantities can have these correlations: no eigenvalue is negative."""
    shifted = np.nan_to_num(correlation)
    shifted[np.diag_indices_from(shifted)] += SLACK
    try:
        np.linalg.cholesky(shifted)  # far quicker than finding the eigenvalues
    except np.linalg.LinAlgError:
        return False
    return True


def square_root(matrix: Array) -> Array:
    """G with G Gᵀ = matrix.

    Negative eigenvalues of the correlation matrix become 0; the variances are kept.
    """
    eigenvalues, vectors = np.linalg.eigh(np.nan_to_num(correlation_of(matrix)))
    root = vectors * np.sqrt(np.where(eigenvalues > 1e-13, eigenvalues, 0.0))[..., None, :]
    lengths = np.sqrt((root**2).sum(axis=-1))
    return as_array(root * (_deviations(matrix) / lengths)[..., None])


def whitening_of(matrix: Array) -> Array:
    """W with Wᵀ W = matrix⁻¹; NaN if that has no inverse, or is no covariance matrix."""
    try:
        return as_array(np.linalg.inv(np.linalg.cholesky(matrix)))
    except np.linalg.LinAlgError:
        return np.full(matrix.shape, np.nan)


def solved(matrix: Array, vector: Array) -> Array:
    """C⁻¹v, with the pseudo-inverse of the correlation matrix if that is singular."""
    scale = _deviations(matrix)
    inverse = np.linalg.pinv(np.nan_to_num(correlation_of(matrix)), hermitian=True)
    return as_array(np.einsum("...ij,...j->...i", inverse, vector / scale) / scale)
