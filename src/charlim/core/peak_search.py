"""A first guess at the peak near a channel, for the analyst to keep or correct."""

import math

import numpy as np

from charlim.numerics import least_squares
from charlim.project.spectrum import Spectrum

_SIGNIFICANT = 4.0


def guess_peak(
    spectrum: Spectrum, channel: int, fwhm: float | None = None
) -> tuple[float, float] | None:
    """The position and FWHM of the Gaussian that stands out most; None if none does."""
    counts = np.array(spectrum.counts)
    best: tuple[float, float, float] = (_SIGNIFICANT, 0.0, 0.0)
    for width in [fwhm] if fwhm else np.geomspace(2, max(len(counts) / 12, 4), 40).tolist():
        index, reach = channel - spectrum.first_channel, math.ceil(3 * width)
        rows = np.arange(max(index - reach, 0), min(index + reach + 1, len(counts)))
        if len(rows) < 6:
            continue
        # Less the straight continuum, each Gaussian's product with the data is its significance.
        weights = np.full(len(rows), max(counts[rows].mean(), 1.0) ** -0.5)
        continuum = np.stack([weights, weights * (rows - index)], axis=1)
        estimator = least_squares.estimator(continuum)
        centres = index + np.linspace(-0.5, 0.5, 21) * width
        shapes = np.exp(-4 * math.log(2) * ((rows - centres[:, None]) / width) ** 2) * weights
        shapes -= shapes @ estimator.T @ continuum.T
        data = counts[rows] * weights
        significance = shapes @ data / np.linalg.norm(shapes, axis=1)
        top = int(significance.argmax())
        rest = data - continuum @ (estimator @ data)
        misfit = (rest @ rest - significance[top] ** 2) / (len(rows) - 3)
        # A wide Gaussian over a neighbouring line is significant too, but fits badly.
        score = float(significance[top] / max(misfit, 1.0) ** 0.75)
        if score > best[0] and 0 < top < len(centres) - 1:
            best = (score, float(centres[top]) + spectrum.first_channel, width)
    return (round(best[1], 1), round(best[2], 2)) if best[2] else None
