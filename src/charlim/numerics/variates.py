"""Random variates, each as a smooth function of noise that does not depend on its parameters.

A search can then move a distribution and keep its random numbers.
"""

import math
from collections.abc import Hashable
from functools import lru_cache

import numpy as np
from msgspec import Struct

from charlim.numerics.arrays import Array, as_array
from charlim.numerics.count_tables import binomial_poisson_table, draw_poisson, draw_tabulated

# Quantile functions without a closed form are interpolated on this grid of normal variates.
_GRID = np.linspace(-8.0, 8.0, 4097)


class Variate(Struct, frozen=True):
    """Unless overridden, its noise is standard normal."""

    @property
    def noise_kind(self) -> Hashable:
        return "normal"

    def noise(self, generator: "np.random.Generator", trials: int) -> Array:
        return generator.standard_normal(trials)

    def draw(self, noise: Array) -> Array:
        raise NotImplementedError

    def from_normal(self, normal: Array) -> Array:
        """The quantile at Φ(normal), which lets a copula correlate it."""
        return self.draw(normal)


class _OfUniformNoise(Variate, frozen=True):
    @property
    def noise_kind(self) -> Hashable:
        return "uniform"

    def noise(self, generator: "np.random.Generator", trials: int) -> Array:
        return generator.random(trials)

    def from_normal(self, normal: Array) -> Array:
        from scipy.special import ndtr

        return self.draw(np.minimum(ndtr(normal), 1 - 2**-53))


class Normal(Variate, frozen=True):
    mean: float
    deviation: float

    def draw(self, noise: Array) -> Array:
        values = noise * self.deviation
        values += self.mean
        return values


class Rectangular(_OfUniformNoise, frozen=True):
    centre: float
    half_width: float

    def draw(self, noise: Array) -> Array:
        values = noise * (2 * self.half_width)
        values += self.centre - self.half_width
        return values


class Triangular(_OfUniformNoise, frozen=True):
    centre: float
    half_width: float

    def draw(self, noise: Array) -> Array:
        offset = noise - 0.5
        return as_array(
            self.centre + self.half_width * np.copysign(1 - np.sqrt(1 - 2 * abs(offset)), offset)
        )


class LogNormal(Variate, frozen=True):
    mean: float
    log_variance: float

    def draw(self, noise: Array) -> Array:
        return self.mean * np.exp(math.sqrt(self.log_variance) * noise - self.log_variance / 2)


def _interpolated(table: Array, normal: Array) -> Array:
    position = (np.clip(normal, _GRID[0], _GRID[-1] - 1e-9) - _GRID[0]) / (_GRID[1] - _GRID[0])
    index = position.astype(np.intp)
    return as_array(table.take(index) + (position - index) * np.diff(table).take(index))


@lru_cache(maxsize=256)
def _log_gamma_quantiles(shape: float) -> Array:
    from scipy.special import gammainccinv, gammaincinv, ndtr

    if shape > 1e6:  # Wilson and Hilferty's form is exact to 1e-9 here, and far quicker
        return as_array(
            math.log(shape) + 3 * np.log1p(_GRID / math.sqrt(9 * shape) - 1 / (9 * shape))
        )
    lower, upper = _GRID[_GRID < 0], _GRID[_GRID >= 0]
    quantiles = np.concatenate([gammaincinv(shape, ndtr(lower)), gammainccinv(shape, ndtr(-upper))])
    return as_array(np.log(np.maximum(quantiles, 1e-300)))


class Gamma(Variate, frozen=True):
    """scale·Γ(shape), or scale/Γ(shape) if `inverse`."""

    shape: float
    scale: float
    inverse: bool = False

    def draw(self, noise: Array) -> Array:
        table = _log_gamma_quantiles(self.shape)
        return self.scale * np.exp(_interpolated(-table[::-1] if self.inverse else table, noise))


@lru_cache(maxsize=64)
def _beta_quantiles(a: float, b: float) -> Array:
    from scipy.special import betaincinv, ndtr

    return as_array(betaincinv(a, b, ndtr(_GRID)))


class Beta(Variate, frozen=True):
    a: float
    b: float

    def draw(self, noise: Array) -> Array:
        return _interpolated(_beta_quantiles(self.a, self.b), noise)


class Student(Variate, frozen=True):
    """mean + deviation·T + normal_part·Z, with T scaled to variance 1."""

    mean: float
    deviation: float
    freedom: float
    normal_part: float = 0.0

    @property
    def noise_kind(self) -> Hashable:
        return ("t", self.freedom)

    def noise(self, generator: "np.random.Generator", trials: int) -> Array:
        unit = generator.standard_t(self.freedom, trials) * math.sqrt(1 - 2 / self.freedom)
        return np.stack([unit, generator.standard_normal(trials)])

    def draw(self, noise: Array) -> Array:
        return as_array(self.mean + self.deviation * noise[0] + self.normal_part * noise[1])

    def from_normal(self, normal: Array) -> Array:
        return self.mean + _interpolated(_student_quantiles(self), normal)


@lru_cache(maxsize=64)
def _student_quantiles(student: Student) -> Array:
    """Of the centred sum, by integrating the t distribution over its normal part."""
    from scipy.special import ndtr, ndtri, stdtr, stdtrit

    scale = student.deviation * math.sqrt(1 - 2 / student.freedom)
    half = _GRID[_GRID <= 0]
    lower = scale * stdtrit(student.freedom, ndtr(half))
    if student.normal_part:
        lower = lower + student.normal_part * half
        if scale > 1e-3 * student.normal_part:
            nodes = np.linspace(-7, 7, 281)
            weights = np.exp(-nodes * nodes / 2)
            shifted = (lower[::8, None] - student.normal_part * nodes) / scale
            normal = ndtri(stdtr(student.freedom, shifted) @ weights / weights.sum())
            lower = np.interp(half, normal, lower[::8])
    return np.concatenate([lower, -lower[-2::-1]])


class BinomialPoisson(_OfUniformNoise, frozen=True):
    """Gross counts of a source that decays noticeably while it is counted."""

    counts: float
    probability: float
    background: float

    def draw(self, noise: Array) -> Array:
        if self.counts < self.background:
            return as_array(draw_poisson(np.array([self.counts]), noise[None])[0])
        atoms = (self.counts - self.background) / self.probability
        table = binomial_poisson_table(atoms, self.probability, self.background)
        return draw_tabulated(table, noise)


class Stretched(_OfUniformNoise, frozen=True):
    """Counts whose deviations from their mean are multiplied, so that they have a stated u."""

    counts: BinomialPoisson
    mean: float
    factor: float

    def draw(self, noise: Array) -> Array:
        return self.mean + self.factor * (self.counts.draw(noise) - self.mean)
