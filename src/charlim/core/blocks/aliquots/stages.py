"""The two stages of NCEL R-551: each sample with the mechanical error, then the sampling error."""

from typing import NamedTuple

import numpy as np

from charlim.errors import CharlimError
from charlim.numerics import least_squares
from charlim.numerics.arrays import Array, Indices, as_array
from charlim.project.blocks.aliquots import History

_PASSES = 50_000


class Readings(NamedTuple):
    """Sorted by sample; `firsts` is where each sample starts."""

    sample: Indices
    firsts: Indices
    times: Array
    net_rates: Array
    background_rates: Array
    background_times: Array
    background_uses: Array
    decay: Array  # by reading and isotope


class Pooled(NamedTuple):
    current: float
    pooled: float
    dof: float


class Samples(NamedTuple):
    rates: Array  # by sample and isotope
    covariances: Array
    fitted: Array
    scatter: Array  # the standard deviation of each reading
    mechanical: Array  # the two parts of each total's variance
    poisson: Array
    error: Pooled


class Source(NamedTuple):
    weights: Array
    variance_shares: Array  # sampling, mechanical, Poisson
    error: Pooled


def _pooled(history: History, current_squared: float, freedom: int) -> Pooled:
    total = history.dof + freedom
    pooled = (history.dof * history.estimate**2 + freedom * current_squared) / total
    return Pooled(current_squared**0.5, pooled**0.5, total)


def _settled(old: Array, new: Array, old_error: float, new_error: float) -> bool:
    # Without a history an error may sink towards 0 for ever, and only its size can settle.
    error_settled = abs(new_error - old_error) <= 1e-10 * new_error + 1e-13
    return error_settled and bool(np.all(abs(new - old) <= 1e-10 * abs(new).max()))


def _starting_error(history: History) -> float:
    """0 is a fixed point of the iteration, so it cannot be a mere starting value."""
    return history.estimate if history.estimate or history.dof else 0.05


def fit_samples(readings: Readings, history: History) -> Samples:
    sample, firsts, times, net, background, background_times, uses, decay = readings
    sizes = np.bincount(sample)
    freedoms = sizes - decay.shape[1]
    # Samples with equally many readings are fitted together. Each array is by sample and reading.
    stacks = [firsts[sizes == size, None] + np.arange(size) for size in set(sizes.tolist())]
    estimator = np.empty_like(decay)  # what each reading adds to its sample's rates, per unit
    model, error = net, _starting_error(history)
    for _ in range(_PASSES):
        counting = np.maximum(model + background, 1e-3 / times) / times
        variances = counting + background / background_times + (error * model) ** 2
        weights = 1 / variances / np.add.reduceat(1 / variances, firsts)[sample]
        for rows in stacks:
            estimator[rows] = least_squares.estimator(decay[rows], variances[rows]).swapaxes(1, 2)
        rates = np.add.reduceat(estimator * net[:, None], firsts)
        if not np.isfinite(rates).all():
            break
        fitted = (decay * rates[sample]).sum(axis=1)
        counting = np.maximum(fitted + background, 1e-3 / times) / times
        total = (error * fitted) ** 2 + counting + background / (background_times * uses)
        squares = weights * (net - fitted) ** 2
        current = (sizes[sample] * squares * error**2 / total).sum() / freedoms.sum()
        pooled = _pooled(history, current, int(freedoms.sum()))
        if _settled(model, fitted, error, pooled.pooled):
            share = (error * fitted) ** 2 / total
            mechanical, poisson = (
                np.add.reduceat(squares * part, firsts) / freedoms for part in (share, 1 - share)
            )
            products = estimator[:, :, None] * estimator[:, None, :] / weights[:, None, None]
            inverse = np.add.reduceat(products, firsts)  # (AᵀWA)⁻¹ = L W⁻¹ Lᵀ
            covariances = inverse * (mechanical + poisson)[:, None, None]
            size = inverse.sum(axis=(1, 2))
            return Samples(
                rates,
                covariances,
                fitted,
                variances**0.5,
                size * mechanical,
                size * poisson,
                pooled,
            )
        model, error = fitted, pooled.pooled
    raise CharlimError("the fit of the samples does not settle")


def counting_covariance(readings: Readings, samples: Samples) -> Array:
    """Of the isotopes' rates with Poisson errors only: the least that is possible."""
    gross = np.maximum(samples.fitted + readings.background_rates, 1e-3 / readings.times)
    variances = gross / readings.times + readings.background_rates / readings.background_times
    estimator = least_squares.estimator(readings.decay, variances)
    return as_array((estimator * variances) @ estimator.T)


def combine_samples(totals: Array, mechanical: Array, poisson: Array, history: History) -> Source:
    count = len(totals)
    mean, error = totals.mean(), _starting_error(history)
    for _ in range(_PASSES):
        sampling = (mean * error) ** 2
        precisions = 1 / (sampling + mechanical + poisson)
        weights = precisions / precisions.sum()
        new_mean = weights @ totals
        scatter = (totals / new_mean - 1) ** 2 * sampling * precisions
        pooled = _pooled(history, count / (count - 1) * (weights @ scatter), count - 1)
        if not np.isfinite(pooled.pooled):
            raise CharlimError("the samples have no activity, or no scatter at all")
        if _settled(mean, new_mean, error, pooled.pooled):
            parts = np.array([sampling + 0 * weights, mechanical, poisson]) @ weights**2
            return Source(weights, parts / parts.sum(), pooled)
        mean, error = new_mean, pooled.pooled
    raise CharlimError("the estimate of the sampling error does not settle")
