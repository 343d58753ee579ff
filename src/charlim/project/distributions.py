"""The distributions that an input can have: one class for each, with all that follows from it.

Each states which keys it reads, the standard uncertainty if that follows from its kind, and what
Monte Carlo draws (JCGM 101, 6.4).
"""

import math
from collections.abc import Callable, Mapping
from typing import ClassVar, Literal

import numpy as np

from charlim.errors import CharlimError
from charlim.numerics import variates
from charlim.numerics.arrays import ZERO, Array, Condition, scalar
from charlim.project.fields import Choice

DistributionName = Literal[
    "normal",
    "rectangular",
    "triangular",
    "counts",
    "lognormal",
    "gamma",
    "beta",
    "t",
    "binomial_poisson",
    "preset_time",
]
# The current value of one of a symbol's keys, such as `probability`.
Parameters = Callable[[str], Array]


class Distribution:
    name: ClassVar[DistributionName]
    words: ClassVar[Choice]
    # Half-width over standard uncertainty; 0 for a distribution without bounds.
    half_width_ratio: ClassVar[float] = 0.0
    # The keys of a symbol that only this distribution reads, with their defaults.
    keys: ClassVar[Mapping[str, float | None]] = {}
    # Its uncertainty follows from its value, so none needs to be stated.
    implies_uncertainty: ClassVar[bool] = False
    # Its value is a number of counts, to which the (N+x) rule applies.
    is_counts: ClassVar[bool] = False
    # It is the outcome of a count, but not one whose variance is proportional to its value.
    is_other_counting: ClassVar[bool] = False
    # The count rate is proportional to the reciprocal of its value.
    is_reciprocal: ClassVar[bool] = False
    # Its shape depends on the distance of its value from zero, which a date does not have.
    needs_origin: ClassVar[bool] = True

    def requirement(self, parameters: Parameters) -> tuple[Condition, str]:
        """Whether its parameters are valid, and what they must be."""
        return True, ""

    def uncertainty(self, value: Array, parameters: Parameters) -> Array:
        """For an input that states none."""
        return ZERO

    def variate(self, value: float, uncertainty: float, parameters: Parameters) -> variates.Variate:
        raise NotImplementedError

    def _squared_precision(self, value: float, uncertainty: float) -> float:
        """(x/u)², for a distribution of positive values."""
        if not value > 0:
            raise CharlimError(f"a {self.name} distribution needs a value above 0, not {value:g}")
        return (value / uncertainty) * (value / uncertainty)


class Normal(Distribution):
    name = "normal"
    words = Choice("normal", "a value with a standard uncertainty")
    needs_origin = False

    def variate(self, value: float, uncertainty: float, parameters: Parameters) -> variates.Variate:
        return variates.Normal(value, uncertainty)


class Rectangular(Distribution):
    name = "rectangular"
    words = Choice("rectangular", "anywhere within a half-width, as a tolerance")
    needs_origin = False
    half_width_ratio = math.sqrt(3)  # GUM 4.3.7

    def variate(self, value: float, uncertainty: float, parameters: Parameters) -> variates.Variate:
        return variates.Rectangular(value, uncertainty * self.half_width_ratio)


class Triangular(Distribution):
    name = "triangular"
    words = Choice("triangular", "within a half-width, likelier near the middle")
    needs_origin = False
    half_width_ratio = math.sqrt(6)  # GUM 4.3.9

    def variate(self, value: float, uncertainty: float, parameters: Parameters) -> variates.Variate:
        return variates.Triangular(value, uncertainty * self.half_width_ratio)


class LogNormal(Distribution):
    name = "lognormal"
    words = Choice("log-normal", "above zero and skewed, as an uncertain factor")

    def variate(self, value: float, uncertainty: float, parameters: Parameters) -> variates.Variate:
        return variates.LogNormal(
            value, math.log1p(1 / self._squared_precision(value, uncertainty))
        )


class Gamma(Distribution):
    name = "gamma"
    words = Choice("gamma", "above zero, with the stated value and u")

    def variate(self, value: float, uncertainty: float, parameters: Parameters) -> variates.Variate:
        shape = self._squared_precision(value, uncertainty)
        return variates.Gamma(shape, value / shape)


