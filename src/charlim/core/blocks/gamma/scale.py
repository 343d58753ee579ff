"""Where in a spectrum an energy lies, and how wide a peak is there."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from charlim.core.blocks.gamma.peak_shape import continuum_columns, gaussians, variances_of
from charlim.numerics.arrays import Array, as_array
from charlim.numerics.least_squares import estimator, polynomial_through

# A line serves the refit if its area is this many times its uncertainty.
_LEAST_SIGNIFICANCE = 10
_PASSES = 200


class Scale:
    """E(c) in keV and the FWHM h(c) in channels, for the channel numbers c of one spectrum."""

    def __init__(
        self, channels: Array, energies: Polynomial, widths: Callable[[Array], Array]
    ) -> None:
        self.channels, self._energies, self.widths = channels, energies, widths
        self._slope = energies.deriv()
        self._grid = self.energies(channels)

    @property
    def rises(self) -> bool:
        return bool((np.diff(self._grid) > 0).all())

    def energies(self, channels: Array) -> Array:
        return as_array(self._energies(channels))

    def slopes(self, channels: Array) -> Array:
        """dE/dc."""
        return as_array(self._slope(channels))

    def channels_at(self, energies: Array) -> Array:
        """NaN outside the spectrum."""
        return as_array(np.interp(energies, self._grid, self.channels, np.nan, np.nan))

    def widths_in_kev(self, energies: Array) -> Array:
        channels = self.channels_at(energies)
        return self.widths(channels) * self.slopes(channels)

    def width_bounds(self, channels: Array) -> tuple[float, Array]:
        """Beyond one channel and a fifth of the energy, a width is nonsense."""
        return 1.0, self.energies(channels) / self.slopes(channels) / 5

    def corrected(self, found: "Sequence[FoundLine]") -> "Scale":
        degree = 0 if len(found) == 1 else 1 if len(found) <= 4 else 2
        at = [line.channel for line in found]
        errors = polynomial_through(at, [line.error for line in found], degree)
        ratios = polynomial_through(at, [line.width_ratio for line in found], degree)

        def widths(channels: Array) -> Array:
            return as_array(self.widths(channels) * ratios(np.clip(channels, min(at), max(at))))

        return Scale(self.channels, self._energies + errors, widths)


class FoundLine(NamedTuple):
    energy: float
    channel: float
    error: float  # the line's energy less what the calibration gave, in keV
    fwhm: float  # in channels
    width_ratio: float  # found over expected


def find_line(scale: Scale, counts: Array, energy: float) -> FoundLine | None:
    """A Gaussian of free area, position and width on a straight line, if it is strong enough."""
    channels, expected = scale.channels, scale.channels_at(as_array(energy))
    width = scale.widths(expected)
    near = np.flatnonzero(abs(channels - expected) <= 2 * width)
    if not len(near):
        return None
    summit = channels[near[counts[near].argmax()]]
    window = abs(channels - summit) <= 3 * width
    fitted = _fit_free_peak(channels[window], counts[window], summit, float(width))
    if fitted is None:
        return None
    position, fwhm = map(as_array, fitted)
    error, ratio = energy - scale.energies(position), fwhm / scale.widths(position)
    return FoundLine(energy, *map(float, (position, error, fwhm, ratio)))


def _fit_free_peak(
    channels: Array, counts: Array, position: float, width: float
) -> tuple[float, float] | None:
    """Gauss and Newton's method, in steps of at most a third of the width."""
    continuum = continuum_columns(channels, 1)
    fitted = counts
    if len(channels) < 6:
        return None
    for _ in range(_PASSES):
        shape, *changes = gaussians(channels, np.array([position]), np.array([width]))
        columns, variances = np.hstack([shape, *changes, continuum]), variances_of(fitted)
        rows = estimator(columns, variances)
        coefficients = rows @ counts
        area, before, fitted = coefficients[0], fitted, (fitted + columns @ coefficients) / 2
        if not area > 0:
            return None
        shift, widening = np.clip(coefficients[1:3] / area, -1 / 3, 1 / 3)
        position, width = position + shift * width, width * (1 + widening)
        if not (channels[0] < position < channels[-1] and width < len(channels)):
            return None
        if max(abs(shift), abs(widening), (abs(fitted - before) / variances).max()) < 1e-7:
            is_strong = area >= _LEAST_SIGNIFICANCE * np.sqrt(rows[0] ** 2 @ variances)
            return (position, width) if is_strong else None
    return None
