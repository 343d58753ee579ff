"""A peak's shape, and the weights with which counts are fitted."""

import math

import numpy as np

from charlim.numerics.arrays import Array, as_array

_SIGMA_PER_FWHM = 1 / math.sqrt(8 * math.log(2))


def gaussians(channels: Array, positions: Array, widths: Array) -> Array:
    """Of unit area (ISO 11929-3, B.11), by kind, channel and peak.

    The three kinds are the Gaussian, its change for a shift by one FWHM, and its change for a
    relative change of its width.
    """
    sigmas = _SIGMA_PER_FWHM * widths
    distance = (channels[:, None] - positions) / sigmas
    shape = np.exp(-(distance**2) / 2) / (sigmas * math.sqrt(2 * math.pi))
    return np.array([shape, shape * distance / _SIGMA_PER_FWHM, shape * (distance**2 - 1)])


def continuum_columns(channels: Array, degree: int) -> Array:
    """By channel and power. On -1 ... 1 the powers stay far from parallel."""
    scaled = np.linspace(-1, 1, len(channels))
    return as_array(scaled[:, None] ** np.arange(degree + 1))


def variances_of(fitted_counts: Array) -> Array:
    """Poisson's, from the fitted counts: measured ones would bias the areas low."""
    return np.maximum(fitted_counts, 1.0)
