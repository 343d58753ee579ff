"""Step one: the key peaks' net rates, and how much each line adds to each of them."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from charlim import bounds
from charlim.core.blocks.base import Block
from charlim.core.blocks.gamma.count import Count
from charlim.core.blocks.gamma.peak_shape import continuum_columns, gaussians, variances_of
from charlim.core.blocks.gamma.regions import Layout, Region
from charlim.errors import CharlimError, counted
from charlim.numerics.arrays import Array, as_array
from charlim.numerics.least_squares import estimator

_PASSES = 300


class RegionFit:
    """Gaussians at known places on a polynomial, fitted to one region of one count."""

    def __init__(self, count: Count, peaks: Array, first: int, last: int, degree: int) -> None:
        self.channels = np.arange(first, last + 1.0)
        self.counts, self.time = count.counts_in(self.channels), count.live_time
        self.positions = count.scale.channels_at(peaks)
        self.widths = count.scale.widths(self.positions)
        self.shapes = gaussians(self.channels, self.positions, self.widths)
        self.columns = np.hstack([self.shapes[0], continuum_columns(self.channels, degree)])
        self.freedom = len(self.channels) - self.columns.shape[1]

    def _score(self, fitted: Array) -> Array:
        return (self.counts - fitted) / variances_of(fitted)

    def converge(self) -> bool:
        """To the counts mu that come out again when they serve as variances: Bᵀ (n - mu)/v = 0.

        Repeating the fit can swing for ever beside a peak that nobody listed. But the condition is
        the summit of a concave likelihood, which Newton's method finds if it never overshoots.
        """
        fitted = self.columns @ (estimator(self.columns, self.counts + 1) @ self.counts)
        for _ in range(_PASSES):
            variances, score = variances_of(fitted), self._score(fitted)
            curvature = np.where(
                fitted < 1, 1, np.maximum(self.counts / variances, 0.01) / variances
            )
            change = self.columns @ (estimator(self.columns, 1 / curvature) @ (score / curvature))
            if np.isnan(gain := score @ change):  # the columns are not independent
                return False
            if gain <= 1e-14 * (1 + 1e-12 * variances.sum()):
                self.variances, self.estimator = variances, estimator(self.columns, variances)
                self.coefficients = self.estimator @ self.counts
                self.fitted = self.columns @ self.coefficients
                return True
            while self._score(fitted + change) @ change < -gain / 4:
                change, gain = change / 2, gain / 2
            fitted = fitted + change
        return False

    @property
    def continuum(self) -> Array:
        size = len(self.positions)
        return as_array(self.columns[:, size:] @ self.coefficients[size:])

    def covariance(self, rows: Array, variances: Array) -> Array:
        """Of the rates that these rows of L give: L diag(v) Lᵀ / t²."""
        return as_array((rows * variances) @ rows.T / self.time**2)


class Response(NamedTuple):
    """What step two needs to know of step one, as measured or at assumed activities."""

    covariance: Array  # U, of the sample's rates R
    # By kind, key peak and line: r = L g, and its changes with the region's shift and width.
    lines: Array
    # By shift or width, and key peak: the change of R through the neighbours.
    neighbours: Array


class PeakRates:
    def __init__(
        self, owner: Block, layout: Layout, sample: Count, background: Count | None, degree: int
    ) -> None:
        self._owner, self.layout, self.sample, self.background = owner, layout, sample, background
        ends = np.cumsum([0, *(len(region.key_peaks) for region in layout.regions)])
        # For each region, its key peaks among all; and the reverse.
        self.slices = list(map(slice, ends[:-1], ends[1:]))
        self.region_of_peak = np.repeat(np.arange(len(layout.regions)), np.diff(ends))
        self.fits = [self._fit(sample, one, one.first, one.last, degree) for one in layout.regions]
        self.rates, _ = self._rates_of(self.fits)
        self.background_rates = np.zeros_like(self.rates)
        self.background_covariance = np.zeros((len(self.rates),) * 2)
        if background:
            fits = [self._fit_background(background, one, degree) for one in layout.regions]
            self.background_rates, self.background_covariance = self._rates_of(fits)
        # Subtracting only the background's peaks that were found would bias weak results.
        self.net_rates = self.rates - self.background_rates
        energies = np.array([line.energy for line in layout.lines])
        positions = sample.scale.channels_at(energies)
        widths = sample.scale.widths(positions)
        # For each region, the lines that reach into it, and their shapes there.
        self.near = [np.flatnonzero(layout.reaches(one, energies)) for one in layout.regions]
        self.line_shapes = [
            gaussians(fit.channels, positions[near], widths[near])
            for fit, near in zip(self.fits, self.near, strict=True)
        ]
        # One nuclide's assumed activity leaves most regions as they were.
        self._remembered = lru_cache(4 * len(self.fits))(self._response_of_region)
        self.measured = self._response([fit.coefficients for fit in self.fits])

    def _fit(self, count: Count, region: Region, first: int, last: int, degree: int) -> RegionFit:
        peaks = region.peaks
        where = f"the region of {count.stated.file} at {region.key_peaks[0]:.1f} keV"
        if last - first >= bounds.BLOCK_ROWS:
            cause = f"{where} is too wide; the limit is {bounds.BLOCK_ROWS:,} channels"
            raise count.refusal(cause, "fwhm")
        if len(peaks) > bounds.FIT_TERMS:
            cause = f"{where} has too many peaks: {len(peaks):,}; the limit is {bounds.FIT_TERMS}"
            raise count.refusal(cause, "fwhm")
        fit = RegionFit(count, peaks, first, last, degree)
        if fit.freedom >= 0 and fit.converge():
            return fit
        raise self._owner.refusal(
            f"{where} cannot be fitted with {counted(len(peaks), 'peak')} on a continuum of"
            f" degree {degree}; check the calibration, or lower continuum_degree",
            self._owner.option("continuum_degree"),
        )

    def _fit_background(self, background: Count, region: Region, degree: int) -> RegionFit:
        """The same peaks by its own calibration, between the same energies."""
        ends = self.sample.scale.energies(np.array([region.first, region.last], dtype=float))
        channels = background.scale.channels_at(np.append(ends, region.peaks))
        if np.isnan(channels).any():
            raise self._beyond(background, region)
        background.require_sensible_widths(region.peaks)
        return self._fit(background, region, round(channels[0]), round(channels[1]), degree)

    def _beyond(self, background: Count, region: Region) -> CharlimError:
        cause = f"{background.stated.file} does not cover the peak at {region.key_peaks[0]:.1f} keV"
        return background.refusal(f"{cause}; take another background, or other lines", "file")

    def _rates_of(self, fits: list[RegionFit]) -> tuple[Array, Array]:
        size = len(self.region_of_peak)
        rates, covariance = np.zeros(size), np.zeros((size, size))
        for fit, own in zip(fits, self.slices, strict=True):
            rows = fit.estimator[: own.stop - own.start]
            rates[own] = rows @ fit.counts / fit.time
            covariance[own, own] = fit.covariance(rows, fit.variances)
        return rates, covariance

    def _response(self, coefficients_by_region: list[Array]) -> Response:
        """In one pass, with the variances of the counts that these coefficients give."""
        size = len(self.rates)
        response = Response(
            np.zeros((size, size)), np.zeros((3, size, len(self.layout.lines))), np.zeros((2, size))
        )
        for index, coefficients in enumerate(coefficients_by_region):
            own, part = self.slices[index], self._remembered(index, coefficients.tobytes())
            response.covariance[own, own] = part.covariance
            response.lines[:, own, self.near[index]] = part.lines
            response.neighbours[:, own] = part.neighbours
        return response

    def _response_of_region(self, index: int, packed: bytes) -> Response:
        fit, region = self.fits[index], self.layout.regions[index]
        coefficients, keys = np.frombuffer(packed), len(region.key_peaks)
        variances = variances_of(fit.columns @ coefficients)
        rows = estimator(fit.columns, variances)[:keys]
        beside = slice(keys, keys + len(region.neighbours))
        changes = fit.shapes[1:, :, beside] @ coefficients[beside]
        return Response(
            fit.covariance(rows, variances),
            rows @ self.line_shapes[index],
            changes @ rows.T / fit.time,
        )

    def response_at(self, net_rates: Array) -> Response:
        """Of the spectrum that has these net rates, no negative peak, and the fitted continuum."""
        rates = np.maximum(net_rates, 0) + np.maximum(self.background_rates, 0)
        assumed = []
        for fit, own in zip(self.fits, self.slices, strict=True):
            coefficients, peaks = fit.coefficients.copy(), len(fit.positions)
            coefficients[:peaks] = np.maximum(coefficients[:peaks], 0)
            coefficients[: own.stop - own.start] = rates[own] * fit.time
            assumed.append(coefficients)
        return self._response(assumed)

    def deviations(self, index: int, line_rates: Array) -> Array:
        """A region's residuals in u, less what lines without a peak of their own leave in them."""
        fit = self.fits[index]
        predicted = self.line_shapes[index][0] @ line_rates[self.near[index]] * fit.time
        excess = fit.counts - predicted
        return as_array((excess - fit.columns @ (fit.estimator @ excess)) / np.sqrt(fit.variances))
