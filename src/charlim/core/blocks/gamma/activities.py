"""Step two: the activities a from the key peaks' net rates x = M a (ISO 11929-3, 5.5).

V = U + U0 + H U_q Hᵀ + diag(scatter · M a)², with H = d(M a)/dq
K = (Mᵀ V⁻¹ M)⁻¹ Mᵀ V⁻¹, a = K x, da/dq = -K H

H is taken at the fitted a. At the measured rates it would give low peaks more weight, and bias
the activities low.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from charlim.core.blocks.gamma.line_rates import LineRates
from charlim.core.blocks.gamma.peak_rates import PeakRates, Response
from charlim.numerics import least_squares
from charlim.numerics.arrays import Array, as_array
from charlim.numerics.matrices import whitening_of

PASSES = 200
# The parts of V that are no inputs of the model. Each has a row in the budget.
PARTS = ("counts", "background", "peak shapes", "scatter")


class Tolerances(NamedTuple):
    """Relative standard uncertainties."""

    position: float  # in FWHM
    fwhm: float
    scatter: float


class Problem:
    """x = M a for one set of inputs q; `shared_covariance` is U_q of those that are shared."""

    def __init__(
        self,
        peaks: PeakRates,
        line_rates: LineRates,
        tolerances: Tolerances,
        q: Array,
        shared_covariance: Array,
    ) -> None:
        self.peaks, self.line_rates, self.tolerances = peaks, line_rates, tolerances
        self.q, self.shared_covariance = q, shared_covariance
        variances = np.append(line_rates.emission_variances, shared_covariance.diagonal())
        self.input_uncertainties = np.sqrt(variances)
        self.rates = line_rates(q)
        self.relative_slopes = line_rates.relative_slopes(q)
        self.same_region = peaks.region_of_peak[:, None] == peaks.region_of_peak
        self.matrix = self.matrix_for(peaks.measured)

    def matrix_for(self, response: Response) -> Array:
        """M, by key peak and entry."""
        return as_array((response.lines[0] * self.rates) @ self.line_rates.membership)

    def fitted(self) -> "Solution | None":
        """None if it does not converge."""
        activities = np.zeros(self.matrix.shape[1])
        for number in range(PASSES):
            solution = Solution(self, self.peaks.measured, activities)
            change = solution.estimator @ self.peaks.net_rates - activities
            if (abs(change) <= 1e-8 * solution.uncertainties + 1e-13 * abs(activities)).all():
                return Solution(self, self.peaks.measured, activities + change)
            activities = activities + (change if number < 20 else change / 2)
        return None

    def assumed(self, activities: Array) -> "Solution":
        return Solution(self, self.peaks.response_at(self.matrix @ activities), activities)


class Solution:
    """V and K at given activities."""

    def __init__(self, problem: Problem, response: Response, activities: Array) -> None:
        self.problem, self.response, self.activities = problem, response, activities
        line_rates, tolerances = problem.line_rates, problem.tolerances
        self.matrix = problem.matrix_for(response)
        self.line_rates = problem.rates * activities[line_rates.entry_of_line]
        shares = response.lines[0] * self.line_rates
        self.peak_rates = shares.sum(axis=1)
        by_emission = shares / problem.q[: len(self.line_rates)]
        by_shared = shares @ problem.relative_slopes
        self._rate_slopes = by_emission, by_shared  # H, without the shapes
        by_shape = response.lines[1:] @ self.line_rates + response.neighbours
        by_shape = by_shape * [[tolerances.position], [tolerances.fwhm]]
        matrices = (
            response.covariance,
            problem.peaks.background_covariance,
            by_shape.T @ by_shape * problem.same_region,
            np.diag((tolerances.scatter * self.peak_rates) ** 2),
        )
        self.parts = dict(zip(PARTS, matrices, strict=True))
        self.covariance_without_inputs = as_array(sum(matrices))
        self.from_inputs = (by_emission * line_rates.emission_variances) @ by_emission.T
        self.from_inputs += by_shared @ problem.shared_covariance @ by_shared.T
        self.covariance = self.covariance_without_inputs + self.from_inputs

    @cached_property
    def whitening(self) -> Array:
        return whitening_of(self.covariance)

    @cached_property
    def estimator(self) -> Array:
        """K, which gives the activities from the peaks' net rates."""
        return least_squares.estimator(self.whitening @ self.matrix) @ self.whitening

    def propagated(self, covariance: Array) -> Array:
        return as_array(self.estimator @ covariance @ self.estimator.T)

    @cached_property
    def uncertainties(self) -> Array:
        return as_array(np.sqrt(self.propagated(self.covariance).diagonal()))

    def slopes(self, entry: int) -> Array:
        """da/dq of one activity."""
        return np.concatenate([-self.estimator[entry] @ part for part in self._rate_slopes])

    @property
    def misfit(self) -> Array:
        return as_array(self.problem.peaks.net_rates - self.peak_rates)

    @property
    def chi_square(self) -> float:
        return float(((self.whitening @ self.misfit) ** 2).sum())

    @property
    def deviations(self) -> Array:
        """Each peak's misfit, in the uncertainty with which the other peaks predict it."""
        precision = self.whitening.T @ self.whitening
        free = (precision - precision @ self.matrix @ self.estimator).diagonal()
        is_tested = free > 1e-9 * precision.diagonal()
        return np.where(is_tested, precision @ self.misfit / np.sqrt(abs(free)), 0.0)