class Beta(Distribution):
    name = "beta"
    words = Choice("beta", "a fraction between 0 and 1, as a yield")

    def variate(self, value: float, uncertainty: float, parameters: Parameters) -> variates.Variate:
        a = self._squared_precision(value, uncertainty) * (1 - value) - value
        if not a > 0:
            raise CharlimError("a beta distribution needs a value below 1 and u² below x(1 - x)")
        return variates.Beta(a, a * (1 - value) / value)


class StudentT(Distribution):
    """Scaled so that its standard deviation is u. Without degrees of freedom it is normal."""

    name = "t"
    words = Choice("Student's t", "from few readings, with degrees of freedom")
    needs_origin = False
    keys: ClassVar = {"dof": math.inf}

    def variate(self, value: float, uncertainty: float, parameters: Parameters) -> variates.Variate:
        freedom = float(parameters("dof"))
        if math.isinf(freedom):
            return variates.Normal(value, uncertainty)
        return variates.Student(value, uncertainty, freedom)


class Counts(Distribution):
    """Poisson counts N' = N + x. Their expectation is gamma distributed, with the input's u."""

    name = "counts"
    words = Choice("counts (Poisson)", "a number of counts; u is its square root")
    implies_uncertainty = is_counts = True

    def uncertainty(self, value: Array, parameters: Parameters) -> Array:
        return np.sqrt(value)

    def variate(self, value: float, uncertainty: float, parameters: Parameters) -> variates.Variate:
        shape = self._squared_precision(value, uncertainty)
        if math.isclose(shape, value):  # Poisson's own u, which rounding must not disturb
            return variates.Gamma(value, 1.0)
        return variates.Gamma(shape, value / shape)


class BinomialPoisson(Distribution):
    """Gross counts of a source that decays noticeably while it is counted.

    Each atom is counted with the probability p, and B Poisson counts of background are expected.
    """

    name = "binomial_poisson"
    words = Choice("short-lived counts", "the source decays away while it is measured")
    keys: ClassVar = {"probability": None, "background": 0.0}
    implies_uncertainty = is_counts = is_other_counting = True

    def requirement(self, parameters: Parameters) -> tuple[Condition, str]:
        probability, background = parameters("probability"), parameters("background")
        valid = (probability > 0) & (probability <= 1) & (background >= 0)
        return valid, "a probability in (0, 1] and a background that is not negative"

    def uncertainty(self, value: Array, parameters: Parameters) -> Array:
        """u² = N'(1 - p) + Bp."""
        probability = parameters("probability")
        return np.sqrt(value * (1 - probability) + parameters("background") * probability)

    def variate(self, value: float, uncertainty: float, parameters: Parameters) -> variates.Variate:
        valid, wanted = self.requirement(parameters)
        if not valid:
            raise CharlimError(f"it needs {wanted}")
        counted = variates.BinomialPoisson(
            value, float(parameters("probability")), float(parameters("background"))
        )
        own = float(self.uncertainty(scalar(value), parameters))
        if math.isclose(own, uncertainty):
            return counted
        if not own:
            return variates.Normal(value, uncertainty)
        return variates.Stretched(counted, value, uncertainty / own)


class PresetTime(Distribution):
    """The time that n preset counts took. The rate n/t is drawn from a gamma distribution."""

    name = "preset_time"
    words = Choice("time to preset counts", "the time that a preset number of events took")
    keys: ClassVar = {"counts": None}
    implies_uncertainty = is_other_counting = is_reciprocal = True

    def requirement(self, parameters: Parameters) -> tuple[Condition, str]:
        return parameters("counts") > 0, "preset counts above 0"

    def uncertainty(self, value: Array, parameters: Parameters) -> Array:
        """u = t/√n."""
        return abs(value) / np.sqrt(parameters("counts"))

    def variate(self, value: float, uncertainty: float, parameters: Parameters) -> variates.Variate:
        counts = self._squared_precision(value, uncertainty)
        return variates.Gamma(counts, value * counts, inverse=True)


NORMAL = Normal()
DISTRIBUTIONS: dict[str, Distribution] = {
    one.name: one
    for one in (
        NORMAL,
        Rectangular(),
        Triangular(),
        Counts(),
        LogNormal(),
        Gamma(),
        Beta(),
        StudentT(),
        BinomialPoisson(),
        PresetTime(),
    )
}
DISTRIBUTION_CHOICES = {name: one.words for name, one in DISTRIBUTIONS.items()}
